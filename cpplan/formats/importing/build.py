"""Which reader and which builder a file and a model need."""

import re
from typing import Any

from cpplan import models
from cpplan.core.errors import InputError
from cpplan.core.text import quoted, suggestion
from cpplan.formats.importing import classics, columns, dates, drsfmv, reading, road_models, spots, vetting
from cpplan.formats.importing.locate import to_degrees
from cpplan.formats.importing.network import from_lines
from cpplan.formats.importing.options import Options
from cpplan.formats.importing.periods import Periods, read_periods
from cpplan.formats.importing.raw import decode, read_bytes
from cpplan.formats.importing.table import Notes, Table

_FROM_TARGETS = {
    "drsfmv": drsfmv.build,
    "persistent": spots.persistent,
    "network-design": spots.network_design,
}
_FROM_NETWORK = {"vehicle-drone": road_models.vehicle_drone, "arc-inventory": road_models.arc_inventory}
#: The models that a layout suits, the default first.
_SUITS = {
    None: (*_FROM_TARGETS, *_FROM_NETWORK),
    "solomon": ("persistent", "drsfmv", "network-design"),
    "carp": ("arc-inventory",),
    "tntp": tuple(_FROM_NETWORK),
}
#: Options that only some models or layouts use.
_USED_BY = {
    "every_min": ("drsfmv", "persistent"),
    "max_gap_min": ("drsfmv", "persistent"),
    "dwell_min": ("drsfmv", "network-design"),
    **dict.fromkeys(("objective", "priority", "min_gap_min"), ("drsfmv",)),
    **dict.fromkeys(("drone", "takeoff_min", "landing_min", "charging"), ("drsfmv",)),
    **dict.fromkeys(("zones", "clearance_m", "wind", "max_airborne", "one_way"), ("drsfmv",)),
    **dict.fromkeys(("hours", "date", "timezone", "date_order"), ("drsfmv",)),
    "chargers": ("drsfmv",),
    "drones": ("drsfmv", "persistent", "arc-inventory"),
    "recharge_min": ("drsfmv", "network-design"),
    "scan_kmh": ("drsfmv", "arc-inventory"),
    "vehicle_kmh": ("vehicle-drone",),
    "id": tuple(_FROM_TARGETS),
    **dict.fromkeys(("monitor", "base"), tuple(_FROM_NETWORK)),
    **dict.fromkeys(("nodes", "flows", "length_unit"), ("tntp",)),
}


def build(path: str, model: str | None, options: Options, notes: Notes) -> dict[str, Any]:
    """The instance's data, not yet validated."""
    raw = read_bytes(path)
    layout = classics.layout_of(raw)
    options = columns.with_own_options(options)
    model = _model_for(layout, model, options)
    content = decode(raw, options.encoding, notes) if layout else ""
    if layout == "carp":
        return {"model": model} | classics.carp_instance(content, options, notes)
    if layout == "tntp":
        table = classics.read_tntp(content, options)
    elif layout == "solomon":
        table, options = classics.read_solomon(content, model, options, notes)
    else:
        table = reading.read_targets(path, raw, options, notes)
    if layout:
        columns.assign(table, options, notes)
    _keep_sound_rows(table, layout, model, options, notes)
    if model in _FROM_TARGETS:
        return {"model": model} | _from_targets(table, model, options, notes)
    network = classics.tntp_network(table, content, options, notes) if layout else from_lines(table, notes)
    return {"model": model} | _FROM_NETWORK[model](network, table, options, notes)


def _keep_sound_rows(table: Table, layout: str | None, model: str, options: Options, notes: Notes) -> None:
    """Select, locate and weigh the rows. All faults are collected before any is reported."""
    reading.select(table, options, notes)
    if layout != "tntp":
        to_degrees(table, options.crs, notes, zero_is_unknown=True)
    reading.check_weights(table, options.weight)
    periods = read_periods(table, options, notes) if model == "drsfmv" else Periods()
    if model in _FROM_TARGETS:
        vetting.check_visits(table, model, options, periods.of_row)
    vetting.settle(table, options.skip_bad_rows, notes)
    dates.select_day(table, periods, options, notes)
    reading.weigh(table, options.weight, notes)
    if layout is None:
        columns.note_lookalikes(table, model, options, notes)
        if model in _FROM_TARGETS:
            vetting.merge_repeats(table, options, notes)
        vetting.note_outliers(table, notes)


def _from_targets(table: Table, model: str, options: Options, notes: Notes) -> dict[str, Any]:
    table.rows, others = reading.heaviest(table.rows, options.top)
    notes.about("left out", "{} by --top", (row.place for row in others))
    reading.name_rows(table, options.id, notes)
    return _FROM_TARGETS[model](table, options, notes)


def _model_for(layout: str | None, wanted: str | None, options: Options) -> str:
    model = wanted or _SUITS[layout][0]
    if model not in models.NAMES:
        raise InputError(f"unknown model {quoted(model)}; {suggestion(str(model), models.NAMES)}")
    if model not in _SUITS[layout]:
        raise InputError(f"a {str(layout).upper()} file makes {' or '.join(_SUITS[layout])}, not {model}")
    for name in sorted(options.model_fields_set - {"encoding"}):
        unused = (
            name != "drones" if layout == "carp" else {model, layout}.isdisjoint(_USED_BY.get(name, [model]))
        )
        if unused:
            flag = re.sub(r"_(min|kmh|m)$", "", name).replace("_", "-").replace("docks", "dock")
            flag = flag.replace("columns", "column")
            raise InputError(f"has no meaning when this file is imported for {model}", place=f"--{flag}")
    return model
