"""The plan file of `drsfmv`."""

from typing import Literal

from pydantic import Field

from cpplan.core.schema import Number, Plan, Record, Whole


class Stop(Record):
    kind: Literal["visit", "depot", "idle"]
    place: str = Field(description="The id of a target, depot or idle point.")
    visit: Whole | None = Field(None, description="For a visit: its index in the target's windows, from 0.")
    start_min: Number
    end_min: Number
    battery_min: Number = Field(description="Flying time left at the end of the stop.")


class Drone(Record):
    id: str
    group: str
    stops: tuple[Stop, ...] = ()


class DrsfmvPlan(Plan):
    """A timetable for each drone."""

    model: Literal["drsfmv"] = "drsfmv"
    rules: Literal["field", "paper"] | None = Field(None, description="The rules it was made under.")
    drones: tuple[Drone, ...] = ()
