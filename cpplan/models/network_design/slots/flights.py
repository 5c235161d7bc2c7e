"""Exact frequencies and dwells for chosen routes. Every route and stop is kept, since a user's rule may ask for it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpplan.models.network_design.dispatch import with_timetable
from cpplan.models.network_design.instance import NetworkDesignInstance
from cpplan.models.network_design.linear import cheapest_loads
from cpplan.models.network_design.plan import NetworkDesignPlan, Route, Stop
from cpplan.models.network_design.problem import SLACK, Problem, Tour, travel
from cpplan.models.network_design.tours import frequency_of

#: Flights per minute on a route that no share needs. A plan cannot say 0.
IDLE_FREQUENCY = 1e-12


class Flight(NamedTuple):
    """A route, with its flights per minute and its minutes at each stop."""

    depot: int
    stops: tuple[int, ...]
    frequency: float
    dwells: tuple[float, ...]


def can_meet_shares(problem: Problem, tours: Sequence[Tour]) -> bool:
    """Whether each route fits the battery, and each target with a share gets time on one of them."""
    watched = problem.share == 0
    for depot, stops, _ in tours:
        least = problem.least[list(stops)]
        spare = problem.endurance - travel(problem, depot, stops) - least.sum()
        if spare < -SLACK:
            return False
        watched[list(stops)] |= (least > 0) | (spare > 0)
    return bool(watched.all())


def cheapest_flights(problem: Problem, tours: Sequence[Tour]) -> list[Flight] | None:
    """For routes that `can_meet_shares`. None if the numbers defeat the linear programme."""
    loaded = cheapest_loads(problem, tours)
    if loaded is None:
        return None
    loads = np.zeros((len(tours), problem.targets))
    for row, tour in zip(loads, loaded, strict=True):
        row[list(tour.stops)] = tour.loads
    loads[loads <= 1e-9 * problem.share] = 0
    carried = loads.sum(axis=0)
    if (problem.share[carried == 0] > 0).any():
        return None
    loads *= problem.share / np.where(carried > 0, carried, 1)
    flights = [
        _flight(problem, tour._replace(loads=tuple(row[list(tour.stops)])))
        for row, tour in zip(loads, tours, strict=True)
    ]
    return flights if all(math.isfinite(flight.frequency) for flight in flights) else None


def _flight(problem: Problem, tour: Tour) -> Flight:
    frequency, stops = frequency_of(problem, tour) if any(tour.loads) else IDLE_FREQUENCY, list(tour.stops)
    dwells = np.clip(np.array(tour.loads) / frequency, problem.least[stops], problem.most[stops])
    return Flight(tour.depot, tour.stops, frequency, tuple(dwells.tolist()))


def plan_of(
    instance: NetworkDesignInstance, problem: Problem, flights: Sequence[Flight]
) -> NetworkDesignPlan:
    """`problem` has every target of the instance."""
    cost = problem.route_cost * len(flights) + problem.depot_cost * len({flight.depot for flight in flights})
    routes = []
    for depot, stops, frequency, dwells in sorted(flights):
        minutes = travel(problem, depot, stops) + sum(dwells)
        cost += frequency * (problem.flight_cost + problem.minute_cost * minutes)
        visits = tuple(
            Stop(target=instance.targets[stop].id, dwell_min=dwell)
            for stop, dwell in zip(stops, dwells, strict=True)
        )
        base = instance.depots[depot - problem.targets].id
        routes.append(Route(depot=base, flights_per_min=frequency, stops=visits))
    return with_timetable(instance, NetworkDesignPlan(objective=cost, routes=tuple(routes)))
