"""Choosing the part of a large plan that CP-SAT plans anew: some flights, and skipped visits near them."""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.core import ticks
from cpplan.models.drsfmv.field.cpsat.flights import Flight, worst_deviation
from cpplan.models.drsfmv.field.cpsat.relaxation import nearest_homes
from cpplan.models.drsfmv.field.cpsat.scope import Scope, objective_of, scope_of
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.problem import Ints

#: What a tick of distance counts for, against a tick of time: from a region's hour to a dock's day.
_DISTANCE_WEIGHTS = (2.0, 6.0, 20.0)
#: The most that skipped visits take of a part, while there are flights to fill the rest.
_SKIPPED_SHARE = 0.4

#: For each flight: its E and L, the middle of its time, and its first place.
_OUTLINE = np.dtype([(name, np.int64) for name in ("early", "late", "time", "place")])


class Part(NamedTuple):
    scope: Scope
    flights: list[Flight]
    #: By flight of the plan: whether it stays as it is.
    stays: NDArray[np.bool_]


class Neighbourhoods:
    """The flights of a plan, which change part by part."""

    def __init__(self, problem: Problem, flights: list[Flight], random: Random) -> None:
        self.flights = flights
        self._problem, self._random = problem, random
        self._outlines = self._outline(flights)
        self._nearest_home = nearest_homes(problem)
        #: By visit: the plan skips it, and it is not known to be impossible.
        self._is_wanted = np.ones(len(problem.visits.target), bool)
        self._is_wanted[_visits_of(flights)] = False
        if problem.coverage is not None:
            self._is_wanted[list(problem.coverage.impossible)] = False

    def choose(self, size: int) -> Part | None:
        """A part with about so many visits, around a centre. None if nothing is flown or could be."""
        wanted = np.flatnonzero(self._is_wanted)
        if not self.flights and not len(wanted):
            return None
        time, place = self._centre(wanted)
        weight, visits = self._random.choice(_DISTANCE_WEIGHTS), self._problem.visits
        times = np.clip(time, visits.opens[wanted], visits.due[wanted])
        nearest = self._by_nearness(abs(times - time), place, visits.target[wanted], weight)
        skipped = wanted[nearest[: int(size * _SKIPPED_SHARE) if self.flights else size]].tolist()
        stays, count = np.ones(len(self.flights), bool), len(skipped)
        outlines = self._outlines
        for index in self._by_nearness(abs(outlines["time"] - time), place, outlines["place"], weight):
            if count >= size:
                break
            stays[index] = False
            count += len(self.flights[index].visits)
        freed = [self.flights[index] for index in np.flatnonzero(~stays)]
        return Part(self._scope(freed, skipped, stays), freed, stays)

    def replace(self, part: Part, flights: list[Flight]) -> None:
        self.flights = [self.flights[index] for index in np.flatnonzero(part.stays)] + flights
        self._outlines = np.append(self._outlines[part.stays], self._outline(flights))
        self._is_wanted[_visits_of(part.flights)] = True
        self._is_wanted[_visits_of(flights)] = False

    def _outline(self, flights: list[Flight]) -> NDArray[np.void]:
        rows = [
            (*worst_deviation(self._problem, [f]), (f.sortie.leaves + f.sortie.lands) // 2, f.visits[0].place)
            for f in flights
        ]
        return np.array(rows, _OUTLINE)

    def _centre(self, wanted: Ints) -> tuple[int, int]:
        """The time and place of a skipped visit, or of a flight that is often among the worst."""
        problem, random, outlines = self._problem, self._random, self._outlines
        if problem.coverage is not None and len(wanted) and (not self.flights or random.random() < 0.75):
            [visit] = random.choices(wanted.tolist(), problem.coverage.priority[wanted].tolist())
            time = random.randint(int(problem.visits.opens[visit]), int(problem.visits.due[visit]))
            return time, int(problem.visits.target[visit])
        early, late = outlines["early"], outlines["late"]
        worst = ((early == early.max()) & (early > 0)) | ((late == late.max()) & (late > 0))
        pool = np.flatnonzero(random.choice([worst, early + late > 0, early >= 0])).tolist()
        centre = outlines[random.choice(pool or range(len(outlines)))]
        return int(centre["time"]), int(centre["place"])

    def _by_nearness(self, apart: Ints, centre: int, places: Ints, weight: float) -> Ints:
        """The order of things so far apart in time from the centre, and at these places, with some noise."""
        away = np.where(places == centre, 0, self._problem.leg[0, centre, places]) * weight
        noise = np.random.default_rng(self._random.getrandbits(32)).uniform(1, 2, len(places))
        return np.argsort((away + apart) * noise, kind="stable")

    def _scope(self, freed: list[Flight], skipped: list[int], stays: NDArray[np.bool_]) -> Scope:
        problem, outlines = self._problem, self._outlines
        visits, home = sorted(_visits_of(freed) + skipped), problem.groups.home.tolist()
        homes = {home[flight.group] for flight in freed}
        homes.update(self._nearest_home[problem.visits.target[skipped]].tolist())
        groups = [group for group in problem.groups.drones.nonzero()[0].tolist() if home[group] in homes]
        earliness, lateness = (int(outlines[side][stays].max(initial=0)) for side in ("early", "late"))
        if problem.coverage is None:
            bound = ticks.minutes(earliness + lateness)
            objective = ticks.minutes(outlines["early"].max() + outlines["late"].max())
        else:
            bound, objective = 0.0, objective_of(problem, freed, visits)
        rest = [self.flights[index] for index in np.flatnonzero(stays)]
        related = set(np.flatnonzero(np.isin(problem.visits.target, problem.visits.target[visits])).tolist())
        return scope_of(problem, visits, groups, bound, objective)._replace(
            fixed=[flight for flight in rest if home[flight.group] in homes],
            fixed_visits=[call for flight in rest for call in flight.sortie.calls if call.visit in related],
            earliness=earliness,
            lateness=lateness,
        )


def _visits_of(flights: Sequence[Flight]) -> list[int]:
    return [call.visit for flight in flights for call in flight.visits]
