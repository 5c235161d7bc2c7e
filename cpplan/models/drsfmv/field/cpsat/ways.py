"""The ways from one place to another: straight, or over idle points."""

from itertools import pairwise

import numpy as np

from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.field.timetable import IDLE, Call
from cpplan.models.drsfmv.problem import FOREVER, Ints


class Ways:
    """For one cruising speed.

    A way over idle points drains only its flying time, however long the drone waits. So the shortest
    one is as good as any other, and is the only one that a model needs.
    """

    def __init__(self, problem: Problem, cruise: int) -> None:
        self.leg = problem.leg[cruise]
        self._first_idle = problem.first_idle
        self._between = self.leg[problem.first_idle :, problem.first_idle :].astype(np.int64)
        count = len(self._between)
        self._next = np.tile(np.arange(count), (count, 1))
        for middle in range(count):
            through = self._between[:, middle, None] + self._between[middle]
            self._next = np.where(through < self._between, self._next[:, middle, None], self._next)
            self._between = np.minimum(through, self._between)

    def tables(self, places: list[int]) -> tuple[Ints, Ints]:
        """The flying times between the places: straight, and over idle points."""
        straight = self.leg[np.ix_(places, places)].astype(np.int64)
        resting = np.full_like(straight, FOREVER)
        if len(self._between):
            onward = self.leg[self._first_idle :, places]
            for row, place in enumerate(places):
                to_last = (self.leg[place, self._first_idle :, None] + self._between).min(axis=0)
                resting[row] = (to_last[:, None] + onward).min(axis=0)
        return straight, resting

    def rests(self, origin: int, destination: int, leaves: int, arrives: int) -> list[Call]:
        """The calls on the shortest way over idle points. Any wait is at the last of them."""
        idle = self._first_idle
        lengths = self.leg[origin, idle:, None] + self._between + self.leg[idle:, destination]
        first, last = divmod(int(lengths.argmin()), len(lengths))
        chain = [first]
        while chain[-1] != last:
            chain.append(int(self._next[chain[-1], last]))
        calls = []
        for here, there in pairwise([origin, *(idle + point for point in chain)]):
            leaves += int(self.leg[here, there])
            calls.append(Call(there, IDLE, leaves, leaves))
        calls[-1] = calls[-1]._replace(end=arrives - int(self.leg[idle + last, destination]))
        return calls


def ways_by_group(problem: Problem) -> list[Ways]:
    by_speed = [Ways(problem, cruise) for cruise in range(len(problem.leg))]
    return [by_speed[cruise] for cruise in problem.groups.cruise]


def shortest_from(leg: Ints, passing: Ints, origin: int, limit: int) -> Ints:
    """The least time to arrive at each place, exact up to the limit. `passing` is the time spent at each."""
    times = leg[origin].astype(np.int64)
    changed = np.ones(len(times), bool)
    while len(rows := np.flatnonzero(changed & (times + passing <= limit))):
        through = ((times + passing)[rows, None] + leg[rows]).min(axis=0)
        changed = through < times
        times = np.minimum(times, through)
    return times
