"""The instance file of `persistent`."""

from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, model_validator

from cpplan.core.errors import PlacedError
from cpplan.core.points import Point, require_one_region
from cpplan.core.schema import Id, Instance, Items, Number, Record, Whole, require_unique

if TYPE_CHECKING:
    from cpplan.models.persistent.plan import PersistentPlan

MAX_MINUTES = 100_000
MAX_TARGETS = 300
MAX_STEPS = 288
MAX_TRIP_STEPS = 300
MAX_DRONES = 2_000


class Fleet(Record):
    """Drones that are all alike. A battery is swapped in no time."""

    drones: Whole = Field(ge=1, le=MAX_DRONES)
    endurance_min: Number = Field(gt=0, le=MAX_MINUTES, description="The longest trip.")
    cruise_kmh: Number = Field(ge=1, le=2_000)


class Depot(Record):
    """Where every trip starts and ends."""

    id: Id
    at: Point


class Target(Record):
    """A spot to pass over again and again."""

    id: Id
    at: Point
    max_gap_min: Number = Field(gt=0, le=MAX_MINUTES, description="The longest time between two visits.")


class PersistentInstance(Instance):
    """Targets to keep watch over, in a cycle that repeats without end."""

    model: Literal["persistent"] = "persistent"
    cycle_min: Number = Field(ge=0.01, le=MAX_MINUTES, description="The plan repeats after this time.")
    steps: Whole = Field(ge=1, le=MAX_STEPS, description="The equal steps that the cycle is cut into.")
    fleet: Fleet
    depot: Depot
    targets: Items[Target] = Field(min_length=1, max_length=MAX_TARGETS)

    if TYPE_CHECKING:

        def _solved(self) -> "PersistentPlan": ...

    @property
    def step_min(self) -> float:
        return self.cycle_min / self.steps

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        targets = list(enumerate(self.targets))
        require_unique((target.id, ("targets", index, "id")) for index, target in targets)
        points = [(target.at, ("targets", index, "at")) for index, target in targets]
        require_one_region([(self.depot.at, ("depot", "at")), *points])
        if (steps := int(self.fleet.endurance_min / self.step_min + 1e-6)) > MAX_TRIP_STEPS:
            cause = (
                f"a trip of {steps:,} steps is past the limit of {MAX_TRIP_STEPS}; use fewer, longer steps"
            )
            raise PlacedError(cause, "fleet", "endurance_min")
        return self
