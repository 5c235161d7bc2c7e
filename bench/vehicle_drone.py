"""Proofs on the Sioux Falls cases of Luo et al., and savings and gaps in generated towns."""

import math
from pathlib import Path

import click

import cpplan
from bench.measure import (
    folder_argument,
    header,
    only_option,
    references,
    require_agreement,
    row,
    solve_apart,
    solve_here,
    verdict,
    warm,
)

SAVING, FIRST_PLAN_S, MOST_MB, ALLOWANCE = 0.3, 5.0, 2048, 1e-6
LARGE_NODES = 1_000
#: By town: the gap in percent that it, and a generated one of its size, may have after so many seconds.
MOST_GAP = {"town-163-tasks-20": 8, "town-163-tasks-40": 12, "town-1600-tasks-200": 20}
GAP_SECONDS = 60.0


def measure_gaps(folder: Path, only: str, time_limit: float, **options: object) -> None:
    header("instance", "objective", "bound", "gap (%)", "s")
    verdicts = []
    for path, _ in references(folder, only):
        if path.stem not in MOST_GAP:
            continue
        town, most = cpplan.load(path), MOST_GAP[path.stem]
        tasks = {"point_tasks": len(town.point_tasks), "line_tasks": len(town.line_tasks)}
        for instance in (town, cpplan.generate("vehicle-drone", seed=1, nodes=len(town.nodes), **tasks)):
            result = solve_here(instance, time_limit=time_limit, **options)
            gap = 100 * result.plan.gap
            row(instance.name, result.plan.objective, result.plan.bound, gap, result.seconds)
            verdicts.append(
                (f"{instance.name} within {most}% after {time_limit:g} s", gap <= most, f"{gap:.2f}%")
            )
    print()
    for target, is_met, figure in verdicts:
        verdict(target, is_met, figure)


@click.command(help=__doc__)
@folder_argument
@click.option("--time-limit", type=float, help="Default: 5 s for Sioux Falls, 30 s for the towns.")
@only_option
@click.option("--formulation", default="auto")
@click.option("--workers", default=2)
@click.option("--seed", default=0)
@click.option("--until-goal", is_flag=True, help="Without a known optimum, stop at a saving of 30%.")
@click.option(
    "--gaps", is_flag=True, help="Instead, the gaps of the larger towns and of generated ones, in 60 s."
)
def main(
    folder: Path, time_limit: float | None, only: str, until_goal: bool, gaps: bool, **options: object
) -> None:
    warm("vehicle-drone")
    if gaps:
        measure_gaps(folder, only, time_limit or GAP_SECONDS, **options)
        return
    header(
        "instance", "objective", "bound", "best known", "car alone", "saving (%)", "below paper (%)",
        "goal met", "first plan (s)", "s",
    )  # fmt: skip
    large = []
    for path, reference in references(folder, only):
        instance, best_known = cpplan.load(path), float(reference["best_known"] or math.inf)
        enough = _saves_enough if until_goal and math.isinf(best_known) else lambda plan: False
        seconds = time_limit or (5.0 if reference["published"] else 30.0)
        result = solve_here(instance, enough, time_limit=seconds, **options)
        plan, met = result.plan, _saves_enough(result.plan)
        require_agreement(plan, reference, ALLOWANCE)
        if reference["proven"] == "yes":
            assert math.isclose(plan.vehicle_alone_min, float(reference["vehicle_alone"]))
            met = plan.status == "optimal" and plan.objective <= best_known + ALLOWANCE
        if len(instance.nodes) >= LARGE_NODES:
            large.append((path, min(seconds, FIRST_PLAN_S) if until_goal else seconds))
            met = result.first_s <= FIRST_PLAN_S
        below_paper = (
            100 * (1 - plan.objective / float(reference["published"])) if reference["published"] else ""
        )
        row(
            path.stem, plan.objective, plan.bound, reference["best_known"], plan.vehicle_alone_min,
            100 * _saving(plan), below_paper, "yes" if met else "no", result.first_s, result.seconds,
        )  # fmt: skip
    for path, seconds in large:
        result = solve_apart(path, "--time-limit", seconds, "--workers", options["workers"])
        met = result.first_s <= FIRST_PLAN_S and result.peak_mb <= MOST_MB
        print(
            f"\n{path.stem} in a new process: first plan after {result.first_s:.2f} s, "
            f"peak {result.peak_mb:.0f} MB, goal {'met' if met else 'missed'}"
        )


def _saving(plan: cpplan.Plan) -> float:
    return plan.saving_min / plan.vehicle_alone_min if plan.vehicle_alone_min else math.nan


def _saves_enough(plan: cpplan.Plan) -> bool:
    return _saving(plan) >= SAVING


if __name__ == "__main__":
    main()
