"""Beam search, forward in time, for days on which no drone can wait.

Without an idle stop, a change to a route moves every later stop, and with them the order and the gaps of many targets.
Annealing then hardly finds a plan. Here the drone that is free first always gets the next stop: the depot, or the next
visit of a target. So each partial plan keeps every rule, and the most promising ones are carried on.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.models.drsfmv.paper.problem import Problem
from cpplan.models.drsfmv.problem import FOREVER, Ints

#: A partial plan is extended in at most so many ways.
_MOST_CHILDREN = 8
_FIRST_WIDTH = 32
#: The width is held to what keeps a step short, and the record of all steps small.
_MOST_CELLS = 200_000
_MOST_HISTORY = 2_000_000
#: A step takes about so many microseconds, and one more for every so many cells of its arrays.
_STEP_EFFORT = 250
_CELLS_PER_EFFORT = 16

#: By drone: its nodes.
Routes = list[list[int]]


class _Plans(NamedTuple):
    """Partial plans, one in each row."""

    #: By drone: its last place, when it leaves there, its battery, and the slots that it has left.
    place: Ints
    leaves: Ints
    battery: Ints
    slots: Ints
    #: By target: its next visit, or the first of the next target; and when the one before ended.
    visit: Ints
    ended: Ints
    #: E and L so far.
    earliness: Ints
    lateness: Ints

    def rows(self, chosen: Ints) -> "_Plans":
        return _Plans(*(field[chosen] for field in self))


class _Stops(NamedTuple):
    """The stop that each partial plan added to its parent."""

    parent: Ints
    drone: Ints
    node: Ints


def cannot_wait(problem: Problem) -> bool:
    return len(problem.place) == problem.depot + 1 or problem.drones * problem.slots == problem.depot


class BeamRounds:
    """One search after another, each wider than the last."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        targets = int(problem.place[problem.depot])
        self._cells = min(targets + 1, _MOST_CHILDREN) * (targets + problem.drones)
        widest = min(_MOST_CELLS // self._cells, _MOST_HISTORY // (problem.drones * problem.slots))
        self._widest = max(widest, 1)
        self._width = min(_FIRST_WIDTH, self._widest)
        self._search: Generator[None, None, Routes | None] | None = None
        self._credit = 0

    def advance(self, effort: int, cutoff: int) -> Routes | None:
        """Search on for about so many microseconds. Gives routes when a search ends with a plan."""
        self._credit += effort
        while self._credit > 0:
            self._search = self._search or Beam(self._problem, self._width, cutoff, self._rng).search()
            self._credit -= _STEP_EFFORT + self._width * self._cells // _CELLS_PER_EFFORT
            try:
                next(self._search)
            except StopIteration as end:
                self._search, self._width = None, min(self._width * 5 // 4 + 1, self._widest)
                if end.value:
                    return end.value
        return None


class Beam:
    """One search. Its ranking of partial plans is drawn at random, so that the next one goes another way."""

    def __init__(self, problem: Problem, width: int, cutoff: int, rng: np.random.Generator) -> None:
        """Only plans with E + L below the cutoff are wanted."""
        self._problem, self._width, self._cutoff, self._rng = problem, width, cutoff, rng
        self._first = np.flatnonzero(problem.number == 0)
        self._end = np.append(self._first[1:], problem.depot)
        self._scan, self._gap = problem.duration[self._first], problem.max_gap[self._first]
        #: By visit: the least L of it and its target's later visits, if it starts at 0.
        self._late_by = problem.duration - problem.due
        for visit in np.flatnonzero(problem.number)[::-1].tolist():
            later = problem.duration[visit] + self._late_by[visit]
            self._late_by[visit - 1] = max(self._late_by[visit - 1], later)
        self._hop = 1 + float(self._scan.mean() + problem.leg.mean())
        self._objective_weight, self._pace_weight, self._noise = 10 ** rng.uniform(
            (-1, -2, -2), (0.7, 0, -0.3)
        )

    def search(self) -> Generator[None, None, Routes | None]:
        """Yields after each stop. Gives the best routes, or None if all partial plans have come to a dead end."""
        problem, targets = self._problem, len(self._first)
        by_drone = np.zeros((1, problem.drones), np.int64)
        plans = _Plans(
            place=by_drone + targets,
            leaves=by_drone,
            battery=by_drone + problem.endurance,
            slots=by_drone + problem.slots,
            visit=self._first[None],
            ended=np.zeros((1, targets), np.int64),
            earliness=np.zeros(1, np.int64),
            lateness=np.zeros(1, np.int64),
        )
        history = []
        for _ in range(problem.drones * problem.slots):
            plans, stops = self._extend(plans)
            kept = self._select(plans)
            if len(kept) == 0:
                return None
            plans = plans.rows(kept)
            history.append(_Stops(*(field[kept] for field in stops)))
            yield
        routes: Routes = [[] for _ in range(problem.drones)]
        row = int((plans.earliness + plans.lateness).argmin())
        for stops in reversed(history):
            routes[stops.drone[row]].append(int(stops.node[row]))
            row = int(stops.parent[row])
        return [route[::-1] for route in routes]

    def _extend(self, plans: _Plans) -> tuple[_Plans, _Stops]:
        problem, targets, rows = self._problem, len(self._first), np.arange(len(plans.place))
        drone = np.where(plans.slots > 0, plans.leaves, FOREVER).argmin(axis=1)
        here, is_first = plans.place[rows, drone], plans.slots[rows, drone] == problem.slots
        legs = problem.leg[here, : targets + 1]
        arrival = plans.leaves[rows, drone, None] + legs
        counted = np.where(is_first[:, None], 0, arrival)
        waited = counted[:, :targets] - plans.ended
        fits = np.ones(legs.shape, bool)
        fits[:, :targets] = (
            (plans.visit < self._end)
            & ((plans.visit == self._first) | ((waited >= 0) & (waited <= self._gap)))
            & (legs[:, :targets] + self._scan <= plans.battery[rows, drone, None])
        )
        fits[rows, here] &= is_first
        if targets + 1 > _MOST_CHILDREN:
            fits &= self._most_urgent(plans, legs, fits)
        parent, place = np.nonzero(fits)
        grown, rows, drone = plans.rows(parent), np.arange(len(parent)), drone[parent]
        visits = np.flatnonzero(place < targets)
        node = np.full(len(parent), problem.depot)
        node[visits] = grown.visit[visits, place[visits]]
        end = arrival[parent, place] + problem.duration[node]
        drained = grown.battery[rows, drone] - (end - grown.leaves[rows, drone])
        grown.battery[rows, drone] = np.where(place < targets, drained, problem.endurance)
        grown.place[rows, drone], grown.leaves[rows, drone] = place, end
        grown.slots[rows, drone] -= 1
        grown.visit[visits, place[visits]] += 1
        grown.ended[visits, place[visits]] = end[visits]
        np.maximum(grown.earliness, problem.opens[node] - counted[parent, place], out=grown.earliness)
        np.maximum(grown.lateness, end - problem.due[node], out=grown.lateness)
        return grown, _Stops(parent, drone, node)

    def _most_urgent(
        self, plans: _Plans, legs: NDArray[np.int32], fits: NDArray[np.bool_]
    ) -> NDArray[np.bool_]:
        """By plan and place: the depot, and the targets that are near and due soon."""
        gap_ends = np.where(plans.visit > self._first, plans.ended + self._gap, FOREVER)
        due = np.minimum(plans.lateness[:, None] - self._late_by[plans.visit], gap_ends)
        rank = np.full(legs.shape, -np.inf)
        rank[:, :-1] = due + legs[:, :-1] + 4 * self._hop * self._rng.random(due.shape)
        rank[~fits] = np.inf
        return rank <= np.partition(rank, _MOST_CHILDREN - 1, axis=1)[:, _MOST_CHILDREN - 1, None]

    def _select(self, plans: _Plans) -> Ints:
        """The best rows, without dead ends and repeats."""
        problem, counts = self._problem, self._end - self._first
        left, slots = self._end - plans.visit, plans.slots.sum(axis=1)
        now = np.where(plans.slots > 0, plans.leaves, FOREVER).min(axis=1)[:, None]
        # No place comes twice in a row, so a drone has at most every other slot for it.
        room, at_depot = (plans.slots + 1) // 2, plans.place == len(counts)
        depot_room = np.where(at_depot & (plans.slots < problem.slots), plans.slots // 2, room).sum(axis=1)
        spare = slots - left.sum(axis=1)
        slack = np.where((left > 0) & (left < counts), plans.ended + self._gap - now, FOREVER)
        late = np.where(left > 0, np.maximum(plans.ended, now) + self._late_by[plans.visit], 0)
        objective = plans.earliness + np.maximum(plans.lateness, late.max(axis=1))
        alive = np.flatnonzero(
            (spare >= 0)
            & (spare <= depot_room)
            & (left.max(axis=1) <= room.sum(axis=1))
            & (slack.min(axis=1) >= 0)
            & (objective < self._cutoff)
        )
        # The pace is off by as much as the targets and the depot are behind or ahead of an even share of the slots.
        share = slots / (problem.drones * problem.slots)
        pace = ((left - share[:, None] * counts) ** 2).sum(axis=1)
        pace += (spare - share * (problem.drones * problem.slots - problem.depot)) ** 2
        pressure = (np.maximum(1 - slack / (2 * self._hop), 0) ** 2).sum(axis=1)
        behind = np.sqrt((np.maximum(late / self._hop, 0) ** 2).sum(axis=1))
        score = (
            self._objective_weight * (objective / self._hop + behind)
            + self._pace_weight * pace
            + 0.3 * pressure
        )
        score += self._noise * self._rng.random(len(score))
        key = (plans.leaves * (plans.slots + 7) * (2 * plans.place + 1_001)).sum(axis=1)
        key += (plans.ended + 1_000_003 * plans.visit) @ (np.arange(len(counts)) ** 3 + 101)
        ranked = alive[np.argsort(score[alive], kind="stable")]
        return ranked[np.sort(np.unique(key[ranked], return_index=True)[1])[: self._width]]
