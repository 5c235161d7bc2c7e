"""The instance file of `network-design`."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from cpplan.core.errors import PlacedError
from cpplan.core.points import Point, require_one_region
from cpplan.core.schema import Id, Instance, Items, Number, Record, require_unique

if TYPE_CHECKING:
    from cpplan.models.network_design.plan import NetworkDesignPlan

MAX_TARGETS = 1_000
MAX_DEPOTS = 100
LEAST_SHARE = 1e-4

Minutes = Annotated[Number, Field(ge=0, le=10_000)]
Money = Annotated[Number, Field(ge=0, le=1e12)]


class Drone(Record):
    """The one kind of drone. There are as many as the routes need."""

    endurance_min: Minutes = Field(gt=0)
    cruise_kmh: Number = Field(ge=1, le=2_000)
    recharge_min: Minutes = Field(default=0, description="Time between two flights. It only counts drones.")


class Costs(Record):
    route: Money = Field(description="For each route.")
    depot: Money = Field(description="For each depot that has a route.")
    per_flight: Money
    per_flight_min: Money = Field(description="For each minute in the air, flying or dwelling.")
    period_min: Number = Field(gt=0, le=1e8, description="The time over which flights are paid for.")


class Depot(Record):
    """A site where a depot may be opened."""

    id: Id
    at: Point


class Target(Record):
    """A spot to watch for a share of the time."""

    id: Id
    at: Point
    share: Number = Field(ge=0, le=1, description="The least dwell time per minute, over all routes.")
    min_dwell_min: Minutes
    max_dwell_min: Minutes = Field(ge=0.01)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.min_dwell_min > self.max_dwell_min:
            cause = f"{self.min_dwell_min:g} is above max_dwell_min, which is {self.max_dwell_min:g}"
            raise PlacedError(cause, "min_dwell_min")
        if 0 < self.share < LEAST_SHARE:
            raise PlacedError(f"must be 0 or at least {LEAST_SHARE:g}, not {self.share:g}", "share")
        return self


class NetworkDesignInstance(Instance):
    """Spots to watch, sites for depots, and what a network of routes costs."""

    model: Literal["network-design"] = "network-design"
    drone: Drone
    split_visits: bool = Field(
        default=True, strict=True, description="Whether a target may lie on several routes."
    )
    costs: Costs
    depots: Items[Depot] = Field(min_length=1, max_length=MAX_DEPOTS)
    targets: Items[Target] = Field(min_length=1, max_length=MAX_TARGETS)

    if TYPE_CHECKING:

        def _solved(self) -> "NetworkDesignPlan": ...

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        kinds = ("depots", "targets")
        for kind in kinds:
            require_unique((item.id, (kind, index, "id")) for index, item in enumerate(getattr(self, kind)))
        require_one_region(
            (item.at, (kind, index, "at")) for kind in kinds for index, item in enumerate(getattr(self, kind))
        )
        return self
