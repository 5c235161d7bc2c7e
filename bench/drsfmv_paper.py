"""Plan quality and proofs on the published instances."""

import statistics
from collections import defaultdict
from itertools import product
from pathlib import Path
from typing import Any

import click

import cpplan
from bench.measure import Measured, header, references, row, solve_here, warm

#: The published values are rounded.
ALLOWANCE = 0.02
#: The sizes of the hardest published instances.
GENERATED = (
    {"targets": 8, "visits": 27, "drones": 4, "slots": 8},
    {"targets": 8, "visits": 27, "drones": 5, "slots": 6, "endurance_min": 180},
    {"targets": 8, "visits": 27, "drones": 6, "slots": 5, "endurance_min": 180},
    {"targets": 16, "visits": 46, "drones": 8, "slots": 7},
)


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.option("--time-limit", default=10.0)
@click.option("--only", default="", help="A regular expression for the instances' names.")
@click.option("--formulation", default="auto")
@click.option("--seed", default=0)
@click.option("--until-published", is_flag=True, help="Stop each solve at the published value.")
@click.option("--generated", default=0, help="Also solve so many generated instances of each hard size.")
def main(
    folder: Path,
    time_limit: float,
    only: str,
    formulation: str,
    seed: int,
    until_published: bool,
    generated: int,
) -> None:
    warm("drsfmv")
    groups = defaultdict(list)
    header("instance", "objective", "bound", "published", "best known", "s to published", "s")
    for path, reference in references(folder, only):
        published, best_known = float(reference["published"]), float(reference["best_known"])
        goal = published + ALLOWANCE if until_published else -1
        result = solve_here(
            cpplan.load(path),
            lambda plan, goal=goal: plan.objective <= goal,
            time_limit=time_limit,
            formulation=formulation,
            seed=seed,
        )
        plan = result.plan
        assert plan.bound <= best_known + ALLOWANCE, f"{path.stem}: the bound is above a known plan"
        if reference["proven"] == "yes" and plan.objective is not None:
            assert plan.objective >= best_known - ALLOWANCE, f"{path.stem}: the plan is below the optimum"
        reached = result.time_to(published + ALLOWANCE)
        row(path.stem, plan.objective, plan.bound, published, best_known, reached, result.seconds)
        for group in (path.stem.split("-")[0], "all"):
            groups[group].append((result, published))
    print()
    header(
        "group", "instances", "at or below published", "below", "proven", "slowest proof (s)",
        "median s to published", "slowest",
    )  # fmt: skip
    for group in sorted(groups):
        _summarise(group, groups[group], time_limit)
    proofs = [result.seconds for result, _ in groups.get("all", []) if result.plan.status == "optimal"]
    total = len(groups.get("all", []))
    print(
        f"\nProven: {len(proofs)} of {total} within {time_limit:g} s ({'met' if len(proofs) == total else 'missed'}), "
        f"{sum(seconds <= 10 for seconds in proofs)} of them within 10 s."
    )
    if generated:
        _solve_generated(generated, time_limit=time_limit, formulation=formulation, seed=seed)


def _solve_generated(count: int, **options: Any) -> None:
    print()
    header("instance", "objective", "bound", "status", "s")
    for sizes, seed in product(GENERATED, range(1, count + 1)):
        instance = cpplan.generate("drsfmv", rules="paper", seed=seed, **sizes)
        result = solve_here(instance, **options)
        row(instance.name, result.plan.objective, result.plan.bound, result.plan.status, result.seconds)


def _summarise(group: str, results: list[tuple[Measured, float]], time_limit: float) -> None:
    reached = [result.time_to(published + ALLOWANCE) for result, published in results]
    below = [result.time_to(published - ALLOWANCE - 0.005) for result, published in results]
    proofs = [result.seconds for result, _ in results if result.plan.status == "optimal"]
    row(
        group,
        len(results),
        sum(seconds <= time_limit for seconds in reached),
        sum(seconds <= time_limit for seconds in below),
        len(proofs),
        max(proofs, default="none"),
        statistics.median(reached),
        max(reached),
    )


if __name__ == "__main__":
    main()
