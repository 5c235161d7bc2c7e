"""A plan as tables."""

from cpplan.core.scene import Table
from cpplan.models.network_design.check import watched
from cpplan.models.network_design.dispatch import with_timetable
from cpplan.models.network_design.instance import NetworkDesignInstance
from cpplan.models.network_design.plan import NetworkDesignPlan


def tables(instance: NetworkDesignInstance, plan: NetworkDesignPlan) -> list[Table]:
    plan, shares = with_timetable(instance, plan), watched(plan)
    stops = (
        (index, route.depot, position, stop.target, stop.dwell_min, route.headway_min)
        for index, route in enumerate(plan.routes)
        for position, stop in enumerate(route.stops)
    )
    routes = (
        (index, r.depot, len(r.stops), r.duration_min, r.headway_min, r.first_departure_min, r.drones)
        for index, r in enumerate(plan.routes)
    )
    targets = ((t.id, len(shares[t.id]), sum(shares[t.id]), t.share) for t in instance.targets)
    return [
        Table.of("stops", "route depot stop target dwell_min headway_min", stops),
        Table.of("routes", "route depot stops duration_min headway_min first_departure_min drones", routes),
        Table.of("targets", "target routes share needed_share", targets),
        Table.of("depots", "depot drones", ((base.depot, base.drones) for base in plan.depots or ())),
    ]
