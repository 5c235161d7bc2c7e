"""CP-SAT on the whole problem under field rules: the source of proofs."""

from cpplan.core import ticks
from cpplan.engine.budget import Turn
from cpplan.engine.run import Run
from cpplan.models.drsfmv.field.cpsat.conflicts import describe_conflict
from cpplan.models.drsfmv.field.cpsat.fleet import build_model
from cpplan.models.drsfmv.field.cpsat.flights import (
    Flight,
    has_instant_sorties,
    put_off,
    strays,
    to_flights,
    to_timetable,
    whole_scope,
)
from cpplan.models.drsfmv.field.cpsat.model import SortieModel
from cpplan.models.drsfmv.field.cpsat.solving import SOURCE, lower_goal, minimise_objective, retime, value_of
from cpplan.models.drsfmv.field.cpsat.values import Values, read_flights, to_values
from cpplan.models.drsfmv.field.cpsat.ways import ways_by_group
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.field.timetable import from_plan, to_plan
from cpplan.models.drsfmv.instance import DrsfmvInstance

MOST_VISITS = 60
#: Visits squared times groups: about the number of moves.
_MOST_MOVES = 30_000


def solve_exactly(instance: DrsfmvInstance, problem: Problem, run: Run, turn: Turn, workers: int) -> bool:
    """Prove the objective, then the tie-breaks. False if the model is too large, or nothing is left to do."""
    visits = len(problem.visits.target)
    if visits > MOST_VISITS or visits**2 * len(problem.groups.home) > _MOST_MOVES:
        return False
    if not run.proven:
        _prove_objective(instance, problem, run, turn, workers)
    if not run.proven:
        return not run.infeasible
    return turn.over or not _break_ties(instance, problem, run, turn, workers)


def whole_model(
    instance: DrsfmvInstance, problem: Problem, run: Run, turn: Turn
) -> tuple[SortieModel, list[Flight]]:
    """The model of all plans from the bound up to the best plan, and that plan's flights, if any."""
    best = run.best
    flights = [] if best is None else to_flights(problem, from_plan(instance, problem, best))
    scope = whole_scope(problem, ticks.up(run.bound), None if best is None else ticks.nearest(best.objective))
    chained = run.settings.formulation != "slots" or has_instant_sorties(problem)
    return build_model(problem, ways_by_group(problem), scope, chained, turn.checkpoint), flights


def _prove_objective(instance: DrsfmvInstance, problem: Problem, run: Run, turn: Turn, workers: int) -> None:
    built, flights = whole_model(instance, problem, run, turn)
    earliness = max((strays(problem, flight)[0] for flight in flights), default=0)
    hint = to_values(built, [put_off(flight, earliness) for flight in flights]) if flights else None

    def offer(values: Values) -> None:
        if ticks.minutes(value_of(built.goals[0], values)) < run.objective:
            _offer(instance, built, run, retime(built, run, turn, values))

    def prove(bound: float) -> None:
        run.prove_bound(ticks.minutes(round(bound)), SOURCE)

    if minimise_objective(built, run, turn, workers, hint, offer, prove) == "infeasible":
        run.prove_infeasible(describe_conflict(instance, problem, run, turn, list(built.slots)))


def _break_ties(instance: DrsfmvInstance, problem: Problem, run: Run, turn: Turn, workers: int) -> bool:
    """Whether both tie-breaks are proven."""
    built, flights = whole_model(instance, problem, run, turn)
    values, proofs = to_values(built, flights), []
    for level, share in ((1, turn.part(turn.left / 2)), (2, turn)):
        values, proven = lower_goal(
            built, run, share, workers, level, values, lambda found: _offer(instance, built, run, found)
        )
        proofs.append(proven)
    return all(proofs)


def _offer(instance: DrsfmvInstance, built: SortieModel, run: Run, values: Values) -> None:
    timetable = to_timetable(built.problem, read_flights(built, values))
    run.offer(to_plan(instance, built.problem, timetable), SOURCE)
