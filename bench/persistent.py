"""Plan quality and bounds on instances by the recipe of Li, Xia et al."""

import statistics
from collections import defaultdict
from pathlib import Path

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

#: By the number of targets: the gap to reach, and the seconds allowed.
GOALS = {10: (0.0, 10.0), 20: (0.02, 60.0), 25: (0.05, 60.0), 35: (0.05, 60.0)}
ALLOWANCE = 1e-6


@click.command(help=__doc__)
@folder_argument
@click.option("--time-limit", type=float, help="Default: 10 s for 10 targets, 60 s for more.")
@only_option
@click.option("--formulation", default="auto")
@click.option("--workers", type=int)
@click.option("--seed", default=0)
@click.option("--until-goal", is_flag=True, help="Stop at a proof (10 targets), 2% (20) or --large-gap.")
@click.option("--large-gap", default=0.03, help="Where --until-goal stops past 20 targets.")
def main(
    folder: Path, time_limit: float | None, only: str, until_goal: bool, large_gap: float, **options: object
) -> None:
    warm("persistent")
    groups = defaultdict(list)
    header("instance", "objective", "bound", "gap (%)", "best known", "goal met", "first plan (s)", "s")
    for path, reference in references(folder, only):
        instance, best_known = cpplan.load(path), float(reference["best_known"])
        size = len(instance.targets)
        goal, seconds = GOALS[size]
        stop_at = (large_gap if size > 20 else goal) if until_goal else 0.0
        result = solve_here(instance, time_limit=time_limit or seconds, gap=stop_at, **options)
        plan = result.plan
        require_agreement(plan, reference, ALLOWANCE)
        assert plan.objective is not None, f"{path.stem}: no plan"
        met = plan.gap <= goal + ALLOWANCE and plan.objective <= best_known + ALLOWANCE
        row(
            path.stem, plan.objective, plan.bound, 100 * plan.gap, best_known, "yes" if met else "no",
            result.first_s, result.seconds,
        )  # fmt: skip
        groups[f"N{size}" if size <= 20 else "N25, N35"].append((result, met))
    print()
    header("group", "instances", "goal met", "proven", "mean gap (%)", "worst gap (%)", "slowest (s)")
    for group in sorted(groups):
        _summarise(group, groups[group])


def _summarise(group: str, results: list[tuple[Measured, bool]]) -> None:
    gaps = [100 * result.plan.gap for result, _ in results]
    proven = sum(result.plan.status == "optimal" for result, _ in results)
    slowest = max(result.seconds for result, _ in results)
    row(
        group, len(results), sum(met for _, met in results), proven, statistics.mean(gaps), max(gaps), slowest
    )


if __name__ == "__main__":
    main()
