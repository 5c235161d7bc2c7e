"""Whether missions on real roads keep their plan's times, by a model that reads only the written files.

python -m bench.missions ../shared/data/gis
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

import cpplan
from bench.measure import folder_argument, header, row, verdict, warm
from tests.formats.exporting.flown import AIRCRAFT
from tests.formats.exporting.flown_day import Compared, allowance_min, fly_day

ROADS: dict[str, tuple[str, dict[str, Any]]] = {
    "Calgary": ("calgary_traffic_volumes_2023_wkt.csv", {"weight": "Volume"}),
    "Los Angeles": ("la_high_injury_network.geojson", {}),
    "Colorado": ("colorado_roads.kml", {}),
}
#: Each preset's autopilot, and the arguments of its exports.
PRESETS: dict[str, tuple[str, list[dict[str, Any]]]] = {
    "dji-m3d": ("dji", [{"to": "dji", "dji_drone": "m3d"}]),
    "dji-m4d": ("dji", [{"to": "dji", "dji_drone": "m4d"}]),
    "dji-m30": ("dji", [{"to": "dji", "dji_drone": "m30"}]),
    "px4": ("px4", [{"to": to, "autopilot": "px4"} for to in ("qgc", "wpl")]),
    "ardupilot": ("ardupilot", [{"to": to, "autopilot": "ardupilot"} for to in ("qgc", "wpl")]),
}
#: Every road once, and a day with too few drones, whose flights use the whole battery.
DAYS: tuple[dict[str, Any], ...] = (
    {"every_min": 720},
    {"every_min": 240, "objective": "coverage", "drones": 6},
)


def missions(path: Path, options: dict[str, Any], preset: str, work_limit: float) -> Iterator[Compared]:
    autopilot, exports = PRESETS[preset]
    for day in DAYS:
        instance = cpplan.import_instance(path, drone=preset, **options, **day).instance
        plan = cpplan.solve(instance, workers=1, work_limit=work_limit)
        for arguments in exports:
            with tempfile.TemporaryDirectory() as out:
                cpplan.export(instance, plan, out=out, **arguments)
                yield from fly_day(instance, plan, Path(out), autopilot)


def extreme(differences: Iterator[float]) -> str:
    return f"{max(differences, key=abs):+.2f}"


def verdicts(flown: list[Compared]) -> bool:
    """Prints each target's verdict, and tells whether all are met."""
    misses = {
        "Every estimate within 5% or 1 min of its plan": [
            abs(each.estimated_min - each.planned_min) > allowance_min(each.planned_min) for each in flown
        ],
        "Every flown time within 5% or 1 min of its plan": [
            abs(each.flight.minutes - each.planned_min) > allowance_min(each.planned_min) for each in flown
        ],
        "No mission runs out of battery": [each.reserve_used > 1 for each in flown],
        "None uses more than half its reserve": [each.reserve_used > 0.5 for each in flown],
        "None has more items than its autopilot holds": [
            each.flight.items > AIRCRAFT[each.flight.autopilot].most_items for each in flown
        ],
    }
    for target, missed in misses.items():
        verdict(target, not any(missed), f"{missed.count(False):,} of {len(flown):,}")
    return not any(map(any, misses.values()))


@click.command(help=__doc__)
@folder_argument
@click.option("--work-limit", default=0.3, help="For each solve.")
def main(folder: Path, work_limit: float) -> None:
    warm("drsfmv")
    differences = ("estimate - plan", "flown - plan", "flown - estimate")
    header("roads", "preset", "missions", *differences, "most reserve used", "most items")
    everything = []
    for name, (file, options) in ROADS.items():
        for preset in PRESETS:
            flown = list(missions(folder / file, options, preset, work_limit))
            row(
                name,
                preset,
                len(flown),
                extreme(each.estimated_min - each.planned_min for each in flown),
                extreme(each.flight.minutes - each.planned_min for each in flown),
                extreme(each.flight.minutes - each.estimated_min for each in flown),
                f"{max(each.reserve_used for each in flown):.0%}",
                max(each.flight.items for each in flown),
            )
            everything += flown
    print()
    raise SystemExit(0 if verdicts(everything) else "A target was missed.")


if __name__ == "__main__":
    main()
