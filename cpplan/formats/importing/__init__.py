"""Private: instances from a planner's own files. The `gis` libraries load only when a file is imported."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cpplan._loading import load
from cpplan.core.errors import InputError
from cpplan.core.extras import require_extra
from cpplan.core.schema import IMPORTED, Instance
from cpplan.formats.importing.options import Options
from cpplan.formats.importing.table import Note, Notes


@dataclass(frozen=True)
class Imported:
    """An instance, and all that was assumed or changed to make it."""

    instance: Instance
    notes: tuple[Note, ...]


def import_instance(
    path: str | os.PathLike[str],
    *,
    model: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    **options: Any,
) -> Imported:
    """Build an instance from a GIS file, a spreadsheet or a benchmark layout.

    The options are those of `cpplan import`, such as `where=["County=LA"]`, `weight="delay"` or
    `endurance_min=30`. `overrides` changes the finished instance, as in `load`.
    """
    require_extra("gis", "importing")
    from cpplan.formats.importing.build import build
    from cpplan.formats.importing.drsfmv import suit_paper_rules, warn_of_other_day
    from cpplan.formats.importing.gaps import drop_outdated

    file, notes = os.fspath(path), Notes()
    chosen = Options.checked(options)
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
