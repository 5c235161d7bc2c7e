"""How much flying the drones can supply within a span of time. Every bound takes its supply from here."""

from typing import NamedTuple

import numpy as np

from cpplan.models.drsfmv.field.bounds.reach import Floats, Mask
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


class Resources(NamedTuple):
    """Linear limits on the routes within a span of time. A group's own limit has its index; shared ones follow."""

    #: By limit and group: what a route uses, and what it uses for each tick of its length.
    per_route: Floats
    per_tick: Floats
    #: By limit: what there is in a span of no length, and what each tick of the span adds.
    base: Floats
    rate: Floats

    def use(self, group: int, length: int) -> Floats:
        """By limit: what one route of a group uses."""
        return self.per_route[:, group] + self.per_tick[:, group] * length


def sortie_resources(problem: Problem) -> Resources:
    """The time of each group's drones, and of each depot's chargers. A drone's first sortie needs no charge."""
    groups, limited = problem.groups, np.flatnonzero(problem.chargers != UNLIMITED)
    own, at_depot = np.eye(len(groups.drones)), limited[:, None] == groups.home - problem.first_depot
    per_route: Floats = np.vstack([own, at_depot]) * groups.recharge.astype(np.float64)
    return Resources(
        per_route=per_route,
        per_tick=np.vstack([own, np.zeros(at_depot.shape)]),
        base=per_route @ groups.drones,
        rate=np.concatenate([groups.drones, problem.chargers[limited]]).astype(np.float64),
    )


def day_resources(problem: Problem) -> Resources:
    """Each drone has one day."""
    drones = problem.groups.drones.astype(np.float64)
    own = np.eye(len(drones))
    return Resources(per_route=own, per_tick=np.zeros_like(own), base=drones, rate=np.zeros_like(drones))
