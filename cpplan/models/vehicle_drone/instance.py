"""The instance file of `vehicle-drone`."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from cpplan.core.errors import PlacedError
from cpplan.core.roads import Node, TwoWayRoad, require_network
from cpplan.core.schema import Id, Instance, Items, Number, Pair, Record, require_unique
from cpplan.core.text import quoted

if TYPE_CHECKING:
    from cpplan.models.vehicle_drone.plan import VehicleDronePlan

MAX_NODES = 3_000
MAX_ROADS = 10_000
MAX_TASKS = 500

Speed = Annotated[Number, Field(ge=1, le=1_000)]
Minutes = Annotated[Number, Field(ge=0, le=10_000)]


class Drone(Record):
    cruise_kmh: Speed
    endurance_min: Minutes = Field(gt=0, description="The longest sortie, waiting for the car included.")
    launch_min: Minutes = Field(description="Holds up the car, and uses no battery.")
    recovery_min: Minutes = Field(description="Holds up the car, and uses no battery.")


class Road(TwoWayRoad):
    """A two-way road, for the car and the drone alike."""

    km: Number = Field(ge=0.0001, le=10_000)


class VehicleDroneInstance(Instance):
    """A road network, the tasks on it, and a car with a drone at its base."""

    model: Literal["vehicle-drone"] = "vehicle-drone"
    base: Id = Field(description="The id of a node.")
    vehicle_kmh: Speed
    drone: Drone
    point_tasks: Items[Id] = Field(default=(), max_length=MAX_TASKS, description="Nodes to pass.")
    line_tasks: Items[Pair[Id]] = Field(
        default=(),
        max_length=MAX_TASKS,
        description="Roads to follow in either direction, each by its two ends.",
    )
    nodes: Items[Node] = Field(min_length=2, max_length=MAX_NODES)
    roads: Items[Road] = Field(min_length=1, max_length=MAX_ROADS)

    if TYPE_CHECKING:

        def _solved(self) -> "VehicleDronePlan": ...

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        tasks = len(self.point_tasks) + len(self.line_tasks)
        if not tasks:
            raise PlacedError("there is nothing to patrol; give point_tasks or line_tasks", "point_tasks")
        if tasks > MAX_TASKS:
            raise PlacedError(f"{tasks:,} tasks in all are past the limit of {MAX_TASKS:,}", "line_tasks")
        require_network(self.roads, self.nodes, self.base, "base")
        self._require_points_on_roads()
        self._require_lines_on_roads()
        return self

    def _require_points_on_roads(self) -> None:
        require_unique((node, ("point_tasks", index)) for index, node in enumerate(self.point_tasks))
        joined = {end for road in self.roads for end in road.ends}
        for index, node in enumerate(self.point_tasks):
            if node not in joined:
                raise PlacedError(f"no road starts or ends at the node {quoted(node)}", "point_tasks", index)

    def _require_lines_on_roads(self) -> None:
        roads = {frozenset(road.ends) for road in self.roads}
        first: dict[frozenset[str], int] = {}
        for index, ends in enumerate(self.line_tasks):
            if frozenset(ends) not in roads:
                cause = f"no road joins {quoted(ends[0])} and {quoted(ends[1])}; a line task is one road"
                raise PlacedError(cause, "line_tasks", index)
            if (earlier := first.setdefault(frozenset(ends), index)) != index:
                raise PlacedError(f"line_tasks[{earlier}] already names this road", "line_tasks", index)
