"""A plan for the terminal: its depots, its routes, and the start of its timetable."""

import math
from collections.abc import Sequence
from itertools import islice
from typing import TYPE_CHECKING

from cpplan.core.terminal import listing
from cpplan.core.text import counted
from cpplan.models.network_design.check import cost_parts, durations, watched
from cpplan.models.network_design.dispatch import departures, with_timetable
from cpplan.models.network_design.instance import NetworkDesignInstance
from cpplan.models.network_design.plan import NetworkDesignPlan, Route

if TYPE_CHECKING:
    from rich.console import RenderableType

DEPARTURES_SHOWN = 12


def describe(instance: NetworkDesignInstance, plan: NetworkDesignPlan) -> "RenderableType":
    from rich.console import Group
    from rich.text import Text

    plan = with_timetable(instance, plan)
    routes = [_route(index, route) for index, route in enumerate(plan.routes)]
    depots = [
        (base.depot, str(sum(route.depot == base.depot for route in plan.routes)), str(base.drones))
        for base in plan.depots or ()
    ]
    flights = [
        (
            f"{flight.leaves_min:.1f}",
            f"{flight.lands_min:.1f}",
            str(flight.route),
            flight.depot,
            str(flight.drone),
        )
        for flight in islice(departures(instance, plan, 0, math.inf), DEPARTURES_SHOWN)
    ]
    return Group(
        *listing(("Route", "Depot", "Every (min)", "Takes (min)", "Drones", "Stops (dwell, min)"), routes),
        *listing(("Depot", "Routes", "Drones"), depots),
        Text("The first departures:"),
        *listing(("Leaves (min)", "Lands (min)", "Route", "Depot", "Drone"), flights),
        Text(_totals(instance, plan)),
    )


def _route(index: int, route: Route) -> Sequence[str]:
    stops = " > ".join(f"{stop.target} ({stop.dwell_min:.1f})" for stop in route.stops)
    return (
        str(index),
        route.depot,
        f"{route.headway_min:.2f}",
        f"{route.duration_min:.1f}",
        str(route.drones),
        stops,
    )


def _totals(instance: NetworkDesignInstance, plan: NetworkDesignPlan) -> str:
    depots, routes, flights = cost_parts(instance, plan, durations(instance, plan))
    drones = sum(base.drones for base in plan.depots or ())
    split = sum(len(parts) > 1 for parts in watched(plan).values())
    return (
        f"Cost: {depots:,.0f} for depots, {routes:,.0f} for routes, {flights:,.0f} for flights.\n"
        f"{counted(drones, 'drone')}, with {instance.drone.recharge_min:g} min between flights to recharge. "
        f"{counted(split, 'target')} on more than one route."
    )
