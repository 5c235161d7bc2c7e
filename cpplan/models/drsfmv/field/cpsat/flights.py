"""Sorties apart from their drones: the models count drones, and only name them afterwards."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cpplan.models.drsfmv.field.problem import UNLIMITED, Problem
from cpplan.models.drsfmv.field.timetable import IDLE, Call, Sortie, Timetable


class Flight(NamedTuple):
    group: int
    #: It is its drone's first sortie, and needs no charge.
    fresh: bool
    sortie: Sortie

    @property
    def visits(self) -> list[Call]:
        return [call for call in self.sortie.calls if call.visit != IDLE]


class Scope(NamedTuple):
    """What a model decides, and what it has to fit around."""

    visits: Sequence[int]
    groups: Sequence[int]
    #: The range of E + L.
    floor: int
    ceiling: int
    #: The flights that stay as they are, at the depots of those groups.
    fixed: Sequence[Flight] = ()
    #: The visits that stay as they are, just before or after a free one of the same target.
    neighbours: Sequence[Call] = ()
    #: E and L of all that stays.
    earliness: int = 0
    lateness: int = 0


def whole_scope(problem: Problem, floor: int = 0, ceiling: int | None = None) -> Scope:
    """With no ceiling given, one that cuts off no instance's last plan.

    Time in which nothing flies or charges can be cut out of a plan, and it has a sortie per visit at most.
    """
    groups, count = problem.groups, len(problem.visits.target)
    if ceiling is None:
        ceiling = count * int((groups.usable + groups.recharge).max()) + int(problem.visits.opens.max())
    return Scope(range(count), groups.drones.nonzero()[0].tolist(), min(floor, ceiling), ceiling)


def queues(problem: Problem, group: int) -> bool:
    """Whether the group's drones may have to wait for a charger."""
    depot = problem.groups.home[group] - problem.targets
    return bool(problem.chargers[depot] != UNLIMITED and problem.groups.recharge[group] > 0)


def dawn(problem: Problem) -> int:
    """A time before any charge."""
    return -1 - int(problem.groups.recharge.max())


def claimed_from(problem: Problem, flight: Flight) -> int:
    """When a flight begins to keep its drone from all others."""
    if not queues(problem, flight.group):
        return flight.sortie.leaves - int(problem.groups.recharge[flight.group])
    return dawn(problem) if flight.fresh else flight.sortie.charge


def to_flights(problem: Problem, timetable: Timetable) -> list[Flight]:
    """Drone by drone, without the sorties that visit nothing."""
    flights = []
    for group, sorties in zip(problem.group_of.tolist(), timetable, strict=True):
        useful = [sortie for sortie in sorties if any(call.visit != IDLE for call in sortie.calls)]
        flights += [Flight(group, number == 0, sortie) for number, sortie in enumerate(useful)]
    return flights


def to_timetable(problem: Problem, flights: Iterable[Flight]) -> Timetable:
    """Give each flight the free drone that landed last. Claims that fit the fleet always find one."""
    timetable: Timetable = [[] for _ in problem.group_of]
    free_from = [dawn(problem)] * len(timetable)
    ends = problem.groups.drones.cumsum().tolist()
    claims = sorted((claimed_from(problem, flight), flight.sortie.lands, flight) for flight in flights)
    for begins, lands, (group, _, sortie) in claims:
        drones = range(ends[group - 1] if group else 0, ends[group])
        free = [drone for drone in drones if free_from[drone] <= begins]
        drone = max(free, key=free_from.__getitem__)
        timetable[drone].append(sortie._replace(charge=max(begins, 0)))
        free_from[drone] = lands
    return timetable


def has_instant_sorties(problem: Problem) -> bool:
    """Whether a sortie and its charge might take no time. A cumulative constraint would overlook it."""
    groups = problem.groups
    for group in (groups.recharge == 0).nonzero()[0]:
        back = problem.leg[groups.cruise[group], :, groups.home[group]]
        at_home = (back[: problem.targets] == 0).any() or (back[problem.first_idle :] == 0).any()
        if at_home and problem.scan[groups.scan[group]].min() == 0:
            return True
    return False


def strays(problem: Problem, flight: Flight) -> tuple[int, int]:
    """The flight's own E and L."""
    calls, visits = flight.visits, problem.visits
    early = max(visits.opens[call.visit] - call.start for call in calls)
    late = max(call.end - visits.due[call.visit] for call in calls)
    return max(0, int(early)), max(0, int(late), flight.sortie.lands - problem.horizon)


def put_off(flight: Flight, delay: int) -> Flight:
    charge, leaves, calls, lands = flight.sortie
    calls = [call._replace(start=call.start + delay, end=call.end + delay) for call in calls]
    return flight._replace(sortie=Sortie(charge + delay, leaves + delay, calls, lands + delay))
