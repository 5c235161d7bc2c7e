"""What a user may say about an import."""

import datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator

from cpplan.core.errors import InputError
from cpplan.core.schema import Record
from cpplan.core.validation import validate
from cpplan.formats.importing.table import Notes
from cpplan.formats.importing.zones import MAX_CLEARANCE_M

Span = Annotated[float, Field(ge=1, le=10_000)]
Pause = Annotated[float, Field(ge=0, le=10_000)]
Speed = Annotated[float, Field(ge=1, le=1_000)]

#: The figures of a usual dock-based quadcopter, and of a patrol car in town.
USUAL = {
    "endurance_min": 40.0,
    "reserve_min": 5.0,
    "recharge_min": 30.0,
    "cruise_kmh": 60.0,
    "scan_kmh": 40.0,
    "vehicle_kmh": 30.0,
}


def in_words(name: str, value: float) -> str:
    """A figure such as `cruise_kmh`, as a note gives it."""
    return f"{name[:-4]} {value:g} {'km/h' if 'kmh' in name else 'min'}"


class Options(Record):
    crs: str | int | None = None
    layer: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    where: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    skip_bad_rows: bool | None = None
    id: str | None = None
    weight: str | None = None
    objective: Literal["deviation", "coverage"] | None = None
    priority: str | None = None
    top: int | None = Field(None, ge=1)
    every_min: Span | None = None
    max_gap_min: Span | None = None
    min_gap_min: Pause | None = None
    dwell_min: Pause | None = None
    hours: str | None = None
    date: str | datetime.date | None = None
    timezone: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    docks: tuple[str | Path | tuple[float, float], ...] = ()
    drones: int | None = Field(None, ge=1, le=2_000)
    chargers: int | None = Field(None, ge=1)
    endurance_min: Span | None = None
    reserve_min: Pause | None = None
    recharge_min: Pause | None = None
    cruise_kmh: Speed | None = None
    scan_kmh: Speed | None = None
    vehicle_kmh: Speed | None = None
    drone: str | None = None
    takeoff_min: Pause | None = None
    landing_min: Pause | None = None
    charging: Literal["full", "proportional"] | None = None
    zones: tuple[str | Path, ...] = ()
    clearance_m: float | None = Field(None, ge=0, le=MAX_CLEARANCE_M)
    wind: str | None = None
    max_airborne: int | None = Field(None, ge=1, le=2_000)
    one_way: bool | None = None
    monitor: tuple[str, ...] = ()
    base: str | None = None
    nodes: str | Path | None = None
    flows: str | Path | None = None
    length_unit: Literal["km", "m", "mi", "ft"] | None = None

    @field_validator("where", "docks", "zones", "monitor", "ignore", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, str | Path) else value

    @field_validator("columns", mode="before")
    @classmethod
    def _roles_as_texts(cls, value: Any) -> Any:
        if isinstance(value, dict):
            return [f"{role}={name}" for role, name in value.items()]
        return [value] if isinstance(value, str) else value

    @classmethod
    def checked(cls, given: dict[str, Any]) -> Self:
        return validate(cls, {key: value for key, value in given.items() if value not in (None, (), [])})

    def figures(self, notes: Notes, *names: str, **usual: float) -> dict[str, float]:
        """The user's figures, else the usual ones, which are noted."""
        assumed = {name: (USUAL | usual)[name] for name in names if getattr(self, name) is None}
        if assumed:
            words = [in_words(name, value) for name, value in assumed.items()]
            notes.assumed(f"{', '.join(words)} ({', '.join('--' + name[:-4] for name in assumed)})")
        figures = {name: assumed.get(name, getattr(self, name)) for name in names}
        if "reserve_min" in figures and figures["reserve_min"] >= figures["endurance_min"]:
            raise InputError(
                f"{figures['reserve_min']:g} min leave nothing of the battery", place="--reserve"
            )
        return figures
