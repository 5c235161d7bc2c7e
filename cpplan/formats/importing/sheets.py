"""CSV and XLSX."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from cpplan.core.errors import InputError
from cpplan.core.files import MAX_FILE_BYTES
from cpplan.core.text import printable, quoted
from cpplan.formats.importing.cells import decimal_marks
from cpplan.formats.importing.locate import names_coordinates
from cpplan.formats.importing.table import MAX_ROWS, Notes, Table, choose_layer, key

MAX_COLUMNS = 256
_HEADER_WITHIN = 30
_TOTALS = ("total", "totals", "grandtotal", "sum")

Line = tuple[str, Sequence[Any]]


def read_csv(content: str, notes: Notes) -> Table:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_FILE_BYTES))
    if stated := re.match(r'"?sep=(.)"?\n', content, re.IGNORECASE):
        separator, content = stated[1], content[stated.end() - 1 :]
    else:
        separator = max(",;\t|", key=lambda each: _header(_first_lines(content, each))[0])
    table = _table(list(islice(_lines(content, separator), MAX_ROWS + _HEADER_WITHIN + 1)), notes)
    marks = decimal_marks([value for row in table.rows[:200] for value in row.cells.values()])
    table.decimal = marks.pop() if len(marks) == 1 else "." if separator == "," else None
    return table


def _first_lines(content: str, separator: str) -> list[Line]:
    reader = csv.reader(io.StringIO(content[:200_000]), delimiter=separator, skipinitialspace=True)
    return [("", cells) for cells in islice(filter(_filled, reader), _HEADER_WITHIN)]


def _lines(content: str, separator: str) -> Iterable[Line]:
    trimmed = re.sub(rf'" +(?=[{re.escape(separator)}\n]|$)', '"', content)
    reader = csv.reader(io.StringIO(trimmed), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            if _filled(cells):
                yield f"line {line}", cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError("a quotation mark is unclosed or out of place", place=f"line {line}") from None


def read_xlsx(raw: bytes, wanted: str | None, notes: Notes) -> Table:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)
            sheets = {sheet.title: _sheet_lines(sheet) for sheet in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise InputError(f"is a damaged workbook: {printable(error)[:200]}") from None
    names = sorted(
        (name for name in sheets if sheets[name]), key=lambda name: not _header(sheets[name])[0][0]
    )
    table = _table(sheets[choose_layer(names, wanted, notes)], notes)
    marks = decimal_marks([value for row in table.rows[:200] for value in row.cells.values()])
    table.decimal = marks.pop() if len(marks) == 1 else None
    return table


def _sheet_lines(sheet: Any) -> list[Line]:
    sheet.reset_dimensions()
    rows = enumerate(islice(sheet.iter_rows(values_only=True), 2**20), 1)
    filled = ((f"row {number}", cells[:MAX_COLUMNS]) for number, cells in rows if _filled(cells))
    return list(islice(filled, MAX_ROWS + _HEADER_WITHIN + 1))


def _filled(cells: Sequence[Any]) -> int:
    return sum(cell is not None and bool(str(cell).strip()) for cell in cells)


def _header(lines: Sequence[Line]) -> tuple[tuple[bool, int], int]:
    """The score and the index of the line that names coordinates, or else of the first widest one."""
    scores = []
    for _, cells in lines[:_HEADER_WITHIN]:
        named = names_coordinates({key(str(cell)) for cell in cells if len(str(cell)) < 100})
        scores.append((named, sum(bool(re.match(r"\s*[^\W\d]", str(cell or ""))) for cell in cells)))
    best = max(scores, default=(False, 0))
    return best, scores.index(best) if scores else 0


def _without_trimmings(body: Sequence[Line], notes: Notes) -> Sequence[Line]:
    """The rows, without a row of units on top or a total at the bottom."""
    if body[1:] and not re.search(r"\d", "".join(map(str, body[0][1]))):
        notes.about("left out", "{} below the header without any number", [body[0][0]])
        body = body[1:]
    if body[1:] and any(key(str(cell)) in _TOTALS for cell in body[-1][1][:2]):
        notes.about("left out", "{} of totals", [body[-1][0]])
        body = body[:-1]
    return body


def _table(lines: Sequence[Line], notes: Notes) -> Table:
    start = _header(lines)[1]
    if len(lines) <= start + 1:
        raise InputError("has no rows below a header")
    notes.about("left out", "{} above the header", (place for place, _ in lines[:start]), "title line")
    header = lines[start][1]
    names = [str(cell) if key(str(cell or "")) else f"column {index}" for index, cell in enumerate(header, 1)]
    keys = list(map(key, names))
    if twice := [name for index, name in enumerate(names[:MAX_COLUMNS]) if key(name) in keys[:index]]:
        notes.about("left out", "{} whose name came before", map(quoted, twice), "column")
    table, repeats = Table(), []
    for place, cells in _without_trimmings(lines[start + 1 :], notes):
        if place.startswith("line") and _filled(cells[len(names) :]):
            cause = f"has {len(cells)} cells under {len(names)} headers; quote cells that hold the separator"
            raise InputError(cause, place=place)
        if list(cells) == list(header):
            repeats.append(place)
        else:
            table.add(place, zip(names, [*cells, *[None] * len(names)], strict=False))
    notes.about("left out", "{} with the header again", repeats)
    return table
