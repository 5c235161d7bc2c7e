"""First routes for the annealer, close enough to a plan that even interpreted kernels can mend them."""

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
