"""Private: the HTML report. It knows no model, only a plan's `Scene` and `Findings`."""

import os
from importlib.util import find_spec

import cpplan
from cpplan.core.errors import InputError
from cpplan.core.files import require_writable, write_atomically
from cpplan.core.schema import Instance, Plan

_SIGNATURE = b'<meta name="generator" content="cpplan '
_HEAD_BYTES = 400


def write_report(
    instance: Instance, plan: Plan, path: str | os.PathLike[str], *, force: bool = False
) -> None:
    """Write a valid plan as one HTML page that works offline.

    An earlier report or an empty file is replaced; any other file only with `force`.
    """
    require_ready(path, force=force)
    if broken := cpplan.check(instance, plan):
        raise InputError(f"is not valid for this instance: {broken[0]}", place="plan")
    from cpplan.report.page import render

    write_atomically(path, render(instance, plan).encode(errors="backslashreplace"))


def require_ready(path: str | os.PathLike[str], *others: str | None, force: bool = False) -> None:
    """Fail now if a report could not be written there. It never replaces one of the `others`."""
    name = os.fspath(path)
    if find_spec("jinja2") is None:
        raise InputError("a report needs Jinja2; install it with: pip install 'cpplan[report]'")
    require_writable(name)
    if any(other and os.path.realpath(other) == os.path.realpath(name) for other in others):
        raise InputError("is the instance or the plan itself; give the report another name", name)
    if not force and os.path.exists(name) and not _is_replaceable(name):
        raise InputError(
            "exists and is not a cpplan report; give another name, or --force to replace it", name
        )


def _is_replaceable(path: str) -> bool:
    try:
        with open(path, "rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError:
        return False
    return not head or _SIGNATURE in head
