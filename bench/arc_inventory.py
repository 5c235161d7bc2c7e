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
    verdict,
    warm,
)

#: The reference values have three decimals.
ALLOWANCE = 0.0006
MUST_PROVE = ("5-2-5", "8-2-6")
#: The largest size of the paper, and the gap in percent that it may have after so many seconds.
LARGEST, MOST_GAP, GAP_SECONDS = "15-5-8", 5, 60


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


def measure_gaps(folder: Path, time_limit: float, **options: object) -> None:
    generated = [
        cpplan.generate("arc-inventory", seed=seed, nodes=15, drones=5, periods=8) for seed in (1, 2, 3)
    ]
    gaps = {}
    header("instance", "status", "objective", "bound", "gap %", "first s", "s")
    for instance in (cpplan.load(folder / f"{LARGEST}.json"), *generated):
        result = solve_here(instance, time_limit=time_limit, **options)
        plan = result.plan
        gaps[instance.name] = gap = math.inf if plan.gap is None else 100 * plan.gap
        row(instance.name, plan.status, plan.objective, plan.bound, gap, result.first_s, result.seconds)
    print()
    for name, gap in gaps.items():
        verdict(f"{name} within {MOST_GAP}% after {time_limit:g} s", gap <= MOST_GAP, f"{gap:.2f}%")


@click.command(help=__doc__)
@folder_argument
@click.option("--time-limit", type=float, help="Default: the time that each instance's target allows.")
@only_option
@click.option("--formulation", default="auto")
@click.option("--workers", type=int)
@click.option("--seed", default=0)
@click.option("--until-target", is_flag=True, help="Stop each solve once it meets its target.")
@click.option(
    "--gaps", is_flag=True, help=f"Instead, the gaps of {LARGEST} and generated instances of its size."
)
def main(
    folder: Path, time_limit: float | None, only: str, until_target: bool, gaps: bool, **options: object
) -> None:
    warm("arc-inventory")
    if gaps:
        measure_gaps(folder, time_limit or GAP_SECONDS, **options)
        return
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
