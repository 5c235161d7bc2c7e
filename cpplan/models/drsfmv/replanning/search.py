"""The search for a new rest of the day."""

from dataclasses import replace
from functools import partial

import numpy as np

from cpplan.engine.heuristics import Crew
from cpplan.engine.jit import Kernels
from cpplan.engine.loop import Search
from cpplan.engine.run import Run
from cpplan.engine.settings import Settings
from cpplan.models.drsfmv import MODEL
from cpplan.models.drsfmv.field import heuristic
from cpplan.models.drsfmv.field.bounds import find_reach, quick_bound
from cpplan.models.drsfmv.field.problem import build_problem
from cpplan.models.drsfmv.field.unplaced import fewest_unplaced, name_unplaced
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.plan import DrsfmvPlan
from cpplan.models.drsfmv.problem import FOREVER
from cpplan.models.drsfmv.replanning.join import Day
from cpplan.models.drsfmv.replanning.past import Past
from cpplan.models.drsfmv.replanning.rescheduler import Rescheduler
from cpplan.models.drsfmv.replanning.rest import rest_of_day


def new_search(instance: DrsfmvInstance, old: DrsfmvPlan, past: Past, settings: Settings) -> Search:
    return Search(replace(MODEL, search=partial(_search, old, past)), instance, settings, None)


def _search(old: DrsfmvPlan, past: Past, instance: DrsfmvInstance, run: Run) -> None:
    run.breaks_ties = True
    whole = build_problem(instance, run.budget.checkpoint)
    day = Day(instance, whole, old, past, rest_of_day(instance, whole, past))
    if reason := _why_infeasible(day):
        run.prove_infeasible(reason)
        return
    if not len(day.rest.deadline):
        run.offer(day.plan([[] for _ in past.drones]), "replan")
        return
    if all(name in {target.id for target in instance.targets} for name, _ in past.visits()):
        # Without its gaps, the instance's bound holds for a fresh plan and for any replanned one.
        gapless = whole._replace(
            visits=whole.visits._replace(
                max_gap=np.full_like(whole.visits.max_gap, FOREVER),
                min_gap=np.zeros_like(whole.visits.min_gap),
            )
        )
        run.prove_bound(quick_bound(gapless, run.budget.checkpoint), "reach and workload")
    with Kernels(run, heuristic.__name__) as kernels:
        crew = Crew(run, lambda worker: Rescheduler(day, run, kernels, worker), "replan")
        crew.search(run.budget.turn())
    if run.best is None and crew.members:
        unplaced = fewest_unplaced(crew)
        run.reason = name_unplaced(
            instance, whole, day.rest.whole_visit[unplaced[unplaced < len(day.rest.whole_visit)]]
        )


def _why_infeasible(day: Day) -> str | None:
    """A target with visits left that no drone still in service can reach."""
    may_fly = [
        drone.group
        for drone, ready in zip(day.past.drones, day.rest.ready, strict=True)
        if ready < FOREVER or (drone.stops and drone.stops[-1].kind != "depot")
    ]
    in_reach = find_reach(day.whole).able[may_fly].sum(axis=0)
    for target in day.whole.visits.target[day.rest.whole_visit]:
        if not in_reach[target]:
            return f"{day.instance.targets[target].id} has visits left, but no drone still in service can reach it."
    return None
