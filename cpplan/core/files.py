"""Reading and writing JSON files."""

import json
import os
import secrets
from pathlib import Path
from typing import Any

from cpplan.core.errors import InputError

MAX_FILE_BYTES = 64 * 2**20


def read_json(path: str | os.PathLike[str]) -> Any:
    """Parse a JSON file in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    name = os.fspath(path)
    try:
        with open(path, "rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", name) from None
    if len(raw) > MAX_FILE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB", name)
    try:
        return json.loads(raw)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"not valid JSON: {error.msg}", name, place) from None


def dump_json(data: Any, indent: int = 0) -> str:
    """JSON that people can read and diff: whatever holds no list of objects stays on one line."""
    if indent and not _holds_object_list(data):
        return json.dumps(data, ensure_ascii=False, allow_nan=False)
    pad = " " * (indent + 1)
    if isinstance(data, dict):
        rows = [f"{pad}{json.dumps(key)}: {dump_json(value, indent + 1)}" for key, value in data.items()]
        opening, closing = "{}"
    else:
        rows = [pad + dump_json(value, indent + 1) for value in data]
        opening, closing = "[]"
    return f"{opening}\n" + ",\n".join(rows) + f"\n{' ' * indent}{closing}" + ("" if indent else "\n")


def _holds_object_list(data: Any) -> bool:
    if isinstance(data, dict):
        return any(_holds_object_list(value) for key, value in data.items() if key != "path")
    return isinstance(data, list) and bool(data) and isinstance(data[0], dict)


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """Replace a file in one step, so that a killed process leaves the old content or the new."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".cpplan-{secrets.token_hex(6)}.tmp")
    try:
        with open(scratch, "xb") as file:
            file.write(content)
        os.replace(scratch, target)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", os.fspath(path)) from None
    finally:
        if os.path.lexists(scratch):
            scratch.unlink()
