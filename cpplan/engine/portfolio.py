"""How a heuristic and an exact method share the workers and the budget."""

from collections.abc import Callable
from contextlib import suppress

from cpplan.engine.budget import OutOfTime, Turn
from cpplan.engine.heuristics import Crew
from cpplan.engine.run import Run
from cpplan.engine.threads import together

#: Works from the run's best plan for a turn, on so many workers. False: do not call it again.
Exact = Callable[[Turn, int], bool]


def run_portfolio(
    run: Run,
    crew: Crew,
    exact: Exact,
    opening: float = 0.5,
    first_turn: float = 1.0,
    wait_for_plan: float = 1.0,
) -> None:
    """The heuristic opens on all workers, then shares them with the exact method.

    A better plan prunes the exact model, but a restart loses what it has learnt. So it is restarted only
    for a better plan from the heuristic, and only after a turn that doubles each time.
    """
    budget = run.budget
    crew.search(budget.turn(min(opening, budget.total / 4)))
    crew.search(budget.turn(min(wait_for_plan, budget.total / 4), until=lambda: run.best is not None))
    length, useful = first_turn, True
    while useful and not budget.over:
        useful = (_take_turns if run.settings.workers == 1 else _side_by_side)(run, crew, exact, length)
        length *= 2
    if not budget.over:
        crew.search(budget.turn())


def _take_turns(run: Run, crew: Crew, exact: Exact, length: float) -> bool:
    length = min(length, max(run.budget.left * 0.6, 0.05))
    useful = True
    with suppress(OutOfTime):
        useful = exact(run.budget.turn(2 * length), 1)
    crew.search(run.budget.turn(length))
    return useful


def _side_by_side(run: Run, crew: Crew, exact: Exact, length: float) -> bool:
    budget, began_with, was_proven = run.budget, run.objective, run.proven
    earliest_restart = budget.used + length
    answers: list[bool] = []

    def is_outdated() -> bool:
        overtaken = run.objective < began_with and run.best.source != "cp-sat"
        return run.proven > was_proven or (
            overtaken and budget.used >= earliest_restart and budget.left > length
        )

    def work_exactly() -> None:
        try:
            answers.append(exact(budget.turn(until=is_outdated), exact_workers))
        except OutOfTime:
            answers.append(True)

    exact_workers = run.settings.workers // 2
    meanwhile = budget.turn(until=lambda: bool(answers))
    together(budget, [work_exactly, *crew.jobs(meanwhile, run.settings.workers - exact_workers)])
    return bool(answers) and answers[0]
