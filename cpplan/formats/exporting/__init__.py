"""Private: a plan as tables, map layers or missions."""

import os
from dataclasses import dataclass
from pathlib import Path

from cpplan import models
from cpplan._api import require_valid
from cpplan.core.errors import InputError
from cpplan.core.scene import Scene
from cpplan.core.schema import Instance, Plan
from cpplan.core.text import quoted, suggestion
from cpplan.formats.exporting import dji, layers, mavlink, missions, output, sheets

FORMATS = ("csv", "xlsx", "geojson", "kml", "qgc", "wpl", "dji")
_MISSIONS = ("qgc", "wpl", "dji")
_OPTIONS = {"table": ("csv",), "altitude_m": _MISSIONS, "speed_kmh": _MISSIONS, "dji_drone": ("dji",)}


@dataclass(frozen=True)
class Exported:
    """The files that were written, and what their user must know."""

    files: tuple[Path, ...]
    notes: tuple[str, ...]


def export(
    instance: Instance,
    plan: Plan,
    *,
    to: str,
    out: str | os.PathLike[str],
    table: str | None = None,
    altitude_m: float | None = None,
    speed_kmh: float | None = None,
    dji_drone: str | None = None,
    force: bool = False,
) -> Exported:
    """Write a valid plan as `csv`, `xlsx`, `geojson` or `kml`, or as a folder of `qgc`, `wpl` or `dji` missions.

    `table` picks the table of a CSV file. Missions are flown `altitude_m` above their take-off point (60), at
    `speed_kmh` (36) if the model has no speeds, by a `dji_drone` ("m3e"). Only `force` replaces anything.
    Show the result's `notes` to whoever flies.
    """
    _require_options(to, table=table, altitude_m=altitude_m, speed_kmh=speed_kmh, dji_drone=dji_drone)
    if not isinstance(out, str | os.PathLike) or not os.fspath(out) or "\0" in os.fspath(out):
        raise InputError(f"must be a path, not {quoted(out)}", place="out")
    require_valid(instance, plan)
    model = models.get(instance.model)
    scene = model.scene(instance, plan)
    if to in _MISSIONS:
        files, notes = missions.folder(scene, _station(to, dji_drone), altitude_m, speed_kmh)
        return Exported(output.write_folder(out, files, force), tuple(notes))
    if to in ("csv", "xlsx"):
        tables = [*model.tables(instance, plan), sheets.flights(scene)]
        content, notes = sheets.one_csv(tables, table) if to == "csv" else (sheets.xlsx(tables), [])
    else:
        content, notes = _map(scene, to)
    if to != "csv" or table == "flights":
        notes = [*notes, *scene.notes]
    return Exported((output.write_file(out, content, force),), tuple(notes))


def _require_options(to: str, **options: object) -> None:
    if to not in FORMATS:
        raise InputError(f"unknown format {quoted(to)}; {suggestion(str(to), FORMATS)}", place="to")
    for name, value in options.items():
        if value is not None and to not in _OPTIONS[name]:
            raise InputError(f"is only for {', '.join(_OPTIONS[name])}, not for {to}", place=name)


def _station(to: str, dji_drone: str | None) -> missions.Station:
    return dji.station(dji_drone) if to == "dji" else mavlink.QGC if to == "qgc" else mavlink.WPL


def _map(scene: Scene, to: str) -> tuple[bytes, list[str]]:
    features, notes = layers.features(scene)
    return layers.geojson(scene, features) if to == "geojson" else layers.kml(scene, features), notes
