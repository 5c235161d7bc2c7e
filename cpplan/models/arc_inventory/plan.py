"""The plan file of `arc-inventory`."""

from typing import Literal

from pydantic import Field

from cpplan.core.schema import Number, Plan, Record, Whole


class Flight(Record):
    drone: str
    path: tuple[str, ...] = Field(description="Node ids, from the depot to the depot.")
    scans: tuple[Whole, ...] = Field(
        default=(), description="The legs that are scanned. Leg 0 leaves path[0]."
    )


class Charge(Record):
    drone: str
    amount: Number


class Period(Record):
    flights: tuple[Flight, ...] = ()
    charges: tuple[Charge, ...] = ()


class ArcInventoryPlan(Plan):
    """The flights and charges of each period. A drone with neither rests."""

    model: Literal["arc-inventory"] = "arc-inventory"
    periods: tuple[Period, ...] = ()
