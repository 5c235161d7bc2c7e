"""Throughput of `cpplan batch` with two workers against one.

Every solve has a work limit and one thread, so both runs do the same work and must give the same plans.
Times are those of the whole command, start-up included.
"""

import argparse
import csv
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import cpplan

TARGET = 1.7


@contextmanager
def pool_flags(kind: str, workers: int) -> Iterator[list[str]]:
    if kind == "local":
        yield ["--jobs", str(workers)]
        return
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        yield ["--scheduler", cluster.scheduler_address]


def timed_batch(
    folder: Path, kind: str, workers: int, work_limit: float
) -> tuple[float, list[tuple[str, ...]]]:
    out = folder / f"{kind}-{workers}"
    command = [sys.executable, "-m", "cpplan", "batch", str(folder), "--out", str(out), "--quiet"]
    with pool_flags(kind, workers) as flags:
        began = time.perf_counter()
        subprocess.run(
            [*command, "--work-limit", str(work_limit), *flags], check=True, stdout=subprocess.DEVNULL
        )
        seconds = time.perf_counter() - began
    with open(out / "summary.csv", encoding="utf-8-sig", newline="") as file:
        return seconds, [(row["file"], row["objective"], row["bound"]) for row in csv.DictReader(file)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("local", "dask"), help="one kind of pool")
    parser.add_argument("--instances", type=int, default=24)
    parser.add_argument("--work-limit", type=float, default=2.0)
    arguments = parser.parse_args()
    cpplan.warmup("persistent")
    print("| Pool | One worker, s | Two workers, s | Throughput | Target |\n| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for seed in range(arguments.instances):
            cpplan.generate("persistent", seed=seed, targets=40).save(folder / f"{seed:03}.json")
        for kind in [arguments.only] if arguments.only else ["local", "dask"]:
            one, alone = timed_batch(folder, kind, 1, arguments.work_limit)
            two, together = timed_batch(folder, kind, 2, arguments.work_limit)
            assert alone == together, "the two runs gave different results"
            print(f"| {kind} | {one:.1f} | {two:.1f} | {one / two:.2f}x | {TARGET}x |", flush=True)


if __name__ == "__main__":
    main()
