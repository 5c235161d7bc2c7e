"""Field rules: the instances whose optimum is 0, then fleets that are too small."""

import tempfile
from pathlib import Path

import click

import cpplan
from bench.measure import (
    folder_argument,
    header,
    only_option,
    references,
    row,
    solve_apart,
    solve_here,
    warm,
)

#: Generated instances, as targets and drones.
SHORT_FLEETS = ((4, 1), (8, 1), (20, 2), (100, 6))


@click.command(help=__doc__)
@folder_argument
@click.option("--time-limit", default=10.0)
@only_option
@click.option("--short-fleets/--no-short-fleets", default=True)
def main(folder: Path, time_limit: float, only: str, short_fleets: bool) -> None:
    warm("drsfmv")
    header(
        "instance", "visits", "first plan (s)", "objective 0 (s)", "airborne (min)", "known plan's", "peak MB"
    )
    for path, reference in references(folder, only):
        with tempfile.TemporaryDirectory() as scratch:
            result = solve_apart(path, "--time-limit", time_limit, "--out", Path(scratch, "plan.json"))
            plan = cpplan.load_plan(Path(scratch, "plan.json"))
        assert not cpplan.check(cpplan.load(path), plan)
        assert plan.bound == 0
        flying = round(plan.airborne_min), round(float(reference["known_airborne_min"]))
        row(path.stem, reference["visits"], result.first_s, result.time_to(0), *flying, round(result.peak_mb))
    if short_fleets:
        print()
        header("instance", "visits", "drones", "objective", "bound", "total deviation", "s")
        generated = [
            cpplan.generate("drsfmv", targets=targets, drones=drones) for targets, drones in SHORT_FLEETS
        ]
        halved = [cpplan.load(folder / "city-500.json", overrides={"drones": 4})]
        for instance in generated + halved:
            plan = solve_here(instance, time_limit=time_limit).plan
            sizes = sum(len(t.windows) for t in instance.targets), sum(g.drones for g in instance.fleet)
            row(instance.name, *sizes, plan.objective, plan.bound, plan.total_deviation_min, plan.elapsed_s)


if __name__ == "__main__":
    main()
