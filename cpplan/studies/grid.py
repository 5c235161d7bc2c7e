"""The result of a sweep."""

from dataclasses import dataclass, field
from typing import Literal

from cpplan.core.scene import Table
from cpplan.core.schema import Plan, Status
from cpplan.studies.axes import Value

COLUMNS = ("status", "objective", "bound", "gap", "elapsed_s", "note")


@dataclass(frozen=True)
class Point:
    """One combination of values, and the result of its solve or else an error."""

    values: dict[str, Value]
    plan: Plan | None = field(default=None, repr=False)
    error: str | None = None

    @property
    def status(self) -> Status | Literal["error", "skipped"]:
        if self.plan is None:
            return "error" if self.error else "skipped"
        return self.plan.status

    @property
    def objective(self) -> float | None:
        return None if self.plan is None else self.plan.objective

    @property
    def bound(self) -> float | None:
        return None if self.plan is None else self.plan.bound

    @property
    def note(self) -> str | None:
        return self.error if self.plan is None else self.plan.reason

    def __str__(self) -> str:
        where = ", ".join(f"{name}={value}" for name, value in self.values.items())
        found = "" if self.objective is None else f", objective {self.objective:.10g}"
        return f"{where}: {self.status}{found}"


@dataclass(frozen=True)
class Sweep:
    """The points of the grid, with the last field changing fastest."""

    name: str
    model: str
    fields: tuple[str, ...]
    points: tuple[Point, ...]

    def _table(self) -> Table:
        return Table("sweep", (*self.fields, *COLUMNS), list(map(_row, self.points)))


def _row(point: Point) -> tuple[str | float | None, ...]:
    values = (str(value) if value.scales else value.number for value in point.values.values())
    gap, seconds = (None, None) if point.plan is None else (point.plan.gap, point.plan.elapsed_s)
    return (*values, point.status, point.objective, point.bound, gap, seconds, point.note)
