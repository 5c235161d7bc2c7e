"""Lists of tours, to and from plans and the searches' arrays."""

from collections.abc import Sequence

import numpy as np

from cpplan.models.network_design.dispatch import with_timetable
from cpplan.models.network_design.instance import NetworkDesignInstance
from cpplan.models.network_design.kernels.routes import least_frequency, price, refresh
from cpplan.models.network_design.kernels.state import Network
from cpplan.models.network_design.plan import NetworkDesignPlan, Route, Stop
from cpplan.models.network_design.problem import Problem, Tour, travel, wanted


def balanced(problem: Problem, tours: Sequence[Tour]) -> list[Tour]:
    """Without idle stops, and with each target's loads scaled to add up to exactly its share."""
    visits = [
        [
            (stop, load)
            for stop, load in zip(tour.stops, tour.loads, strict=True)
            if load > 1e-9 * problem.share[stop]
        ]
        for tour in tours
    ]
    carried = np.zeros(problem.targets)
    for kept in visits:
        for stop, load in kept:
            carried[stop] += load
    scale = (problem.share / carried).tolist()
    return [
        Tour(tour.depot, tuple(stop for stop, _ in kept), tuple(load * scale[stop] for stop, load in kept))
        for tour, kept in zip(tours, visits, strict=True)
        if kept
    ]


def frequency_of(problem: Problem, tour: Tour) -> float:
    room = problem.endurance - travel(problem, tour.depot, tour.stops)
    return float(least_frequency(problem, np.array(tour.stops), np.array(tour.loads), len(tour.stops), room))


def cost_of(problem: Problem, tours: Sequence[Tour]) -> float:
    routes = sum(
        price(problem, np.array(stops), np.array(loads), len(stops), travel(problem, depot, stops))
        for depot, stops, loads in tours
    )
    return float(routes + problem.depot_cost * len({tour.depot for tour in tours}))


def to_plan(instance: NetworkDesignInstance, problem: Problem, tours: Sequence[Tour]) -> NetworkDesignPlan:
    tours, targets, routes = sorted(balanced(problem, tours)), wanted(instance), []
    for tour in tours:
        frequency = frequency_of(problem, tour)
        stops = tuple(
            Stop(
                target=targets[stop].id,
                dwell_min=float(np.clip(load / frequency, problem.least[stop], problem.most[stop])),
            )
            for stop, load in zip(tour.stops, tour.loads, strict=True)
        )
        depot = instance.depots[tour.depot - problem.targets].id
        routes.append(Route(depot=depot, flights_per_min=frequency, stops=stops))
    return with_timetable(
        instance, NetworkDesignPlan(objective=cost_of(problem, tours), routes=tuple(routes))
    )


def from_plan(instance: NetworkDesignInstance, problem: Problem, plan: NetworkDesignPlan) -> list[Tour]:
    targets = {target.id: index for index, target in enumerate(wanted(instance))}
    depots = {depot.id: index for index, depot in enumerate(instance.depots, problem.targets)}
    tours = []
    for route in plan.routes:
        stops = [stop for stop in route.stops if stop.target in targets]
        loads = tuple(stop.dwell_min * route.flights_per_min for stop in stops)
        tours.append(Tour(depots[route.depot], tuple(targets[stop.target] for stop in stops), loads))
    return balanced(problem, tours)


def read(net: Network) -> list[Tour]:
    return [
        Tour(
            int(net.depot[route]),
            tuple(net.stops[route, :size].tolist()),
            tuple(net.load[route, :size].tolist()),
        )
        for route, size in enumerate(net.size[: net.routes[0]])
    ]


def write(problem: Problem, net: Network, tours: Sequence[Tour]) -> None:
    """Tours that the arrays cannot hold leave the network as it is."""
    if len(tours) > len(net.size) or any(len(tour.stops) >= net.stops.shape[1] for tour in tours):
        return
    for route, (depot, stops, loads) in enumerate(tours):
        net.stops[route, : len(stops)], net.load[route, : len(stops)] = stops, loads
        net.size[route], net.depot[route] = len(stops), depot
        refresh(problem, net, route)
    net.routes[0] = len(tours)
    net.total[0] = net.cost[: len(tours)].sum() + problem.depot_cost * len({tour.depot for tour in tours})
