"""The plan file of `vehicle-drone`."""

import math
from typing import Literal

from pydantic import Field

from cpplan.core.schema import Number, Plan, Record, Whole


class Sortie(Record):
    launch: Whole = Field(description="An index into vehicle_path.")
    recover: Whole = Field(description="An index into vehicle_path.")
    path: tuple[str, ...] = Field(description="Node ids, from the launch to the recovery.")
    launch_at_min: Number | None = Field(default=None, description="When the launch begins.")
    recover_at_min: Number | None = Field(default=None, description="When the recovery begins.")


class VehicleDronePlan(Plan):
    """The car's path, and the drone's sorties in the order they are flown."""

    model: Literal["vehicle-drone"] = "vehicle-drone"
    vehicle_path: tuple[str, ...] = Field(default=(), description="Node ids, from the base to the base.")
    sorties: tuple[Sortie, ...] = ()
    vehicle_alone_min: Number | None = Field(
        default=None, description="The best tour found without the drone."
    )
    vehicle_alone_path: tuple[str, ...] | None = Field(default=None, description="That tour, as node ids.")
    saving_min: Number | None = Field(default=None, description="vehicle_alone_min less the objective.")

    def _rank(self) -> tuple[float, ...]:
        """Of two equally quick plans, the one measured against the better tour of the car is kept."""
        return (*super()._rank(), math.inf if self.vehicle_alone_min is None else self.vehicle_alone_min)
