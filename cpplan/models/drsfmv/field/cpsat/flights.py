"""Sorties apart from their drones: the models count drones, and only name them afterwards."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from cpplan.core import ticks
from cpplan.models.drsfmv.check import check
from cpplan.models.drsfmv.field.problem import UNLIMITED, Problem
from cpplan.models.drsfmv.field.timetable import IDLE, Call, Sortie, Timetable, from_plan, to_plan
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.plan import DrsfmvPlan


class Flight(NamedTuple):
    group: int
    #: It is its drone's first sortie, and needs no charge.
    fresh: bool
    sortie: Sortie

    @property
    def visits(self) -> list[Call]:
        return [call for call in self.sortie.calls if call.visit != IDLE]


class Deviation(NamedTuple):
    """The most that a visit starts early, and the most that a visit or a landing is late: E and L."""

    early: int
    late: int


def queues(problem: Problem, group: int) -> bool:
    """Whether the group's drones may have to wait for a charger."""
    depot = problem.groups.home[group] - problem.first_depot
    return bool(problem.chargers[depot] != UNLIMITED and problem.groups.recharge[group] > 0)


def before_any_charge(problem: Problem) -> int:
    """A time so far before 0 that even a charge for a take-off at 0 would begin later."""
    return -1 - int(problem.groups.recharge.max())


def claimed_from(problem: Problem, flight: Flight) -> int:
    """When a flight begins to keep its drone from all others."""
    if not queues(problem, flight.group):
        return flight.sortie.leaves - int(problem.groups.recharge[flight.group])
    return before_any_charge(problem) if flight.fresh else flight.sortie.charge


def flights_of(instance: DrsfmvInstance, problem: Problem, plan: DrsfmvPlan | None) -> list[Flight] | None:
    """The flights of a valid plan, drone by drone, without the sorties that visit nothing.

    A user's own plan may have times between two ticks. None if rounding those breaks a rule, or without a plan.
    """
    if plan is None:
        return None
    timetable = from_plan(instance, problem, plan)
    if not _is_in_whole_ticks(plan) and check(instance, to_plan(instance, problem, timetable)):
        return None
    flights = []
    for group, sorties in zip(problem.group_of.tolist(), timetable, strict=True):
        useful = [sortie for sortie in sorties if any(call.visit != IDLE for call in sortie.calls)]
        flights += [Flight(group, n == 0, sortie) for n, sortie in enumerate(_in_order(problem, useful))]
    return flights


def _is_in_whole_ticks(plan: DrsfmvPlan) -> bool:
    return all(
        abs(time - ticks.minutes(ticks.nearest(time))) < 1e-7
        for drone in plan.drones
        for stop in drone.stops
        for time in (stop.start_min, stop.end_min, stop.charge_start_min or 0)
    )


def _in_order(problem: Problem, sorties: list[Sortie]) -> list[Sortie]:
    """One drone's sorties, with its visits to each target numbered in the order in which it makes them.

    The models know only that order. A valid plan can have another where visits take no time and share an
    instant, so the new numbers change no visit's time.
    """
    to_make = defaultdict(list)
    for call in (call for sortie in sorties for call in sortie.calls if call.visit != IDLE):
        to_make[problem.target_of[call.place]].append(call.visit)
    for visits in to_make.values():
        visits.sort(reverse=True)

    def renumbered(call: Call) -> Call:
        return (
            call if call.visit == IDLE else call._replace(visit=to_make[problem.target_of[call.place]].pop())
        )

    return [sortie._replace(calls=[renumbered(call) for call in sortie.calls]) for sortie in sorties]


def to_timetable(problem: Problem, flights: Iterable[Flight]) -> Timetable:
    """Give each flight the free drone that landed last. Claims that fit the fleet always find one."""
    timetable: Timetable = [[] for _ in problem.group_of]
    free_from = [before_any_charge(problem)] * len(timetable)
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
        at_home = (back[: problem.first_depot] == 0).any() or (back[problem.first_idle :] == 0).any()
        if at_home and problem.scan[groups.scan[group]].min() == 0:
            return True
    return False


def worst_deviation(problem: Problem, flights: Iterable[Flight]) -> Deviation:
    early = late = 0
    for flight in flights:
        late = max(late, flight.sortie.lands - problem.horizon)
        for call in flight.visits:
            early = max(early, int(problem.visits.opens[call.visit]) - call.start)
            late = max(late, call.end - int(problem.visits.due[call.visit]))
    return Deviation(early, late)


def put_off(flight: Flight, delay: int) -> Flight:
    sortie = flight.sortie
    calls = [call._replace(start=call.start + delay, end=call.end + delay) for call in sortie.calls]
    later = Sortie(sortie.charge + delay, sortie.leaves + delay, calls, sortie.lands + delay)
    return flight._replace(sortie=later)
