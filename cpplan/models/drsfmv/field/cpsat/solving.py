"""The searches that are run on a model. Each works on a copy of it."""

from collections.abc import Callable, Sequence
from typing import Any

from ortools.sat.python.cp_model import CpModel, FlatIntExpr, LinearExpr

from cpplan.engine.budget import Turn
from cpplan.engine.cpsat import Outcome, Solution, run_cpsat
from cpplan.engine.run import Run
from cpplan.models.drsfmv.field.cpsat.flights import Flight, put_off, worst_deviation
from cpplan.models.drsfmv.field.cpsat.model import SortieModel
from cpplan.models.drsfmv.field.cpsat.values import Values, to_values
from cpplan.models.drsfmv.field.problem import can_be_put_off

SOURCE = "cp-sat"
_QUICK_START: dict[str, Any] = {"cp_model_probing_level": 0, "max_presolve_iterations": 1}
#: The linear relaxation says next to nothing about E + L.
_WITHOUT_LP: dict[str, Any] = _QUICK_START | {
    "linearization_level": 0,
    "subsolvers": ["no_lp", "quick_restart_no_lp"],
}
#: A sum of times, on the other hand, creeps down tick by tick without it. It also bounds skipped priority.
_WITH_LP: dict[str, Any] = _QUICK_START | {"linearization_level": 1}
_RETIMING_WEIGHTS = (100_000, 300, 1)
_RETIMING_LENGTH = 0.3


def value_of(goal: LinearExpr, values: Values) -> int:
    flat = FlatIntExpr(goal)
    return flat.offset + sum(values[v.index] * c for v, c in zip(flat.vars, flat.coeffs, strict=True))


def prove_bound(run: Run, bound: float) -> None:
    """Plans round their objective, so a bound must be rounded alike to meet it."""
    run.prove_bound(round(bound, 9), SOURCE)


def minimise_objective(
    built: SortieModel,
    run: Run,
    turn: Turn,
    workers: int,
    hint: Sequence[Flight] | None,
    on_values: Callable[[Values], object],
    on_bound: Callable[[float], object],
) -> Outcome:
    """`on_bound` gets minutes or priority, as a plan would state them."""
    needs_no_earliness = can_be_put_off(built.problem)
    if hint and needs_no_earliness:
        earliness = worst_deviation(built.problem, hint).early
        hint = [put_off(flight, earliness) for flight in hint]
    model = _copy(built, None if hint is None else to_values(built, hint))
    if needs_no_earliness:
        model.add(built.earliness == 0)
    model.minimize(built.goals.objective)
    return run_cpsat(
        run,
        turn,
        model,
        workers,
        lambda solution: on_values(_values(solution)),
        lambda units: on_bound(built.scope.scale.objective(units)),
        **_for_objective(built),
    )


def find_any(built: SortieModel, run: Run, turn: Turn) -> Outcome:
    return run_cpsat(run, turn, built.model, 1, lambda _: None, **_WITHOUT_LP)


def lower_goal(
    built: SortieModel,
    run: Run,
    turn: Turn,
    workers: int,
    level: int,
    values: Values,
    on_values: Callable[[Values], object] = lambda _: None,
) -> tuple[Values, bool]:
    """Lower one of the goals and hold those before it. Also says whether it can go no lower."""
    if value_of(built.goals[level], values) == 0:
        return values, True
    model, found = _copy(built, values), [values]
    for goal in built.goals[: level + 1]:
        model.add(goal <= value_of(goal, values))
    model.minimize(built.goals[level])

    def keep(solution: Solution) -> None:
        found.append(_values(solution))
        on_values(found[-1])

    outcome = run_cpsat(run, turn, model, workers, keep, **(_WITH_LP if level else _for_objective(built)))
    return found[-1], outcome != "stopped"


def retime(built: SortieModel, run: Run, turn: Turn, values: Values) -> Values:
    """The same sorties without needless deviation or hovering."""
    model, found = _copy(built, values), [values]
    model.add_bool_and(chosen if values[chosen.index] else ~chosen for chosen in built.moves.values())
    model.add(built.goals.objective <= value_of(built.goals.objective, values))
    first = 0 if built.problem.coverage is None else 1  # The sorties settle what is skipped.
    model.minimize(LinearExpr.weighted_sum(built.goals[first:], _RETIMING_WEIGHTS[first:]))
    run_cpsat(run, turn.part(_RETIMING_LENGTH), model, 1, lambda s: found.append(_values(s)), **_WITH_LP)
    return found[-1]


def _for_objective(built: SortieModel) -> dict[str, Any]:
    return _WITHOUT_LP if built.problem.coverage is None else _WITH_LP


def _copy(built: SortieModel, hint: Values | None) -> CpModel:
    model = built.model.clone()
    if hint is not None:
        model.proto.solution_hint.vars.extend(range(len(hint)))
        model.proto.solution_hint.values.extend(hint)
    return model


def _values(solution: Solution) -> Values:
    return list(solution.response_proto.solution)
