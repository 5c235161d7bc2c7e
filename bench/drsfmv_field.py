"""Field rules: the instances with drones to spare, whose optimum is 0."""

import tempfile
from pathlib import Path

import click

import cpplan
from bench.measure import folder_argument, header, only_option, references, row, solve_apart, warm


@click.command(help=__doc__)
@folder_argument
@click.option("--time-limit", default=10.0)
@only_option
def main(folder: Path, time_limit: float, only: str) -> None:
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


if __name__ == "__main__":
    main()
