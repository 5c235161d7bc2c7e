"""The plan file of `persistent`."""

from typing import Literal

from pydantic import Field

from cpplan.core.schema import Plan, Record, Whole


class Trip(Record):
    """A flight from the depot and back, made once in every cycle."""

    start_step: Whole = Field(description="When it leaves the depot, from 0.")
    targets: tuple[str, ...] = Field(description="The ids of its targets, in order.")


class Rotation(Record):
    """Drones that take turns. With n of them, drone d flies `cycles[(d + c) % n]` in cycle c."""

    drones: tuple[str, ...]
    cycles: tuple[tuple[Whole, ...], ...] = Field(
        description="For each cycle in turn, the trips that start in it, as indices into `trips`."
    )


class PersistentPlan(Plan):
    """The trips of one cycle, and who flies them."""

    model: Literal["persistent"] = "persistent"
    trips: tuple[Trip, ...] = ()
    rotations: tuple[Rotation, ...] | None = Field(default=None, description="Which drone flies which trip.")
