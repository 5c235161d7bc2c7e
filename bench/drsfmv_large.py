"""Field rules at 5,000 visits, from the command line: the first plan, the memory, and the stop on SIGTERM.

INSTANCE is solved under either objective, with its own fleet and with a short one.
"""

import subprocess
import tempfile
from itertools import product
from pathlib import Path

import click

import cpplan
from bench.measure import COMMAND, header, row, solve_apart, verdict

#: The short fleet is the instance's own, divided by this.
_SHORTAGE = 4


@click.command(help=__doc__)
@click.argument("path", metavar="INSTANCE", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--stop-after", default=10.0, help="Seconds from the start of the process to SIGTERM.")
@click.option("--seeds", default=1, type=click.IntRange(1))
def main(path: Path, stop_after: float, seeds: int) -> None:
    subprocess.run([*COMMAND, "warmup", "--model", "drsfmv"], check=True, capture_output=True)
    own = sum(group.drones for group in cpplan.load(path).fleet)
    cases = list(product(("deviation", "coverage"), (own, max(1, own // _SHORTAGE)), range(seeds)))
    header(
        "objective", "drones", "seed", "first plan (s)", "value", "bound", "peak MB", "SIGTERM to exit (s)"
    )
    runs = []
    with tempfile.TemporaryDirectory() as scratch:
        for objective, drones, seed in cases:
            flags = [
                "--objective",
                objective,
                "--drones",
                drones,
                "--seed",
                seed,
                "--time-limit",
                2 * stop_after,
            ]
            run = solve_apart(
                path, *flags, "--out", Path(scratch, f"{len(runs)}.json"), stop_after=stop_after
            )
            figures = (run.plan.get("objective"), run.plan.get("bound"), round(run.peak_mb))
            row(
                objective,
                drones,
                seed,
                run.first_s,
                *figures,
                "ended before" if run.stop_s is None else run.stop_s,
            )
            runs.append(run)
        # Only now, since a child's peak memory starts at its parent's.
        for index, (objective, drones, _) in enumerate(cases):
            if runs[index].history:
                instance = cpplan.load(path, overrides={"objective": objective, "drones": drones})
                assert not cpplan.check(instance, cpplan.load_plan(Path(scratch, f"{index}.json")))
    print()
    first, peak = max(run.first_s for run in runs), max(run.peak_mb for run in runs)
    verdict("A first plan within 3 s", first <= 3, f"{first:.2f} s at worst")
    verdict("At most 1 GB", peak <= 1000, f"{peak:.0f} MB at worst")
    stops = [run.stop_s for run in runs if run.stop_s is not None]
    figure = f"{max(stops):.2f} s at worst" if stops else "every run ended before the signal"
    verdict("A stop within 1 s of SIGTERM", bool(stops) and max(stops) <= 1, figure)


if __name__ == "__main__":
    main()
