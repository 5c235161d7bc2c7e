"""Giving columns their roles: by `--column` and `--ignore`, and by names that were cut short."""

import difflib
import re
import shlex
from collections.abc import Sequence

from cpplan.core.errors import InputError
from cpplan.core.text import printable, quoted, suggestion
from cpplan.formats.importing import roles
from cpplan.formats.importing.options import Options
from cpplan.formats.importing.table import Notes, Table, key, text
from cpplan.formats.importing.visits import window_columns

#: A Shapefile keeps this many letters of a name.
_CUT_AT = 10
_UNITS = {"seconds": "s", "secs": "s", "hours": "h", "hrs": "h"}
_UNIT_ENDING = re.compile(r"(?:in)?(s|secs?|seconds|h|hrs?|hours?|m|mins?|minutes)$")


def given_roles(columns: Sequence[str]) -> dict[str, str]:
    """By role, the column's name or number, from texts such as lat=Breite."""
    known = {key(role): role for role in (*roles.ROLES, *roles.WITH_OPTION)}
    known = {name: role for role, names in roles.ROLES.items() for name in names} | known
    given: dict[str, str] = {}
    for each in columns:
        role, _, name = each.partition("=")
        if not name.strip():
            raise InputError(f"{quoted(each)} is not ROLE=NAME, as in lat=Breite or lat=3", place="--column")
        if key(role) not in known:
            hint = suggestion(role, list(dict.fromkeys((*roles.ROLES, *roles.WITH_OPTION))))
            raise InputError(f"there is no role {quoted(role)}; {hint}", place="--column")
        if given.setdefault(known[key(role)], name.strip()) != name.strip():
            raise InputError(f"{known[key(role)]} is given twice", place="--column")
    return given


def with_own_options(options: Options) -> Options:
    """The options, with `--column id=Nr` as `--id Nr`, and the same for the weight and the priority."""
    given = {role: name for role, name in given_roles(options.columns).items() if role in roles.WITH_OPTION}
    for role, name in given.items():
        if getattr(options, role) not in (None, name):
            raise InputError(f"{role} is given by --{role} too", place="--column")
    return options.model_copy(update=given)


def flag(role: str, name: str) -> str:
    """The `--column` to type."""
    return printable(f"--column {shlex.quote(f'{role}={name}')}")


def assign(table: Table, options: Options, notes: Notes) -> None:
    """Put each column that has a role under the name by which that role is read."""
    sources = {role: table.require(name, "--column") for role, name in given_roles(options.columns).items()}
    ignored = [table.require(name, "--ignore") for name in options.ignore]
    if both := [column for column in ignored if column in sources.values()]:
        raise InputError(f"{quoted(table.columns[both[0]])} has a role by --column", place="--ignore")
    notes.about("left out", "{} by --ignore", (quoted(table.columns[each]) for each in ignored), "column")
    sources = {role: column for role, column in sources.items() if role not in roles.WITH_OPTION}
    if sources:
        notes.read(", ".join(f"{role} from {quoted(table.columns[each])}" for role, each in sources.items()))
    table.chosen = {roles.ROLES[role][0] for role in sources}
    free = [column for column in table.columns if column not in (*ignored, *sources.values())]
    sources |= _cut_names(table, free, sources, notes)
    for together in roles.SETS:
        if not sources.keys().isdisjoint(together):
            named = {role: name for role in together for name in together[role][::-1] if name in free}
            sources = named | sources
    rivals = [name for role in sources for name in roles.ROLES[role] if name in table.columns]
    if not sources.keys().isdisjoint(roles.WINDOW_ENDS) and "windows" not in sources and table.chosen:
        rivals += [name for name in roles.ROLES["windows"] if name in table.columns]
    aside = {
        column: table.set_aside(column) for column in dict.fromkeys([*ignored, *sources.values(), *rivals])
    }
    for role, column in sources.items():
        _copy(table, aside[column], role, notes)


def _cut_names(table: Table, free: list[str], taken: dict[str, str], notes: Notes) -> dict[str, str]:
    """By role, the column whose ten letters begin a name of that role and of no other."""
    has_shapes = any(row.shape is not None for row in table.rows)
    found: dict[str, str] = {}
    for column in free:
        if len(table.columns[column]) != _CUT_AT or len(column) < _CUT_AT - 3 or _is_known(column):
            continue
        fits = [role for role, names in roles.ROLES.items() if any(name.startswith(column) for name in names)]
        if len(fits) != 1 or fits[0] in taken or (has_shapes and fits[0] in roles.COORDINATES):
            continue
        if not any(name in free for name in roles.ROLES[fits[0]]):
            found.setdefault(fits[0], column)
    read_as = (f"{quoted(table.columns[column])} is {role}" for role, column in found.items())
    notes.about("assumed", "{} cut to ten letters, as in a Shapefile (--ignore)", read_as, "name")
    return found


def _is_known(column: str) -> bool:
    return any(column in names for names in roles.ROLES.values())


def _copy(table: Table, source: str, role: str, notes: Notes) -> None:
    target, name = roles.ROLES[role][0], table.columns[source]
    unit = _unit(name) if role in roles.DURATIONS else None
    if unit:
        notes.assumed(f"the numbers in {quoted(name)} are {'seconds' if unit == 's' else 'hours'}")
    table.columns[target] = name
    for row in table.rows:
        if (value := row.cells.get(source)) is not None:
            is_bare = unit and re.fullmatch(r"\d+([.,]\d+)?", text(value))
            row.cells[target] = f"{text(value)} {unit}" if is_bare else value


def _unit(name: str) -> str | None:
    """s or h, for a name such as dwell_s, MaxGapHours or max_gap_ho."""
    stems = [stem for names in roles.DURATIONS.values() for stem in names if key(name).startswith(stem)]
    endings = re.findall(r"[^\W_]+", name.casefold())[-1:]
    endings += [
        key(name).removeprefix(stem) for stem in stems if not key(name).endswith(("mins", "gaps", "ts"))
    ]
    return next(
        (unit for word, unit in _UNITS.items() for end in endings if end and word.startswith(end)), None
    )


def note_lookalikes(table: Table, model: str, options: Options, notes: Notes) -> None:
    """Warn of each column that is not read, although its name is close to that of a role that no column has."""
    if model == "drsfmv":
        _note_lone_window_end(table, notes)
    wanted = {
        name: role
        for role in roles.read_by(model)
        if not table.find(*roles.ROLES[role]) and not (role == "priority" and options.priority)
        for name in roles.ROLES[role]
    }
    named = {key(name.partition("=")[0]) for name in (*options.where, *options.monitor)}
    named |= {key(getattr(options, role) or "") for role in roles.WITH_OPTION}
    for column, name in list(table.columns.items())[:1000]:
        if column in named or column in table.aside.values() or _is_known(column):
            continue
        if role := _lookalike(column, name, wanted):
            notes.warning(
                f"the column {quoted(name)} is not read, but looks like {role}; "
                f"give {flag(role, name)}, or --ignore {shlex.quote(name)}"
            )


def _note_lone_window_end(table: Table, notes: Notes) -> None:
    """Lists of events often have a start_time or an end_time for another purpose, so those need both."""
    found = {role: table.find(*names) for role, names in roles.WINDOW_ENDS.items()}
    present = {role: table.columns[column] for role, column in found.items() if column}
    if window_columns(table) or set(found.values()) in ({None}, {None, "starttime"}, {None, "endtime"}):
        return
    flags = " ".join(flag(role, present.get(role, "NAME")) for role in found)
    names = " and ".join(map(quoted, present.values()))
    notes.warning(f"no windows are read from {names}, as they need a matching start and end; give {flags}")


def _lookalike(column: str, name: str, wanted: dict[str, str]) -> str | None:
    if (bare := _UNIT_ENDING.sub("", column)) in wanted:
        return wanted[bare]
    if near := difflib.get_close_matches(column[:60], wanted, 1, cutoff=0.82):
        return wanted[near[0]]
    inside = [each for each in wanted if len(each) > 4 and (column.startswith(each) or column.endswith(each))]
    inside = [each for each in inside if each not in ("every", "share", "latest", "earliest") or _unit(name)]
    return wanted[max(inside, key=len)] if inside else None
