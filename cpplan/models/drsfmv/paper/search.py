"""The search under paper rules: a bound, then annealing beside CP-SAT."""

from cpplan.core import ticks
from cpplan.engine.budget import Turn
from cpplan.engine.heuristics import Crew
from cpplan.engine.jit import Kernels
from cpplan.engine.portfolio import run_portfolio
from cpplan.engine.run import Run
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.paper import heuristic
from cpplan.models.drsfmv.paper.limits import lower_bound, why_infeasible
from cpplan.models.drsfmv.paper.problem import build_problem


def search(instance: DrsfmvInstance, run: Run) -> None:
    problem = build_problem(instance, run.budget.checkpoint)
    if reason := why_infeasible(instance, problem):
        run.prove_infeasible(reason)
        return
    bound = lower_bound(instance, problem)
    run.prove_bound(ticks.minutes(bound), "each target alone")
    run.budget.checkpoint()

    def exact(turn: Turn, workers: int) -> bool:
        from cpplan.models.drsfmv.paper.exact import solve_exactly

        fits = solve_exactly(instance, problem, run, turn, workers)
        if not fits and run.settings.formulation != "auto":
            run.note(
                f"The {run.settings.formulation} model would be too large here; the heuristic works alone."
            )
        return fits

    with Kernels(run, heuristic.__name__) as kernels:
        seed = run.settings.seed
        crew = Crew(run, lambda worker: heuristic.Annealer(instance, problem, bound, kernels, seed, worker))
        run_portfolio(run, crew, exact)
