"""A GeoDataFrame, or anything with `__geo_interface__`, in place of a file.

Each is saved as GeoJSON in a private folder, so that it meets the same readers, checks and limits as a file.
"""

import json
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date, time, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from cpplan.core.errors import InputError
from cpplan.core.text import printable


@contextmanager
def as_files(source: Any, options: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """The source's path, and the options with paths for the `docks` and `zones` that are in memory."""
    if not (_is_spatial(source) or isinstance(source, str | os.PathLike)):
        raise InputError(f"a {type(source).__name__} is not a path, and has no __geo_interface__")
    listed: dict[str, Any] = {
        name: [given] if _is_spatial(given) else given
        for name in ("docks", "zones")
        if _is_spatial(given := options.get(name))
        or (isinstance(given, list | tuple) and any(map(_is_spatial, given)))
    }
    if not (listed or _is_spatial(source)):
        yield os.fspath(source), options
        return
    with tempfile.TemporaryDirectory() as folder:
        try:
            paths = {
                name: [_save(each, Path(folder, f"{name}[{index}]")) for index, each in enumerate(given)]
                for name, given in listed.items()
            }
            yield os.fspath(_save(source, Path(folder, "features"))), options | paths
        except InputError as error:
            hidden = folder + os.sep
            file = error.file and error.file.removeprefix(hidden)
            raise InputError(error.cause.replace(hidden, ""), file, error.place) from None


def _is_spatial(value: Any) -> bool:
    # The class goes first: a GeoDataFrame builds all its features when asked for the attribute.
    return hasattr(type(value), "__geo_interface__") or hasattr(value, "__geo_interface__")


def _save(source: Any, path: Path) -> Any:
    """The path of the saved copy, or the source itself if it is not in memory."""
    if not _is_spatial(source):
        return source
    try:
        content = json.dumps(dict(source.__geo_interface__) | _crs(source), default=_plain, skipkeys=True)
    except (AttributeError, TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"its features or CRS cannot be read: {printable(error)[:200]}", path.name) from None
    path.write_text(content, "ascii")
    return str(path)


def _crs(source: Any) -> dict[str, Any]:
    import pyproj

    if not (given := getattr(source, "crs", None)):
        return {}
    crs = pyproj.CRS.from_user_input(given)
    authority, code = crs.to_authority(min_confidence=100) or (None, None)
    return {
        "crs": f"{authority}:{code}"
        if authority in ("EPSG", "ESRI") or code == "CRS84"
        else {"wkt": crs.to_wkt()}
    }


def _plain(value: Any) -> Any:
    """A value that JSON has no type for, as a file would spell it."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        return value.astype(f"{value.dtype.kind}8[us]").item()
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if type(value).__name__ in ("NAType", "NaTType"):  # pandas' missing values
        return None
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f}".rstrip("0").rstrip(".") + " s"
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, Mapping):
        return dict(value)
    return getattr(value, "__geo_interface__", None) or str(value)
