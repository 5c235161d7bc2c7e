"""The instance file of `arc-inventory`."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from cpplan.core.errors import PlacedError
from cpplan.core.roads import Node, TwoWayRoad, require_network
from cpplan.core.schema import Id, Instance, Items, Number, Record, Whole, require_unique
from cpplan.core.text import counted

if TYPE_CHECKING:
    from cpplan.models.arc_inventory.plan import ArcInventoryPlan

MAX_AMOUNT = 1_000_000
MAX_PERIODS = 100
MAX_DRONES = 100
MAX_ROADS = 2_000
MAX_MONITORED = 500
#: Monitored roads x periods.
MAX_LEVELS = 10_000
#: Drones x periods.
MAX_FLIGHTS = 2_000

Amount = Annotated[Number, Field(ge=0, le=MAX_AMOUNT)]

_MONITORING = ("scan_energy", "holding_cost", "max_level", "initial_level", "demand")


class Drone(Record):
    id: Id
    battery: Amount = Field(gt=0, description="The energy that a full battery holds.")
    charge_cost: Amount = Field(description="Per unit of energy charged.")


class Road(TwoWayRoad):
    """A two-way road. A monitored one has all five fields from `scan_energy` on; any other has none."""

    cost: Amount = Field(description="Of flying the road once.")
    energy: Amount | None = Field(default=None, description="Used by flying the road once; `cost` if absent.")
    scan_energy: Amount | None = Field(default=None, description="Used by a scan, on top of `energy`.")
    holding_cost: Amount | None = Field(default=None, description="Per unit of level and period.")
    max_level: Amount | None = Field(default=None, description="The level in a period with a scan.")
    initial_level: Amount | None = Field(default=None, description="The level before the first period.")
    demand: Items[Amount] | None = Field(default=None, max_length=MAX_PERIODS, description="One per period.")

    @property
    def monitored(self) -> bool:
        return self.demand is not None

    @property
    def leg_energy(self) -> float:
        return self.cost if self.energy is None else self.energy

    @model_validator(mode="after")
    def _is_monitored_or_not(self) -> Self:
        missing = [name for name in _MONITORING if getattr(self, name) is None]
        if 0 < len(missing) < len(_MONITORING):
            raise PlacedError(
                f"is missing; a monitored road needs all of {', '.join(_MONITORING)}", missing[0]
            )
        if (self.initial_level or 0) > (self.max_level or 0):
            cause = f"{self.initial_level:g} is above the max_level of {self.max_level:g}"
            raise PlacedError(cause, "initial_level")
        return self


class ArcInventoryInstance(Instance):
    """A road network, the demand for monitoring on it, and the drones at its depot."""

    model: Literal["arc-inventory"] = "arc-inventory"
    periods: Whole = Field(ge=1, le=MAX_PERIODS)
    depot: Id = Field(description="The id of a node.")
    drones: Items[Drone] = Field(min_length=1, max_length=MAX_DRONES)
    nodes: Items[Node] | None = Field(
        default=None,
        max_length=2 * MAX_ROADS,
        description="Where the nodes lie. If given, it lists all of them.",
    )
    roads: Items[Road] = Field(min_length=1, max_length=MAX_ROADS)

    if TYPE_CHECKING:

        def _solved(self) -> "ArcInventoryPlan": ...

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        require_unique((drone.id, ("drones", index, "id")) for index, drone in enumerate(self.drones))
        self._require_size_within_limits()
        for index, road in enumerate(self.roads):
            if road.demand is not None and len(road.demand) != self.periods:
                cause = f"has {counted(len(road.demand), 'number')}; it needs {self.periods}, one per period"
                raise PlacedError(cause, "roads", index, "demand")
        require_network(self.roads, self.nodes, self.depot, "depot")
        return self

    def _require_size_within_limits(self) -> None:
        monitored = sum(road.monitored for road in self.roads)
        for count, limit, what, key in (
            (monitored, MAX_MONITORED, "monitored roads", "roads"),
            (monitored * self.periods, MAX_LEVELS, "monitored roads x periods", "roads"),
            (len(self.drones) * self.periods, MAX_FLIGHTS, "drones x periods", "drones"),
        ):
            if count > limit:
                raise PlacedError(f"{count:,} {what} are past the limit of {limit:,}", key)
