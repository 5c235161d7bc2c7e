"""The plan file of `network-design`."""

from typing import Literal

from pydantic import Field

from cpplan.core.schema import Number, Plan, Record, Whole


class Stop(Record):
    target: str
    dwell_min: Number


class Route(Record):
    depot: str
    flights_per_min: Number
    stops: tuple[Stop, ...]
    duration_min: Number | None = Field(default=None, description="From launch to landing.")
    headway_min: Number | None = Field(default=None, description="From one departure to the next.")
    first_departure_min: Number | None = Field(default=None, description="From 0 to the headway.")
    drones: Whole | None = Field(default=None, description="The drones that take turns on this route.")


class Base(Record):
    """An open depot."""

    depot: str
    drones: Whole = Field(description="Enough for each of its routes to have its own.")


class NetworkDesignPlan(Plan):
    """Routes, how often each is flown, and the drones that this takes."""

    model: Literal["network-design"] = "network-design"
    routes: tuple[Route, ...] = ()
    depots: tuple[Base, ...] | None = None
