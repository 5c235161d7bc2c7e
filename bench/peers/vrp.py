"""PyVRP under field rules: a seed on each core, and the best plan of them all."""

import resource
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat

from bench.peers.outcome import LATE_S, Outcome
from bench.peers.retime import retime
from bench.peers.vrp_search import Found, search
from cpplan.engine.settings import Settings
from cpplan.models.drsfmv.field.problem import build_problem
from cpplan.models.drsfmv.field.timetable import to_plan
from cpplan.models.drsfmv.instance import DrsfmvInstance

#: The least ratio between the times of two early solutions that are retimed.
_SPACING = 3
#: How many of each seed's best feasible solutions are retimed too. By its own measure, the best is not always our best.
_FINALISTS = 2


def solve_pyvrp(instance: DrsfmvInstance, settings: Settings) -> Outcome:
    """Building the matrices, and retiming the solutions after the search, are off the clock."""
    problem, outcome, workers = build_problem(instance), Outcome(), settings.workers
    seeds = range(settings.seed * workers, (settings.seed + 1) * workers)
    if workers == 1:
        runs = [search(problem, settings.time_limit, seeds[0])]
    else:
        with ProcessPoolExecutor(workers) as pool:
            runs = list(pool.map(search, repeat(problem), repeat(settings.time_limit), seeds))
        outcome.workers_mb = workers * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    runs = [[found for found in run if found.seconds <= settings.time_limit + LATE_S] for run in runs]
    for found in _worth_retiming(runs):
        if timetable := next(filter(None, map(retime, repeat(problem), found.readings)), None):
            plan = to_plan(instance, problem, timetable)
            if outcome.record(found.seconds, plan.objective):
                outcome.plan = plan
    if outcome.plan is None:
        outcome.note = "no times fit its routes" if any(runs) else "no solution in time"
    return outcome


def _worth_retiming(runs: list[list[Found]]) -> list[Found]:
    """In order of time: each seed's best and its nearest miss, and enough earlier ones for a logarithmic time axis."""
    kept: list[Found] = []
    for found in sorted(found for run in runs for found in run):
        if not kept or (found.seconds >= kept[-1].seconds * _SPACING and found.score < kept[-1].score):
            kept.append(found)
    best = []
    for run in runs:
        ranked = sorted(run, key=lambda found: found.score)
        best += [found for found in ranked if found.is_feasible][:_FINALISTS]
        best += [found for found in ranked if not found.is_feasible][:1]
    return sorted(kept + [found for found in best if found not in kept])
