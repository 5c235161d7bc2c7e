"""CSV and XLSX."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from cpplan.core.errors import InputError
from cpplan.core.files import MAX_FILE_BYTES
from cpplan.core.text import printable, quoted
from cpplan.formats.importing.cells import coordinate, decimal_marks
from cpplan.formats.importing.columns import given_roles
from cpplan.formats.importing.guessing import NoCoordinates
from cpplan.formats.importing.locate import is_wkt, names_coordinates
from cpplan.formats.importing.roles import COORDINATES
from cpplan.formats.importing.table import MAX_ROWS, Formula, Notes, Table, choose_layer, key

MAX_COLUMNS = 256
_HEADER_WITHIN = 30
_TOTALS = ("total", "totals", "grandtotal", "sum")

Line = tuple[str, Sequence[Any]]
#: By role, the name or number of its column.
Given = dict[str, str]


def read_csv(content: str, notes: Notes, columns: Sequence[str] = ()) -> Table:
    """`columns` are those of `--column`, which help to find the header."""
    given = given_roles(columns)
    csv.field_size_limit(max(csv.field_size_limit(), MAX_FILE_BYTES))
    if stated := re.match(r'"?sep=(.)"?\n', content, re.IGNORECASE):
        separator, content = stated[1], content[stated.end() - 1 :]
    else:
        separator = max(",;\t|", key=lambda each: _fit(_first_lines(content, each), given))
    table = _table(list(islice(_lines(content, separator), MAX_ROWS + _HEADER_WITHIN + 1)), given, notes)
    marks = decimal_marks([value for row in table.rows[:200] for value in row.cells.values()])
    table.decimal = marks.pop() if len(marks) == 1 else "." if separator == "," else None
    return table


def _fit(lines: Sequence[Line], given: Given) -> tuple[tuple[bool, int], int]:
    """How well a separator splits these lines. Without a header, only the numbers may tell."""
    numbers = sum(-1 if coordinate(cell) is None else 1 for _, cells in lines for cell in cells[:20])
    return _header(lines, given)[0], numbers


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


def read_xlsx(raw: bytes, wanted: str | None, notes: Notes, columns: Sequence[str] = ()) -> Table:
    import openpyxl

    given = given_roles(columns)
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)
            read = {sheet.title: _sheet_lines(sheet) for sheet in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise InputError(f"is a damaged workbook: {printable(error)[:200]}") from None
    sheets = {name: lines for name, (lines, _) in read.items()}
    names = sorted(
        (name for name in sheets if sheets[name]), key=lambda name: not _header(sheets[name], given)[0][0]
    )
    lines, merged = read[choose_layer(names, wanted, notes)]
    table = _table(lines, given, notes)
    notes.about(
        "read", "merged cells as part of {} below their first", (f"row {number}" for number in merged)
    )
    unknown = (
        column for row in table.rows for column, cell in row.cells.items() if isinstance(cell, Formula)
    )
    message = "formulas with no stored value in {}; open the workbook and save it"
    notes.about("warning", message, (quoted(table.columns[column]) for column in unknown), "column")
    marks = decimal_marks([value for row in table.rows[:200] for value in row.cells.values()])
    table.decimal = marks.pop() if len(marks) == 1 else None
    return table


def _sheet_lines(sheet: Any) -> tuple[list[Line], list[int]]:
    """The filled rows, and the numbers of those that a merged cell above them reaches into."""
    from cpplan.formats.importing.workbooks import complete

    sheet.reset_dimensions()
    numbered = enumerate(islice(sheet.iter_rows(values_only=True), 2**20), 1)
    filled = ((number, list(cells[:MAX_COLUMNS])) for number, cells in numbered if _filled(cells))
    rows = dict(islice(filled, MAX_ROWS + _HEADER_WITHIN + 1))
    with sheet._get_source() as source:  # In its fast mode, openpyxl has no other way to merged cells.
        merged = complete(rows, source.read(), MAX_COLUMNS)
    return [(f"row {number}", rows[number]) for number in sorted(rows)], merged


def _filled(cells: Sequence[Any]) -> int:
    return sum(cell is not None and bool(str(cell).strip()) for cell in cells)


def _header(lines: Sequence[Line], given: Given) -> tuple[tuple[bool, int], int]:
    """The score and the index of the line that names coordinates, or else of the first widest one."""
    scores, wanted = [], {key(name) for name in given.values() if not name.isdecimal()}
    for _, cells in lines[:_HEADER_WITHIN]:
        keys = {key(str(cell)) for cell in cells if len(str(cell)) < 100}
        named = names_coordinates(keys) or bool(wanted and wanted <= keys)
        scores.append((named, sum(bool(re.match(r"\s*[^\W\d]", str(cell or ""))) for cell in cells)))
    best = max(scores, default=(False, 0))
    return best, scores.index(best) if scores else 0


def _is_data(cells: Sequence[Any], given: Given) -> bool:
    """Whether a line holds coordinates: in the columns given by number, or else anywhere."""
    numbers = [int(name[:9]) for role, name in given.items() if role in COORDINATES and name.isdecimal()]
    if numbers:
        own = [cell for number, cell in enumerate(cells, 1) if number in numbers]
        return any(is_wkt(cell) or coordinate(cell) is not None for cell in own)
    return any(map(is_wkt, cells)) or sum(bool((coordinate(cell) or 0) % 1) for cell in cells) > 1


def _split(lines: Sequence[Line], given: Given, notes: Notes) -> tuple[Sequence[Any], Sequence[Line]]:
    """The header, which is blank if the table has none, and the lines below it."""
    (is_named, _), start = _header(lines, given)
    first = next((at for at, (_, cells) in enumerate(lines[: start + 1]) if _is_data(cells, given)), None)
    if is_named or first is None:
        header, body = lines[start][1] if lines else (), lines[start + 1 :]
    else:
        start, body = first, lines[first:]
        header = [None] * max(Counter(len(cells) for _, cells in body).most_common(1)[0][0], len(body[0][1]))
        notes.assumed(f"there is no header, as {body[0][0]} holds coordinates")
    if not body:
        raise NoCoordinates("has no rows below a header")
    notes.about("left out", "{} above the header", (place for place, _ in lines[:start]), "title line")
    return header, body


def _without_trimmings(body: Sequence[Line], notes: Notes) -> Sequence[Line]:
    """The rows, without a row of units on top or a total at the bottom."""
    if body[1:] and not re.search(r"\d", "".join(map(str, body[0][1]))):
        notes.about("left out", "{} below the header without any number", [body[0][0]])
        body = body[1:]
    if body[1:] and any(key(str(cell)) in _TOTALS for cell in body[-1][1][:2]):
        notes.about("left out", "{} of totals", [body[-1][0]])
        body = body[:-1]
    return body


def _table(lines: Sequence[Line], given: Given, notes: Notes) -> Table:
    header, body = _split(lines, given, notes)
    if not _filled(header) and body[0][0].startswith("row"):
        header = [None] * max(len(cells) for _, cells in body)
    names, seen, twice = [], set[str](), []
    for number, cell in enumerate(header, 1):
        name = str(cell or "")
        twice += [quoted(name)] * (key(name) in seen)
        names.append(name if key(name) and key(name) not in seen else f"column {number}")
        seen.add(key(names[-1]))
    notes.about("left out", "{} whose name came before", twice, "column")
    table, repeats = Table(), []
    for place, cells in _without_trimmings(body, notes):
        if list(cells) == list(header):
            repeats.append(place)
            continue
        is_loose = place.startswith("line") and _filled(cells[len(names) :])
        row = table.add(place, zip(names, [*(() if is_loose else cells), *[None] * len(names)], strict=False))
        if is_loose:
            row.loose_cells = cells
            table.reject(
                row, f"has {len(cells)} cells under {len(names)} headers; quote cells that hold the separator"
            )
    notes.about("left out", "{} with the header again", repeats)
    return table
