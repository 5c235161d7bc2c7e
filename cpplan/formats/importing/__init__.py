"""Private: instances from a planner's own files. The `gis` libraries load only when a file is imported."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from cpplan._loading import load
from cpplan.core.errors import InputError
from cpplan.core.extras import require_extra
from cpplan.core.schema import IMPORTED, Instance
from cpplan.formats.importing.options import Options
from cpplan.formats.importing.table import Note, Notes


class Spatial(Protocol):
    """Features in memory, such as a GeoDataFrame or a Shapely geometry."""

    @property
    def __geo_interface__(self) -> Mapping[str, Any]: ...


@dataclass(frozen=True)
class Imported:
    """An instance, and all that was assumed or changed to make it."""

    instance: Instance
    notes: tuple[Note, ...]


def import_instance(
    path: str | os.PathLike[str] | Spatial,
    *,
    model: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    **options: Any,
) -> Imported:
    """Build an instance from a GIS file, a spreadsheet or a benchmark layout.

    The options are those of `cpplan import`, such as `where=["County=LA"]`, `weight="delay"` or
    `endurance_min=30`. `overrides` changes the finished instance, as in `load`.

    A GeoDataFrame, or anything with `__geo_interface__`, may stand for `path`, and for a file of `docks` or
    `zones`. Its `crs` is honoured.
    """
    require_extra("gis", "importing")
    from cpplan.formats.importing.memory import as_files

    with as_files(path, options) as (file, given):
        return _import_file(file, model, overrides, Options.checked(given))


def _import_file(
    file: str, model: str | None, overrides: Mapping[str, Any] | None, chosen: Options
) -> Imported:
    from cpplan.formats.importing.build import build
    from cpplan.formats.importing.drsfmv import suit_paper_rules, warn_of_other_day
    from cpplan.formats.importing.gaps import drop_outdated

    notes = Notes()
    try:
        data = {"name": Path(file).stem} | build(file, model, chosen, notes)
        if isinstance(overrides, Mapping) and data["model"] == "drsfmv" and overrides.get("rules") == "paper":
            suit_paper_rules(data, notes)
        if overrides and data["model"] == "drsfmv" and chosen.min_gap_min is None:
            drop_outdated(data, overrides, notes)
        if isinstance(overrides, Mapping):
            warn_of_other_day(overrides, notes)
        description = "\n".join([IMPORTED, *map(str, notes)])[:10_000]
        instance = load(data | {"description": description}, overrides=overrides)
    except InputError as error:
        raise InputError(error.cause, error.file or file, error.place) from None
    return Imported(load(instance) if overrides else instance, tuple(notes))
