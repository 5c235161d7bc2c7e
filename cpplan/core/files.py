"""Reading and writing JSON files."""

import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cpplan.core.errors import InputError
from cpplan.core.parsing import parse_json
from cpplan.core.text import quoted

MAX_FILE_BYTES = 64 * 2**20


def require_path(path: object, name: str) -> None:
    """Refuse an argument, called `name`, that cannot name a file."""
    text = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not (isinstance(text, str) and text) or "\0" in text:
        raise InputError(f"must be a path, not {quoted(path)}", place=name)


def read_limited(path: str | os.PathLike[str]) -> bytes:
    """A file's content, unless it is past the size limit."""
    name = os.fspath(path)
    try:
        with open(path, "rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", name) from None
    except ValueError:
        raise InputError("is not a possible file name", ascii(name)) from None
    if len(raw) > MAX_FILE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB", name)
    return raw


def read_json(path: str | os.PathLike[str]) -> Any:
    """Parse a JSON file in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    raw = read_limited(path)
    try:
        return parse_json(_decode(raw))
    except InputError as error:
        raise InputError(error.cause, os.fspath(path), error.place) from None


def _decode(raw: bytes) -> str:
    encoding = json.detect_encoding(raw)
    try:
        return raw.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = raw[: error.start].decode(encoding, "replace").count("\n") + 1
        cause = f"not valid {encoding.removesuffix('-sig').upper()} text; save the file as JSON in UTF-8"
        raise InputError(cause, place=f"line {line}") from None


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
    with _scratch_beside(path) as (scratch, target):
        scratch.write_bytes(content)
        if target.exists():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)


def require_writable(path: str | os.PathLike[str]) -> None:
    """Fail now if `write_atomically` would fail later."""
    with _scratch_beside(path):
        pass


@contextmanager
def _scratch_beside(path: str | os.PathLike[str]) -> Iterator[tuple[Path, Path]]:
    """A new, empty file and the file that it may replace. Devices and read-only files are refused."""
    name = os.fspath(path)
    target = Path(os.path.realpath(name))
    scratch = target.parent / f".cpplan-{secrets.token_hex(6)}.tmp"
    try:
        if target.is_dir() or name.endswith(("/", os.sep)):
            raise InputError("cannot be written: it is a folder; give a file name", name)
        if os.path.exists(name) and not target.is_file():
            raise InputError("cannot be written: it is not an ordinary file", name)
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError("cannot be written: it is read-only", name)
        scratch.touch(exist_ok=False)
        yield scratch, target
    except FileNotFoundError:
        raise InputError("cannot be written: its folder does not exist", name) from None
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", name) from None
    finally:
        if os.path.lexists(scratch):
            scratch.unlink()
