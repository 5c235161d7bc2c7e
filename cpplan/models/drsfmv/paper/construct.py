"""First routes for the annealer, close enough to a plan that even interpreted kernels can mend them."""

import heapq

import numpy as np

from cpplan.models.drsfmv.paper.problem import Problem


def first_routes(problem: Problem) -> list[list[int]]:
    """Cut the visits, in order of time, into one run per drone; spend spare slots on waiting and charging."""
    wanted = (problem.opens + problem.due)[: problem.depot] // 2
    for visit in np.flatnonzero(problem.number):
        wanted[visit] = np.clip(
            wanted[visit], wanted[visit - 1] + 1, wanted[visit - 1] + 1 + problem.max_gap[visit]
        )
    runs = np.array_split(np.argsort(wanted, kind="stable"), problem.drones)
    return [_with_rests(problem, run.tolist()) for run in runs]


def _with_rests(problem: Problem, visits: list[int]) -> list[int]:
    idles = range(problem.depot + 1, len(problem.place))

    def leg(origin: int, destination: int) -> int:
        return int(problem.leg[problem.place[origin], problem.place[destination]])

    spare, route, battery = problem.slots - len(visits), [], problem.endurance
    if spare and idles:
        route.append(min(idles, key=lambda idle: leg(idle, visits[0] if visits else problem.depot)))
        spare -= 1
    for visit in visits:
        here = route[-1] if route else problem.depot
        repeats = problem.place[here] == problem.place[visit]
        if (
            spare
            and here < problem.depot
            and (repeats or leg(here, visit) + problem.duration[visit] > battery)
        ):
            route.append(here := problem.depot)
            spare, battery = spare - 1, problem.endurance
        route.append(visit)
        battery -= leg(here, visit) + int(problem.duration[visit])
    return route


def unhurried_routes(problem: Problem) -> list[list[int]] | None:
    """Give each drone whole targets, and a rest before every visit. None if the slots are too few for that.

    No gap then ties one drone to another, so this is a plan at once on instances of any size.
    """
    if len(problem.place) == problem.depot + 1 or 2 * problem.depot > problem.drones * problem.slots:
        return None
    targets = np.split(np.arange(problem.depot), np.flatnonzero(problem.number == 0)[1:])
    routes: list[list[int]] = [[] for _ in range(problem.drones)]
    lengths = [(0, drone) for drone in range(problem.drones)]
    for visits in sorted(targets, key=len, reverse=True):
        route = routes[lengths[0][1]]
        place = problem.place[visits[0]]
        idle = problem.depot + 1 + int(problem.leg[problem.place[problem.depot + 1 :], place].argmin())
        for visit in visits.tolist():
            route += [problem.depot if route and not problem.number[visit] else idle, visit]
        heapq.heapreplace(lengths, (len(route), lengths[0][1]))
    if max(lengths)[0] > problem.slots:
        return None
    return [route or [problem.depot + 1] for route in routes]
