"""Flights as a complete solution of the slots model."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ortools.sat.python.cp_model import IntVar

from cpplan.models.network_design.slots.flights import Flight
from cpplan.models.network_design.slots.network_rules import rank
from cpplan.models.network_design.slots.units import Units
from cpplan.models.network_design.slots.variables import Slot, Totals

Assignment = Iterator[tuple[IntVar, int]]


def assign(units: Units, slots: Sequence[Slot], totals: Totals, flights: Sequence[Flight]) -> Assignment:
    """The values of the variables. Those that it leaves out are 0."""
    ordered = sorted(flights, key=lambda flight: -rank(flight.stops, len(units.need)))
    for slot, flight in zip(slots, map(_lower_end_first, ordered), strict=False):
        frequency = min(units.top, int(flight.frequency / units.step))
        yield from _tour(slot, flight, frequency)
        yield from _stops(units, slot, flight, frequency)
    yield from _totals(totals, [{flight.depot, *flight.stops} for flight in flights])


def _lower_end_first(flight: Flight) -> Flight:
    if flight.stops[0] <= flight.stops[-1]:
        return flight
    return flight._replace(stops=flight.stops[::-1], dwells=flight.dwells[::-1])


def _tour(slot: Slot, flight: Flight, frequency: int) -> Assignment:
    depot, first, last = flight.depot, flight.stops[0], flight.stops[-1]
    for chosen in (slot.used, slot.based_at[depot], slot.stops[first].is_first, slot.stops[last].is_last):
        yield chosen, 1
    yield from ((joins, {*pair} <= {depot, *flight.stops}) for pair, joins in slot.joins.items())
    yield slot.frequency, frequency
    yield slot.launches[depot], frequency
    for end in (first, last):
        yield slot.traffic[end, depot], frequency * (1 + (first == last))
    for a, b in pairwise(flight.stops):
        yield slot.follows[a, b], 1
        yield slot.traffic[min(a, b), max(a, b)], frequency


def _stops(units: Units, slot: Slot, flight: Flight, frequency: int) -> Assignment:
    here, clock, at_top = flight.depot, 0, frequency == units.top
    for target, minutes in zip(flight.stops, flight.dwells, strict=True):
        stop, leg, need = slot.stops[target], units.leg[here][target], units.need[target]
        dwell = min(units.most[target], math.ceil(minutes / units.tick))
        load = frequency * dwell // units.grain
        yield stop.present, 1
        yield stop.start, clock + leg
        yield stop.drain, leg + units.least[target]
        yield stop.frequency, frequency
        yield stop.load, load
        yield stop.credit, need if at_top else min(need, load + units.rounding_loss(target))
        here, clock = target, clock + leg + units.least[target]
    yield slot.at_top, at_top
    yield slot.way_home, units.leg[here][flight.depot]
    yield slot.landing, clock + units.leg[here][flight.depot]


def _totals(totals: Totals, routes: Sequence[set[int]]) -> Assignment:
    yield totals.route_count, len(routes)
    for place, count in enumerate(totals.routes_at):
        yield count, sum(place in route for route in routes)
    for depot, opened in totals.opened.items():
        yield opened, any(depot in route for route in routes)
    for pair, joined in totals.joined.items():
        yield joined, any({*pair} <= route for route in routes)
