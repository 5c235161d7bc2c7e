"""How much flying the drones can supply within a span of time. Every bound takes its supply from here."""

import numpy as np

from cpplan.models.drsfmv.field.bounds.reach import Mask
from cpplan.models.drsfmv.field.problem import UNLIMITED, Problem
from cpplan.models.drsfmv.problem import Ints

#: More than any plan has, and few enough to multiply by a battery.
_MAX_CHARGES = 2**32


class Supply:
    """A team of groups. Each drone may begin a span with a full battery."""

    def __init__(self, problem: Problem, team: Mask, unproductive: Ints) -> None:
        """`unproductive` is, by group of the team, the part of every flight that does not count."""
        groups = problem.groups
        self._useful = np.maximum(groups.usable[team] - unproductive, 0)
        self._cycle = np.maximum(groups.usable[team] + groups.recharge[team], 1)
        self._drones, self._recharge = groups.drones[team], groups.recharge[team]
        depot = groups.home[team] - problem.first_depot
        self._depots = [
            (np.flatnonzero(depot == index), int(problem.chargers[index])) for index in np.unique(depot)
        ]

    def flying(self, spans: Ints) -> Ints:
        """By length of span, the most flying that counts."""
        cycles, rest = np.divmod(spans, self._cycle[:, None])
        useful = self._useful[:, None]
        flying = self._drones[:, None] * (cycles * useful + np.minimum(rest, useful))
        total = np.zeros_like(spans)
        for groups, chargers in self._depots:
            supply = flying[groups].sum(axis=0)
            if chargers != UNLIMITED and (recharge := self._recharge[groups].min()) > 0:
                full = self._drones[groups] @ self._useful[groups]
                charges = np.minimum(chargers * (spans // recharge), _MAX_CHARGES)
                supply = np.minimum(supply, full + charges * self._useful[groups].max())
            total += supply
        return total
