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
from cpplan.models.drsfmv.field.bounds import quick_bound
from cpplan.models.drsfmv.field.problem import Problem, build_problem
from cpplan.models.drsfmv.field.search import with_impossible_visits
from cpplan.models.drsfmv.field.unplaced import fewest_unplaced, name_unplaced
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.plan import DrsfmvPlan
from cpplan.models.drsfmv.problem import FOREVER
from cpplan.models.drsfmv.replanning.join import Day
from cpplan.models.drsfmv.replanning.past import Past, keeps_the_rules
from cpplan.models.drsfmv.replanning.rescheduler import Rescheduler
from cpplan.models.drsfmv.replanning.rest import Rest, rest_of_day


def new_search(instance: DrsfmvInstance, old: DrsfmvPlan, past: Past, settings: Settings) -> Search:
    return Search(replace(MODEL, search=partial(_search, old, past)), instance, settings, None)


def _search(old: DrsfmvPlan, past: Past, instance: DrsfmvInstance, run: Run) -> None:
    run.breaks_ties = True
    whole = with_impossible_visits(instance, build_problem(instance, run.budget.checkpoint))
    day = Day(instance, whole, old, past, rest_of_day(instance, whole, past))
    if reason := _why_infeasible(instance, day.rest):
        run.prove_infeasible(reason)
        return
    if keeps_the_rules(instance, past):
        run.prove_bound(quick_bound(_without_gaps(whole), run.budget.checkpoint), "reach and workload")
    with Kernels(run, heuristic.__name__) as kernels:
        crew = Crew(run, lambda worker: Rescheduler(day, run, kernels, worker), "replan")
        crew.search(run.budget.turn())
    if run.best is None and crew.members:
        run.reason = name_unplaced(instance, whole, day.rest.whole_visit[fewest_unplaced(crew)])


def _without_gaps(whole: Problem) -> Problem:
    """A replanned plan may break gaps, so only a bound without them holds for it and for a fresh plan alike."""
    gaps = {
        "max_gap": np.full_like(whole.visits.max_gap, FOREVER),
        "min_gap": np.zeros_like(whole.visits.min_gap),
    }
    return whole._replace(visits=whole.visits._replace(**gaps))


def _why_infeasible(instance: DrsfmvInstance, rest: Rest) -> str | None:
    """A target that needs more visits, but that no drone still in service can reach."""
    visits, coverage = rest.problem.visits, rest.problem.coverage
    targets = visits.target[visits.number == 0]
    for target in targets if coverage is None else targets[coverage.min_visits > 0]:
        if not rest.in_reach[target]:
            name = instance.targets[target].id
            needs = "has visits left" if coverage is None else "has not had its min_visits"
            hint = " With `--objective coverage`, the other visits are planned." if coverage is None else ""
            return f"{name} {needs}, but no drone still in service can reach it.{hint}"
    return None
