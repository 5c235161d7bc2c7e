"""Field rules among no-fly zones and in wind."""

import cmath
import json
import math
import subprocess
import tempfile
from itertools import product
from pathlib import Path
from random import Random
from statistics import fmean
from typing import Any

import click
import shapely

import cpplan
from bench.measure import (
    COMMAND,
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
from cpplan.models.drsfmv.generate.roads import on_globe

_SIDE_KM, _DOCKS_A_SIDE, _TARGETS_PER_DRONE = 40, 3, 10
_DRONE = {"endurance_min": 60, "reserve_min": 5, "recharge_min": 30, "cruise_kmh": 54, "scan_kmh": 40}
#: The reference values are rounded to 0.01.
_ALLOWANCE = 0.005

seeds_option = click.option("--seeds", default=3, type=click.IntRange(1))
time_limit_option = click.option("--time-limit", default=10.0, type=click.FloatRange(0, min_open=True))


def city(targets: int, is_hard: bool, zones: int = 150, corners: int = 3_000) -> dict[str, Any]:
    """Roads, each visited twice, among concave zones that may overlap. More targets fill the same square.

    The hard city lies on the globe and has wind, take-off and landing times, and reversible roads.
    """
    random = Random(0)

    def anywhere() -> complex:
        return complex(random.uniform(0, _SIDE_KM), random.uniform(0, _SIDE_KM))

    def point(spot: complex) -> Any:
        return on_globe(spot) if is_hard else {"x": round(spot.real, 4), "y": round(spot.imag, 4)}

    def is_free(line: list[complex]) -> bool:
        return not closed.intersects(shapely.LineString([(spot.real, spot.imag) for spot in line]))

    rings, each = [], corners // zones
    for center, radius in [(anywhere(), random.uniform(0.4, 1.2)) for _ in range(zones)]:
        angles = (math.tau * (index + random.uniform(0, 0.4)) / each for index in range(each))
        rings.append([center + cmath.rect(radius * random.uniform(0.6, 1), angle) for angle in angles])
    areas = shapely.union_all([shapely.Polygon([(spot.real, spot.imag) for spot in ring]) for ring in rings])
    closed = shapely.union_all(
        [shapely.Polygon(part.exterior) for part in shapely.get_parts(areas.buffer(0.02))]
    )
    shapely.prepare(closed)
    docks = []
    for column, line in product(range(_DOCKS_A_SIDE), repeat=2):
        dock = complex(column + 0.5, line + 0.5) * _SIDE_KM / _DOCKS_A_SIDE
        while not is_free([dock, dock + 0.01]):
            dock += 0.1
        docks.append(dock)
    roads: list[list[complex]] = []
    while len(roads) < targets:
        start = anywhere()
        if is_free(
            road := [start, start + cmath.rect(random.uniform(0.3, 1.5), random.uniform(0, math.tau))]
        ):
            roads.append(road)
    drone = _DRONE | {"drones": math.ceil(targets / _TARGETS_PER_DRONE / len(docks))}
    drone |= {"takeoff_min": 0.75, "landing_min": 1.5} if is_hard else {}
    return {
        "model": "drsfmv",
        "horizon_min": 660,
        "wind": {"from_deg": 250, "kmh": 20} if is_hard else None,
        "depots": [{"id": f"dock-{index}", "at": point(dock)} for index, dock in enumerate(docks)],
        "fleet": [{"id": f"drone-{index}", "depot": f"dock-{index}", **drone} for index in range(len(docks))],
        "targets": [
            {
                "id": f"road-{index}",
                "path": [point(end) for end in road],
                "reversible": is_hard,
                "windows": [
                    [opens, opens + 90] for opens in (random.randint(0, 210), random.randint(300, 510))
                ],
            }
            for index, road in enumerate(roads)
        ],
        "no_fly_zones": [
            {"id": f"zone-{index}", "outline": [point(spot) for spot in ring]}
            for index, ring in enumerate(rings)
        ],
    }


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.option("--targets", default=500, type=click.IntRange(1))
@click.option(
    "--growth", default=10, type=click.IntRange(1), help="The second size has so many times the targets."
)
def large(targets: int, growth: int) -> None:
    """The first plan and the memory among 150 zones with 3,000 corners, from the start of the process."""
    subprocess.run([*COMMAND, "warmup", "--model", "drsfmv"], check=True, capture_output=True)
    names = {False: "plane, still air, one-way roads", True: "globe, wind, reversible roads"}
    header("city", "targets", "first plan (s)", "peak MB")
    runs = {}
    with tempfile.TemporaryDirectory() as scratch:
        for is_hard, size in product(names, sorted({targets, growth * targets})):
            path = Path(scratch, "city.json")
            path.write_text(json.dumps(city(size, is_hard)))
            run = runs[is_hard, size] = solve_apart(path, "--time-limit", 600, stop_at_first=True)
            row(names[is_hard], size, run.first_s, round(run.peak_mb))
    print()
    for is_hard, name in names.items():
        small, big = runs[is_hard, targets], runs[is_hard, growth * targets]
        verdict(f"A first plan within 5 s ({name})", small.first_s <= 5, f"{small.first_s:.2f} s")
        verdict(f"At most 1 GB ({name})", small.peak_mb <= 1000, f"{small.peak_mb:.0f} MB")
        slower, larger = big.first_s / small.first_s, big.peak_mb / small.peak_mb
        factors = f"{slower:.1f} times the time, {larger:.1f} times the memory"
        print(f"- At {growth} times the targets ({name}): {factors}")


@main.command()
@folder_argument
@time_limit_option
@seeds_option
@only_option
def known(folder: Path, time_limit: float, seeds: int, only: str) -> None:
    """The priority collected on the instances of FOLDER, drsfmv-airspace, against its reference values."""
    if not (chosen := list(references(folder, only))):
        raise click.UsageError("--only matches no instance")
    warm("drsfmv")
    header("instance", "total priority", "known to be collected", "collected by seed", "bound on it")
    missed = []
    for path, reference in chosen:
        instance, total = cpplan.load(path), float(reference["total_priority"])
        plans = [solve_here(instance, time_limit=time_limit, seed=seed).plan for seed in range(seeds)]
        for plan in plans:
            require_agreement(plan, reference, _ALLOWANCE)
        collected, goal = (
            [_collected(instance, plan) for plan in plans],
            total - float(reference["best_known"]),
        )
        most = total - max(plan.bound or 0 for plan in plans)
        row(path.stem, f"{total:g}", f"{goal:g}", _listed(collected), f"{most:g}")
        missed += [path.stem] * (min(collected) < goal - _ALLOWANCE)
    print()
    figure = f"not on {', '.join(missed)}" if missed else f"on all {len(chosen)}"
    verdict("Every seed collects at least the known priority", not missed, figure)


@main.command()
@click.argument("path", metavar="INSTANCE", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@time_limit_option
@seeds_option
def gains(path: Path, time_limit: float, seeds: int) -> None:
    """What reversible roads and proportional charging each add to the priority collected on a day."""
    warm("drsfmv")
    day, means = cpplan.load(path).model_dump(mode="json"), []
    header("roads", "charging", "collected by seed", "mean", "gain (%)")
    for charging, is_reversible in product(("full", "proportional"), (False, True)):
        changes = {
            "objective": "coverage",
            "targets": [target | {"reversible": is_reversible} for target in day["targets"]],
            "fleet": [group | {"charging": charging} for group in day["fleet"]],
        }
        instance = cpplan.load(day | changes)
        runs = (solve_here(instance, time_limit=time_limit, seed=seed) for seed in range(seeds))
        collected = [_collected(instance, run.plan) for run in runs]
        means.append(fmean(collected))
        gain = f"{100 * (means[-1] / means[0] - 1):+.1f}" if means[0] else "-"
        row("reversible" if is_reversible else "one-way", charging, _listed(collected), means[-1], gain)


def _collected(instance: Any, plan: Any) -> float:
    total = sum(sum(target.priorities) for target in instance.targets)
    return 0.0 if plan.objective is None else total - plan.objective


def _listed(values: list[float]) -> str:
    return ", ".join(f"{value:g}" for value in values)


if __name__ == "__main__":
    main()
