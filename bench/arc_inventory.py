"""Plan quality, bounds and proofs on the arc-inventory benchmarks."""

import math
from pathlib import Path
from typing import NamedTuple

import click

import cpplan
from bench.measure import (
    Measured,
    folder_argument,
    header,
    only_option,
    references,
    require_agreement,
    row,
    solve_here,
    warm,
)

#: The reference values have three decimals.
ALLOWANCE = 0.0006
MUST_PROVE = ("5-2-5", "8-2-6")


class Target(NamedTuple):
    """A plan at or below `objective`, proven optimal if `proof`, within `seconds`."""

    objective: float
    seconds: float
    proof: bool = False

    def met_after(self, result: Measured) -> float:
        if result.plan.status == "infeasible" and math.isinf(self.objective):
            return result.seconds
        if self.proof:
            return result.seconds if result.plan.status == "optimal" else math.inf
        return result.time_to(self.objective + ALLOWANCE)


def target_for(name: str, best_known: float) -> Target:
    if name in MUST_PROVE:
        return Target(best_known, 60, proof=True)
    if name.startswith("carp-"):
        return Target(best_known, 10) if name.startswith("carp-gdb") else Target(1.01 * best_known, 30)
    return Target(best_known, 5 if math.isinf(best_known) else 30)


@click.command(help=__doc__)
@folder_argument
@click.option("--time-limit", type=float, help="Default: the time that each instance's target allows.")
@only_option
@click.option("--formulation", default="auto")
@click.option("--workers", type=int)
@click.option("--seed", default=0)
@click.option("--until-target", is_flag=True, help="Stop each solve once it meets its target.")
def main(folder: Path, time_limit: float | None, only: str, until_target: bool, **options: object) -> None:
    warm("arc-inventory")
    met = []
    header("instance", "status", "objective", "bound", "gap %", "best known", "first s", "s to target", "s")
    for path, reference in references(folder, only):
        best_known = float(reference["best_known"] or math.inf)
        target = target_for(path.stem, best_known)
        goal = target.objective + ALLOWANCE if until_target and not target.proof else -1
        result = solve_here(
            cpplan.load(path),
            lambda plan, goal=goal: plan.objective <= goal,
            time_limit=time_limit or target.seconds,
            **options,
        )
        plan, seconds = result.plan, target.met_after(result)
        bound = math.inf if plan.status == "infeasible" else plan.bound
        require_agreement(plan, reference, ALLOWANCE)
        gap = "none" if plan.gap is None else 100 * plan.gap
        known = reference["best_known"] or "none"
        row(
            path.stem, plan.status, plan.objective, bound, gap, known, result.first_s, seconds, result.seconds
        )
        met.append(seconds <= target.seconds)
    print(f"\n{sum(met)} of {len(met)} met their target in time.")


if __name__ == "__main__":
    main()
