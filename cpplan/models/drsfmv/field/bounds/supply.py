"""How much flying the drones can supply within a span of time. Every bound takes its supply from here."""

from typing import NamedTuple

import numpy as np

from cpplan.models.drsfmv.field.bounds.hours import OpenTime
from cpplan.models.drsfmv.field.bounds.reach import Floats, Mask
from cpplan.models.drsfmv.field.problem import UNLIMITED, Problem
from cpplan.models.drsfmv.problem import Ints

#: What `charge_length` forgives before it rounds up.
_CHARGE_SLACK = 1e-6
#: In ticks: more than the error of the floats in a supply.
_ROUNDING_ERROR = 1e-3


def charge_rates(problem: Problem) -> Floats:
    """By group: each tick of flying adds at least so much to the next charge."""
    return np.maximum(problem.groups.charge_rate - _CHARGE_SLACK, 0.0)


def least_charge(problem: Problem, used: Ints) -> Floats:
    """By group: the charge after a sortie that used so much of the battery takes at least so long."""
    return problem.groups.recharge + charge_rates(problem) * used


def full_charge(problem: Problem) -> Ints:
    """By group: `least_charge` after the longest sortie, rounded up."""
    return np.ceil(least_charge(problem, problem.groups.usable)).astype(np.int64)


class _WorkingTime:
    """The time that one drone of each of some groups has for flying and, between its flights, for charging.

    A closed spell holds one charge at most, so the rest of it is lost.
    """

    def __init__(self, problem: Problem, groups: Ints, with_charging: bool) -> None:
        kinds: dict[tuple[bytes, int] | None, int] = {}
        self._times: list[OpenTime] = []
        self._kind_of = []
        for group, grace in zip(groups, (full_charge(problem)[groups] * with_charging).tolist(), strict=True):
            hours = problem.hours[group]
            kind = kinds.setdefault(None if hours is None else (hours.tobytes(), grace), len(kinds))
            if kind == len(self._times):
                self._times.append(OpenTime([hours], grace))
            self._kind_of.append(kind)

    def within(self, begins: Ints, ends: Ints, slack: int = 0) -> Ints:
        """By group and span; see `OpenTime.within`."""
        return np.array([time.within(begins, ends, slack) for time in self._times])[self._kind_of]


class Supply:
    """A team of groups. Each drone may begin a span with a full battery."""

    def __init__(self, problem: Problem, team: Mask, unproductive: Ints) -> None:
        """`unproductive` is, by group of the team, the part of every sortie that does not count."""
        groups, members = problem.groups, np.flatnonzero(team)
        self._usable, self._drones = groups.usable[team], groups.drones[team]
        self._useful = np.maximum(self._usable - unproductive, 0)
        self._recharge, self._rate = groups.recharge[team], charge_rates(problem)[team]
        self._full_charge = least_charge(problem, groups.usable)[team]
        self._working, self._aloft = (_WorkingTime(problem, members, charging) for charging in (True, False))
        self._open = OpenTime(problem.hours[group] for group in members)
        self._max_airborne = problem.max_airborne
        depot = groups.home[team] - problem.first_depot
        self._depots = [
            (np.flatnonzero(depot == index), int(problem.chargers[index])) for index in np.unique(depot)
        ]

    def flying(self, begins: Ints, ends: Ints, slack: int) -> Floats:
        """By span, which may grow by `slack`: the most flying that counts."""
        each = self._by_one_drone(np.maximum(self._working.within(begins, ends, slack), 0))
        each = np.minimum(each, np.maximum(self._aloft.within(begins, ends, slack), 0))
        flying, lengths = self._drones[:, None] * each, np.maximum(ends - begins + slack, 0)
        total = np.zeros(len(begins))
        for groups, chargers in self._depots:
            supply = flying[groups].sum(axis=0)
            if chargers != UNLIMITED and (charge := self._full_charge[groups].min()) > 0:
                charges = lengths / charge if self._rate[groups].any() else lengths // charge
                full = self._drones[groups] @ self._useful[groups]
                supply = np.minimum(supply, full + chargers * charges * self._useful[groups].max())
            total += supply
        if self._max_airborne != UNLIMITED:
            total = np.minimum(
                total, self._max_airborne * np.maximum(self._open.within(begins, ends, slack), 0)
            )
        return np.floor(total + _ROUNDING_ERROR)

    def _by_one_drone(self, time: Ints) -> Floats:
        """The last sortie needs no charge, so it is as long as can be. Before it come whole cycles and a part."""
        useful, usable = self._useful[:, None], self._usable[:, None]
        last = np.minimum(time, useful)
        cycles, rest = np.divmod(time - last, np.maximum(usable + self._full_charge[:, None], 1))
        shortened = (rest - self._recharge[:, None]) / (1 + self._rate[:, None]) - (usable - useful)
        return np.asarray(last + cycles * useful + np.clip(shortened, 0, useful))


class Resources(NamedTuple):
    """Linear limits on the routes within a span of time. A group's own limit has its index; shared ones follow."""

    #: By limit and group: what a route uses, and what it uses for each tick of its length.
    per_route: Floats
    per_tick: Floats
    #: By limit: the most that one more tick of the span adds to what there is.
    rate: Floats

    def use(self, group: int, length: int) -> Floats:
        """By limit: what one route of a group uses."""
        return self.per_route[:, group] + self.per_tick[:, group] * length


def sortie_resources(problem: Problem, begins: Ints, ends: Ints, ferry: Ints) -> tuple[Resources, Floats]:
    """The time of each group's drones, of each depot's chargers, and in the air. Also what there is, by span.

    A drone's last sortie in a span needs no charge. `ferry` is, by group, the longest way out plus the longest
    way home. By way of an idle point, a drone can fly those before and after the span, when the hours and
    the other drones leave room.
    """
    groups, limited = problem.groups, np.flatnonzero(problem.chargers != UNLIMITED)
    own, at_depot = np.eye(len(groups.drones)), limited[:, None] == groups.home - problem.first_depot
    charging, lengths = np.vstack([own, at_depot]), ends - begins
    outside = ferry * (problem.first_idle < problem.leg.shape[1])
    working = _WorkingTime(problem, np.arange(len(own)), with_charging=True).within(begins, ends)
    time = np.vstack(
        [
            groups.drones[:, None] * np.minimum(working + outside[:, None], lengths),
            problem.chargers[limited, None] * lengths,
        ]
    )
    capacity = time + (charging @ (groups.drones * least_charge(problem, groups.usable)))[:, None]
    per_route = charging * groups.recharge.astype(np.float64)
    per_tick = np.vstack([own, np.zeros(at_depot.shape)]) + charging * charge_rates(problem)
    rate = np.concatenate([groups.drones, problem.chargers[limited]]).astype(np.float64)
    if problem.max_airborne != UNLIMITED:
        is_open = OpenTime(problem.hours[group] for group in np.flatnonzero(groups.drones))
        aloft = problem.max_airborne * is_open.within(begins, ends) + groups.drones @ outside
        capacity, rate = np.vstack([capacity, aloft]), np.append(rate, problem.max_airborne)
        per_route, per_tick = (
            np.vstack([per_route, np.zeros(len(own))]),
            np.vstack([per_tick, np.ones(len(own))]),
        )
    return Resources(per_route, per_tick, rate), capacity


def day_resources(problem: Problem) -> tuple[Resources, Floats]:
    """Each drone has one day. Also what there is."""
    drones = problem.groups.drones.astype(np.float64)
    own = np.eye(len(drones))
    return Resources(per_route=own, per_tick=np.zeros_like(own), rate=np.zeros_like(drones)), drones
