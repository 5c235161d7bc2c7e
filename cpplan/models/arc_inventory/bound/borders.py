"""Regions as tables, so that a solution is held against all of them at once."""

import numpy as np
from scipy.sparse import csr_array

from cpplan.models.arc_inventory.bound.relaxation import Relaxation
from cpplan.models.arc_inventory.regions import Nodes, membership


class Borders:
    def __init__(self, relaxation: Relaxation, regions: list[Nodes]) -> None:
        problem, reach = relaxation.problem, relaxation.reach
        self.regions = regions
        inside = membership(problem, regions)
        first, second = inside[:, problem.ends[:, 0]], inside[:, problem.ends[:, 1]]
        #: By region and road: whether the road has one end inside, and whether it has any.
        self.crosses, self.touches = first ^ second, first | second
        #: The same as matrices to multiply by.
        self.crossing, self.touching = (
            csr_array(table).astype(float) for table in (self.crosses, self.touches)
        )
        self.length = self.crosses.sum(axis=1)
        region, road = np.nonzero(self.crosses)
        outer_end = problem.ends[road, first[region, road].astype(int)]
        #: By region and road of its border: the least energy from the depot to the road.
        self.approach = csr_array((reach[outer_end], (region, road)), shape=self.crosses.shape)
        #: By region: the most energy that a flight can use between its nodes, or a little more.
        self.capacity = np.maximum(1 - 2 * np.where(inside, reach, np.inf).min(axis=1), 1e-3)
