"""The regions whose borders the CP-SAT models watch. To scan a road that touches one, a walk must cross its border."""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from cpplan.models.arc_inventory.problem import Problem
from cpplan.models.arc_inventory.regions import Nodes, all_but_depot, bonds, membership, single_nodes

#: With up to this many nodes, every region that matters can be listed.
_FEW_NODES = 9
_MOST_REGIONS = 150


class Region(NamedTuple):
    border: list[int]
    #: The monitored roads with an end inside.
    touching: list[int]


class Regions:
    """Each node, all nodes but the depot, and some more: the first of the `useful` ones, or else small bonds."""

    def __init__(
        self, problem: Problem, checkpoint: Callable[[], None], useful: Sequence[Nodes] = ()
    ) -> None:
        #: Whether the chosen regions alone tie every scan to the depot.
        self.complete = len(problem.node_ids) <= _FEW_NODES
        regions, most = (
            [all_but_depot(problem), *single_nodes(problem)],
            min(2 * len(problem.roads), _MOST_REGIONS),
        )
        if self.complete:
            regions += bonds(problem)
        elif useful or problem.periods > 1:
            regions += islice(useful or bonds(problem), most)
        self.chosen: dict[Nodes, Region] = {}
        for nodes, inside in zip(regions, membership(problem, regions), strict=True):
            checkpoint()
            ends_inside = inside[problem.ends].sum(axis=1)
            border, touching = (
                np.flatnonzero(ends_inside == 1),
                np.flatnonzero(ends_inside[: problem.monitored]),
            )
            self.chosen[nodes] = Region(border.tolist(), touching.tolist())
