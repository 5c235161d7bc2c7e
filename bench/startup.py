"""What the command costs around the search: start-up, overrun, memory, and a cold Numba cache."""

import subprocess
import tempfile
import time
from pathlib import Path

import click

import cpplan
from bench.measure import COMMAND, header, row, solve_apart


@click.command(help=__doc__)
@click.argument("instances", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--time-limit", default=3.0)
@click.option("--cold", is_flag=True, help="Also solve with an empty cache, and time `cpplan warmup`.")
def main(instances: tuple[Path, ...], time_limit: float, cold: bool) -> None:
    print(f"--help: {min(_seconds('--help') for _ in range(5)):.2f} s (best of 5)\n")
    model = cpplan.load(instances[0]).model
    _seconds("warmup", "--model", model)
    header("instance", "cache", "first plan after process start (s)", "overrun (s)", "peak MB", "objective")
    for path in instances:
        for cache in ("warm", "cold")[: 1 + cold]:
            with tempfile.TemporaryDirectory() as empty:
                env = {"CPPLAN_CACHE_DIR": empty} if cache == "cold" else {}
                result = solve_apart(path, "--time-limit", time_limit, env=env)
            overrun = max(0.0, result.plan["elapsed_s"] - time_limit)
            row(path.stem, cache, result.first_s, overrun, round(result.peak_mb), result.plan["objective"])
    if cold:
        with tempfile.TemporaryDirectory() as empty:
            seconds = _seconds("warmup", "--model", model, prefix=("env", f"CPPLAN_CACHE_DIR={empty}"))
        print(f"\nwarmup --model {model}: {seconds:.1f} s")


def _seconds(*arguments: str, prefix: tuple[str, ...] = ()) -> float:
    began = time.monotonic()
    subprocess.run([*prefix, *COMMAND, *arguments], check=True, capture_output=True)
    return time.monotonic() - began


if __name__ == "__main__":
    main()
