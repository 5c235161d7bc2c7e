"""The kernels' schedule seen from Python: giving it a goal, scoring it, and copying it."""

import math
from typing import NamedTuple

import numpy as np

from cpplan.models.drsfmv.field.kernels.journal import NOW
from cpplan.models.drsfmv.field.kernels.state import NONE, Schedule, State
from cpplan.models.drsfmv.field.outset import Outset
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.problem import FOREVER, Ints


class Score(NamedTuple):
    """Lower is better, field by field."""

    #: E + L in ticks, beyond what the past has set; or the priority that is skipped.
    objective: float
    deviation: int
    changes: int
    airborne: int
    #: The part of E + L that is E.
    earliness: int


def current(state: State) -> Schedule:
    return Schedule(state.stops, state.flights, state.bookings, state.totals[: NOW + 1])


def copy(source: Schedule, destination: Schedule) -> None:
    for theirs, ours in zip(source, destination, strict=True):
        np.asarray(ours).view(np.uint8)[:] = np.asarray(theirs).view(np.uint8)  # Far quicker than by field.


def clone(schedule: Schedule) -> Schedule:
    return Schedule(
        schedule.stops.copy(), schedule.flights.copy(), schedule.bookings.copy(), schedule.totals.copy()
    )


def set_goal(state: State, problem: Problem, outset: Outset, earliness: int, lateness: int) -> None:
    """Set the hard windows: the instance's, widened by so much. The placed visits do not keep them yet."""
    visits = state.visits
    if problem.coverage is None:
        earliness, lateness = earliness + outset.earliness, lateness + outset.lateness
    first = np.maximum(visits["opens"] - earliness, outset.visits.first_start)
    last_end = np.minimum(visits["due"] + lateness, outset.visits.last_end)
    if problem.coverage is None:
        last_end = np.minimum(last_end, outset.visits.last_start + state.targets["longest"][visits["target"]])
        _narrow_by_gaps(state, problem.visits.number, first, last_end)
    else:
        last_end[list(problem.coverage.impossible)] = -1
    visits["not_before"], visits["last_end"], visits["last_start"] = first, last_end, outset.visits.last_start
    state.params[0].last_landing = problem.horizon + lateness


def _narrow_by_gaps(state: State, number: Ints, first: Ints, last_end: Ints) -> None:
    """Where every visit is made, each window limits those of the target's other visits."""
    targets = state.targets[state.visits["target"]]
    near, far = targets["shortest"] + targets["min_gap"], targets["longest"] + targets["max_gap"]
    by_number = np.split(number.argsort(kind="stable"), np.bincount(number).cumsum()[:-1])[1:]
    for later in by_number:
        first[later] = np.maximum(first[later], first[later - 1] + near[later])
        last_end[later] = np.minimum(last_end[later], last_end[later - 1] + far[later])
    for later in reversed(by_number):
        first[later - 1] = np.maximum(first[later - 1], first[later] - far[later])
        last_end[later - 1] = np.minimum(last_end[later - 1], last_end[later] - near[later])


def starts(schedule: Schedule) -> Ints:
    """By visit. It is FOREVER for one that is unplaced."""
    stops = schedule.stops
    times = np.maximum(schedule.flights["takeoff"][stops["flight"]] + stops["since_takeoff"], stops["opens"])
    return np.where(stops["flight"] == NONE, FOREVER, times)


def placed_in_order(state: State) -> Ints:
    times = starts(current(state))
    return times.argsort(kind="stable")[: np.count_nonzero(times < FOREVER)]


def unplaced_in_order(state: State) -> Ints:
    """In the order in which they are due."""
    visits = np.flatnonzero(state.stops["flight"] == NONE)
    return visits[state.visits["due"][visits].argsort(kind="stable")]


def missing(state: State) -> Ints:
    """The unplaced visits of the targets that need more."""
    is_short = state.stops["placed"][state.targets["first_visit"]] < state.targets["min_visits"]
    return np.flatnonzero((state.stops["flight"] == NONE) & is_short[state.visits["target"]])


def score(problem: Problem, outset: Outset, schedule: Schedule) -> Score:
    """From the times themselves, which may be better than what the visits were promised."""
    times, stops = starts(schedule), schedule.stops
    placed, flights = (
        times < FOREVER,
        schedule.flights[len(problem.group_of) : schedule.totals[0].flights_used],
    )
    flown = flights["drone"] != NONE
    on_ground = flown & (flights["origin"] < problem.leg.shape[2])
    ground_ends = np.append(
        flights["takeoff"][on_ground], flights["landing"][flown & (flights["next"] == NONE)]
    )
    early = np.maximum(problem.visits.opens - times, 0)
    late = np.append(
        (times + stops["scan"] - problem.visits.due)[placed], ground_ends - problem.horizon
    ).clip(0)
    earliness = max(0, int(early.max(initial=0)) - outset.earliness)
    objective: float = earliness + max(0, int(late.max(initial=0)) - outset.lateness)
    if problem.coverage is not None:
        objective = round(math.fsum(problem.coverage.priority[~placed].tolist()), 9)
    changes = 0
    if not outset.is_fresh:
        drone, old = schedule.flights["drone"][stops["flight"]], outset.visits
        sizes = np.where(~placed | (drone != old.old_drone), 2, times != old.old_start)
        changes = int(sizes[old.old_drone != NONE].sum())
    deviation, airborne = int(early.sum() + late.sum()), int(schedule.totals[0].airborne)
    return Score(objective, deviation, changes, airborne, earliness)
