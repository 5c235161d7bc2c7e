"""The plan file of `drsfmv`."""

import sys
from typing import Literal

from pydantic import Field

from cpplan.core.schema import Number, Plan, Record, Whole

_UNSTATED = sys.float_info.max


class Stop(Record):
    kind: Literal["visit", "depot", "idle"]
    place: str = Field(description="The id of a target, depot or idle point.")
    visit: Whole | None = Field(None, description="For a visit: its index in the target's windows, from 0.")
    start_min: Number
    end_min: Number
    battery_min: Number = Field(description="Flying time left at the end of the stop.")
    charge_start_min: Number | None = Field(
        None, description="Under field rules, for a depot stop between two flights: when its charge begins."
    )


class Drone(Record):
    id: str
    group: str
    stops: tuple[Stop, ...] = ()


class DrsfmvPlan(Plan):
    """A timetable for each drone."""

    model: Literal["drsfmv"] = "drsfmv"
    rules: Literal["field", "paper"] | None = Field(None, description="The rules it was made under.")
    total_deviation_min: Number | None = Field(
        None, description="Field rules: all earliness and lateness added up. The first tie-break."
    )
    airborne_min: Number | None = Field(
        None, description="Field rules: time in the air. The second tie-break."
    )
    drones: tuple[Drone, ...] = ()

    def _rank(self) -> tuple[float, ...]:
        """A tie-break that the plan does not state counts as the worst, so that any stated one beats it."""
        if self.rules == "paper":
            return super()._rank()
        totals = (self.total_deviation_min, self.airborne_min)
        return (*super()._rank(), *(_UNSTATED if total is None else total for total in totals))
