"""The search: a first bound, then annealing beside CP-SAT."""

from functools import cache
from typing import TYPE_CHECKING

from cpplan.engine.budget import Turn
from cpplan.engine.heuristics import Crew
from cpplan.engine.jit import Kernels
from cpplan.engine.portfolio import run_portfolio
from cpplan.engine.run import Run
from cpplan.models.arc_inventory import heuristic
from cpplan.models.arc_inventory.instance import ArcInventoryInstance
from cpplan.models.arc_inventory.limits import lower_bound, why_infeasible
from cpplan.models.arc_inventory.problem import build_problem
from cpplan.models.arc_inventory.schedule import to_plan
from cpplan.models.arc_inventory.ways import Ways

if TYPE_CHECKING:
    from cpplan.models.arc_inventory.cpsat.exact import Exact


def search(instance: ArcInventoryInstance, run: Run) -> None:
    problem = build_problem(instance)
    if reason := why_infeasible(problem):
        run.prove_infeasible(reason)
        return
    run.prove_bound(lower_bound(problem), "each road alone")
    if not problem.monitored:
        run.offer(to_plan(problem, {}), "heuristic")
        return
    ways = Ways(problem, run.budget.checkpoint)

    @cache
    def exact() -> "Exact":
        from cpplan.models.arc_inventory.cpsat.exact import Exact

        return Exact(problem, run)

    def take_turn(turn: Turn, workers: int) -> bool:
        return exact().take_turn(turn, workers)

    with Kernels(run, heuristic.__name__) as kernels:
        crew = Crew(run, lambda worker: heuristic.Annealer(problem, ways, kernels, run.settings.seed, worker))
        run_portfolio(run, crew, take_turn)
