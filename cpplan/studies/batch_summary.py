"""The rows of a batch, and their CSV file."""

import os
from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from pathlib import Path

from cpplan.core.files import write_atomically
from cpplan.core.scene import Table
from cpplan.core.schema import Plan
from cpplan.formats.exporting.sheets import csv_bytes

SUMMARY_NAME = "summary.csv"


@dataclass(frozen=True)
class Row:
    """What became of one file. `status` is the plan's, or `error`, or `pending` until its turn."""

    file: str
    model: str | None = None
    name: str | None = None
    status: str = "pending"
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    elapsed_s: float | None = None
    ended_by: str | None = None
    #: The plan's file name within the output folder.
    plan: str | None = None
    #: Whether an earlier run solved it.
    reused: bool = False
    message: str | None = None

    @classmethod
    def _of(cls, path: Path, plan: Plan, *, reused: bool = False) -> "Row":
        gap = None if plan.gap is None else round(plan.gap, 6)
        result = (plan.status, plan.objective, plan.bound, gap, round(plan.elapsed_s, 2), plan.ended_by)
        return cls(str(path), plan.model, plan.name, *result, path.name, reused, plan.reason)


_COLUMNS = tuple(column.name for column in fields(Row))


def write_summary(path: Path, rows: Iterable[Row]) -> None:
    write_atomically(path, csv_bytes(Table("summary", _COLUMNS, [astuple(row) for row in rows])))


def is_summary(path: Path) -> bool:
    if not os.path.isfile(path):
        return False
    try:
        with open(path, encoding="utf-8-sig", errors="replace") as file:
            return file.readline(1000).strip() == ",".join(_COLUMNS)
    except OSError:
        return False
