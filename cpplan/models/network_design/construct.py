"""The paper's first plan (Algorithm 2)."""

import numpy as np
from numpy.typing import NDArray

from cpplan.models.network_design.kernels.state import MAX_STOPS
from cpplan.models.network_design.problem import Problem, Tour, reaches


def first_tours(problem: Problem) -> list[Tour]:
    """Open the depot with the most unserved targets nearby, and serve all that it reaches; repeat."""
    reach, away = reaches(problem), problem.leg[problem.targets :, : problem.targets]
    unserved = np.ones(problem.targets, dtype=bool)
    tours = []
    while unserved.any():
        servable = reach & unserved
        nearby = (servable & (away <= problem.endurance / 3)).sum(axis=1)
        site = int((nearby + servable.any(axis=1)).argmax())
        while (left := reach[site] & unserved).any():
            stops = _nearest_neighbours(problem, problem.targets + site, left)
            unserved[stops] = False
            tours.append(Tour(problem.targets + site, tuple(stops), tuple(problem.share[stops].tolist())))
    return tours


def _nearest_neighbours(problem: Problem, depot: int, left: NDArray[np.bool_]) -> list[int]:
    """After the first stop, go on only to where the battery allows the longest dwell."""
    leg = problem.leg[:, : problem.targets]
    here, used, fits = depot, 0.0, left
    stops: list[int] = []
    while fits.any() and len(stops) < MAX_STOPS:
        stop = int(np.where(fits, leg[here], np.inf).argmin())
        used += leg[here, stop] + problem.most[stop]
        stops.append(stop)
        here, left[stop] = stop, False
        fits = left & (used + leg[here] + problem.most + leg[depot] <= problem.endurance)
    return stops
