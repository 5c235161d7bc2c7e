"""Checks on a sweep's table and plot, made before anything is solved."""

import math
import os
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from cpplan.core.errors import InputError
from cpplan.core.files import require_writable
from cpplan.studies.axes import Axis
from cpplan.studies.grid import COLUMNS

MAX_LINES = 20
PLOT_SIGNATURE = "cpplan sweep"
_HEAD_BYTES = 4096

FileName = str | os.PathLike[str]


def require_ready(out: FileName | None, plot: FileName | None, axes: Sequence[Axis], force: bool) -> None:
    if out is not None:
        _require_replaceable(out, ",".join(COLUMNS), "table", force)
    if plot is None:
        return
    plot_format(plot)
    if find_spec("matplotlib") is None:
        raise InputError("a plot needs Matplotlib; install it with: pip install 'cpplan[plot]'")
    if (lines := math.prod(len(axis.values) for axis in axes[1:])) > MAX_LINES:
        cause = (
            f"{lines:,} lines are past the limit of {MAX_LINES}; vary the field with the most values first"
        )
        raise InputError(cause, os.fspath(plot))
    if out is not None and os.path.realpath(out) == os.path.realpath(plot):
        raise InputError("is the table too; give the plot another name", os.fspath(plot))
    _require_replaceable(plot, PLOT_SIGNATURE, "plot", force)


def plot_format(path: FileName) -> str:
    if (suffix := Path(path).suffix.lower()) not in (".png", ".svg"):
        raise InputError("a plot's name must end in .png or .svg", os.fspath(path))
    return suffix[1:]


def _require_replaceable(path: FileName, signature: str, kind: str, force: bool) -> None:
    require_writable(path)
    if force or not os.path.exists(path):
        return
    try:
        with open(path, "rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", os.fspath(path)) from None
    if head and signature.encode() not in head:
        cause = f"exists and is not a sweep's {kind}; give another name, or --force to replace it"
        raise InputError(cause, os.fspath(path))
