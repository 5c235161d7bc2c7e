"""What every instance and every plan has, whatever its model."""

import json
import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr

from cpplan.core.files import dump_json, write_atomically
from cpplan.core.text import place_name

FORMAT = 1
MAX_MILESTONES = 200
#: How the description of an instance from `import` begins.
IMPORTED = "Imported by cpplan."

Id = Annotated[str, Field(min_length=1, max_length=200)]
Number = Annotated[float, Field(strict=True)]
Whole = Annotated[int, Field(strict=True)]
Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Ending = Literal["proof", "gap", "time", "work", "interrupt", "exhausted"]


class PlacedError(ValueError):
    """Raised in a validator to blame a place below the object being validated."""

    def __init__(self, cause: str, *place: str | int) -> None:
        super().__init__(cause)
        self.place = place


class Record(BaseModel):
    """An immutable part of a file. It takes no unknown key, NaN or infinity."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True, defer_build=True
    )


class Document(Record):
    """A whole file."""

    format: Literal[1] = Field(1, description="Version of the file format.")
    model: str
    name: str = Field("", max_length=1000)

    def to_dict(self) -> dict[str, Any]:
        """The file's content as plain JSON data."""
        return self.model_dump(mode="json", by_alias=True, exclude_none=True)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the file. It is replaced atomically, so a reader never sees half of it."""
        write_atomically(path, dump_json(self.to_dict()).encode())


class Instance(Document):
    """A problem to solve. Each model adds the fields of its file format."""

    description: str | None = Field(None, max_length=10_000, description="Free text for people.")

    _overrides: dict[str, Any] = PrivateAttr(default_factory=dict)


class Milestone(Record):
    """How the search stood when it found a better plan or bound."""

    elapsed_s: Number
    objective: Number | None = Field(None, description="Absent before the first plan.")
    bound: Number


class Plan(Document):
    """An answer to an instance. Each model adds the fields of its file format."""

    status: Status = "feasible"
    objective: Number | None = Field(None, description="Null when the file holds no plan.")
    bound: Number | None = Field(None, description="No plan for this instance has a lower objective.")
    custom: bool | None = Field(
        None,
        strict=True,
        description="It was solved with added rules. `bound` and `status` speak of that model, not of the instance.",
    )
    elapsed_s: Number = Field(0.0, description="Seconds since the solve began.")
    source: str | None = Field(None, description="The method that found the plan.")
    ended_by: Ending | None = Field(None, description="Why the search ended; absent while it runs.")
    reason: str | None = Field(None, description="Why there is no plan.")
    overrides: dict[str, Any] | None = Field(None, description="Changes made to the instance before solving.")
    history: tuple[Milestone, ...] | None = Field(
        None, max_length=MAX_MILESTONES, repr=False, description="Objective and bound over time, thinned."
    )

    @property
    def gap(self) -> float | None:
        """The share of the objective that the bound leaves open, from 0 to 1."""
        return relative_gap(self.objective, self.bound)

    def _as_start(self) -> "Plan":
        """The plan as the first incumbent of a new solve."""
        return self

    def _warnings(self) -> list[str]:
        """What is amiss in a plan that is valid all the same."""
        return []

    def _rank(self) -> tuple[float, ...]:
        """The objective, then any tie-breaks. The plan with the lower rank is the better one."""
        return (float("inf") if self.objective is None else self.objective,)

    def to_dict(self) -> dict[str, Any]:
        """The file's content as plain JSON data."""
        data = super().to_dict()
        head = ("format", "model", "name", "status", "objective", "bound")
        return {key: data.get(key) for key in head} | data

    def __str__(self) -> str:
        name = json.dumps(self.name, ensure_ascii=False)
        if self.objective is None:
            return f"{self.model} {name}: {self.status}, no plan. {self.reason or ''}".rstrip()
        bound = "none" if self.bound is None else f"{self.bound:.10g}"
        return (
            f"{self.model} {name}: {self.status}, objective {self.objective:.10g}, "
            f"bound {bound}, after {self.elapsed_s:.2f} s"
        )


@dataclass(frozen=True)
class Violation:
    """A rule that a plan breaks: its short name, where in the plan, and what is wrong."""

    rule: str
    where: str
    message: str

    def __str__(self) -> str:
        return f"{self.where}: {self.message} [{self.rule}]"


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    return 0.0 if objective <= bound else (objective - bound) / max(abs(objective), 1e-9)


def require_unique(ids: Iterable[tuple[str, tuple[str | int, ...]]]) -> None:
    """Refuse the second use of an id. Each id comes with its place in the file."""
    first_place: dict[str, tuple[str | int, ...]] = {}
    for name, place in ids:
        if name in first_place:
            raise PlacedError(f"duplicate id {name!r}, first used at {place_name(first_place[name])}", *place)
        first_place[name] = place
