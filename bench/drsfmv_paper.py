"""Plan quality and proofs on the published instances."""

import statistics
from collections import defaultdict
from pathlib import Path

import click

import cpplan
from bench.measure import Measured, header, references, row, solve_here, warm

#: The published values are rounded.
ALLOWANCE = 0.02


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.option("--time-limit", default=10.0)
@click.option("--only", default="", help="A regular expression for the instances' names.")
@click.option("--formulation", default="auto")
@click.option("--seed", default=0)
@click.option("--until-published", is_flag=True, help="Stop each solve at the published value.")
def main(
    folder: Path, time_limit: float, only: str, formulation: str, seed: int, until_published: bool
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
