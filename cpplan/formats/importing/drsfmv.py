"""A `drsfmv` day from roads and spots."""

import re
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from cpplan.formats.importing.day import Day
from cpplan.formats.importing.docks import (
    as_depots,
)
from cpplan.formats.importing.geometry import point
from cpplan.formats.importing.layout import (
    Layout,
    drones_for,
    for_a_given_fleet,
    for_every_target,
    on_fewer_docks,
)
from cpplan.formats.importing.options import Options
from cpplan.formats.importing.priorities import (
    with_key_visits,
)
from cpplan.formats.importing.table import Note, Notes, Table


def build(table: Table, options: Options, notes: Notes) -> dict[str, Any]:
    day = Day(table, options, notes)
    if day.is_coverage and options.drones:
        layout, drones = for_a_given_fleet(day, options.drones)
    else:
        layout = for_every_target(day)
        layout = on_fewer_docks(day, layout, options.drones) if options.drones else layout
        drones = drones_for(day, layout)
    notes += layout.notes
    if any(day.is_reversible):
        notes.assumed("roads may be scanned in either direction (--one-way)")
    docks = day.own_docks or layout.docks
    by_dock = {dock.id: count for dock, count in zip(layout.docks, drones, strict=True)}
    chargers = {"chargers": options.chargers} if options.chargers else {}
    group = asdict(day.drone) | {"available": day.available and [day.available]}
    return {
        "objective": options.objective or "deviation",
        "start": day.local_day and day.local_day.start_text(),
        "horizon_min": day.horizon,
        "depots": [depot | chargers for depot in as_depots(docks, day.on_globe)],
        "fleet": [
            {"id": dock.id, "depot": dock.id, "drones": by_dock.get(dock.id, 0)} | group for dock in docks
        ],
        "targets": _targets(day, layout),
        "no_fly_zones": [zone.model_dump() for zone in day.closed.zones] if day.closed else [],
        "wind": day.wind and day.wind.model_dump(),
        "max_airborne": options.max_airborne,
    }


def suit_paper_rules(data: dict[str, Any], notes: Notes) -> None:
    """Take out the defaults that paper rules refuse."""
    if any(target["reversible"] for target in data["targets"]):
        notes.append(Note("changed", "roads are one-way after all, as paper rules have no others"))
    for target in data["targets"]:
        target["reversible"] = False
    for group in data["fleet"]:
        group["available"] = None


def warn_of_other_day(overrides: Mapping[str, Any], notes: Notes) -> None:
    """Zones that were left out for their dates may be active at times that an override allows."""
    timing = r"^(start|horizon_min|tolerance_min|objective|fleet(\W\w+\W?)?)$|available"
    moved = [path for path in overrides if re.search(timing, str(path))]
    if moved and any(
        note.kind == "left out" and re.search(r"zones? not active on", note.message) for note in notes
    ):
        notes.warning(
            f"--set {moved[0]} may move flights to a day on which the zones that were left out are active"
        )


def _targets(day: Day, layout: Layout) -> list[dict[str, Any]]:
    priorities: list[Any] = day.priorities
    if day.has_key_visits:
        east, north = (day.middles - np.array([dock.shape for dock in layout.docks])[layout.homes]).T
        homes = np.where(layout.in_reach, layout.homes, -1)
        by_visit = with_key_visits(priorities, day.counts, homes, np.arctan2(east, north))
        priorities = [own if own[1:] else own[0] for own in by_visit]
    over = (
        row.place
        for row, wish, count in zip(day.rows, day.wishes, day.counts, strict=True)
        if wish.min_visits > count
    )
    day.notes.about("changed", "lowered the min_visits of {} to the number of visits", over)
    return [
        {
            "id": row.id,
            "path": [point(at, day.on_globe) for at in row.shape.tolist()],
            "reversible": day.is_reversible[index],
            "dwell_min": wish.dwell or 0,
            "max_gap_min": wish.gap,
            "min_gap_min": layout.min_gaps[index],
            "priority": priorities[index],
            "min_visits": min(wish.min_visits, day.counts[index]),
            "windows": layout.windows[index],
        }
        for index, (row, wish) in enumerate(zip(day.rows, day.wishes, strict=True))
    ]
