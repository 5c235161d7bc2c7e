"""Whole numbers to branch on: how often the trips of a plan enter a set of targets."""

import numpy as np
from numpy.typing import NDArray

from cpplan.models.persistent.problem import Problem, Route

_MOST_SETS = 1_200
_RADII = 8


class Counts:
    """The sets are all targets (which counts trips), each one, the clusters, and each one's neighbourhoods."""

    def __init__(self, problem: Problem) -> None:
        self._depot = targets = problem.depot
        leg, home = problem.leg[:-1, :-1], problem.leg[-1, :-1]
        alone = np.eye(targets, dtype=bool)
        balls = [(leg <= radius) | alone for radius in np.unique(leg)[:_RADII]]
        behind = home[:, None] + leg <= home + 1
        pairs = [
            alone[one] | alone[other] for one, other in np.argwhere(np.triu(leg == leg.min(), 1))[:_MOST_SETS]
        ]
        found = np.vstack(
            [np.ones(targets, bool), alone, *map(_clusters, balls), behind | alone, *balls, *pairs]
        )
        members = np.array(list({row.tobytes(): row for row in found}.values())[:_MOST_SETS])
        #: By set and place: whether it is inside. The depot never is.
        self.sets = np.pad(members, ((0, 0), (0, 1)))
        #: By set: the shortest leg into it.
        self.reach = np.array([problem.leg[inside][:, ~inside].min() for inside in self.sets])

    def of(self, route: Route) -> NDArray[np.int16]:
        inside = self.sets[:, (self._depot, *route)]
        return (inside[:, 1:] > inside[:, :-1]).sum(axis=1, dtype=np.int16)

    def by_leg(self, count: int) -> NDArray[np.float64]:
        """What each leg adds to a count: a half on the way in, and a half on the way out."""
        inside = self.sets[count]
        return (inside[:, None] != inside) / 2


def _clusters(near: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """By target: those that a chain of near ones leads to."""
    for _ in range(len(near).bit_length()):
        near = near.astype(np.float32) @ near.astype(np.float32) > 0
    return near
