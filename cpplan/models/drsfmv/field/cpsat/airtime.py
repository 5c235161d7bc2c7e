"""The rules on when drones are in the air: hours and `max_airborne`.

They bind flights, which run from the ground to the ground, so a rest at an idle point splits a sortie. Each
visit knows the take-off and landing of its flight. A flight without a visit is a *hop* of some move.
"""

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise

from ortools.sat.python.cp_model import IntVar

from cpplan.models.drsfmv.field.cpsat.model import Airborne, SortieModel
from cpplan.models.drsfmv.field.cpsat.moves import HOME, Move
from cpplan.models.drsfmv.field.problem import UNLIMITED


def add_air_time(built: SortieModel, checkpoint: Callable[[], None]) -> None:
    model = built.model
    taking_off, hopping = defaultdict(list), defaultdict(list)
    for move, chosen in built.moves.items():
        if move.origin == HOME or move.way.rests:
            taking_off[move.destination.visit].append(chosen)
        for hop in move.hops:
            hopping[hop].append(chosen)
    for visit, slot in built.slots.items():
        flight = built.flights[visit] = _new_flight(built, taking_off[visit])
        model.add(flight.takeoff <= slot.start)
        model.add(flight.landing >= slot.end).only_enforce_if(slot.present)
    built.hops.update({hop: _new_flight(built, moves) for hop, moves in hopping.items()})
    for move in built.moves:
        checkpoint()
        _time_flights(built, move)
    _keep_hours(built, checkpoint)
    if built.problem.max_airborne != UNLIMITED:
        intervals = [
            model.new_optional_interval_var(flight.takeoff, flight.length, flight.landing, flight.counts, "")
            for flight in (*built.flights.values(), *built.hops.values())
        ]
        model.add_cumulative(intervals, [1] * len(intervals), built.problem.max_airborne)


def _new_flight(built: SortieModel, moves: list[IntVar]) -> Airborne:
    model = built.model
    takeoff, landing = (model.new_int_var(0, built.last_landing, "") for _ in range(2))
    length = model.new_int_var(0, int(built.problem.groups.usable.max()), "")
    model.add(takeoff + length == landing)
    return Airborne(built.one_of(moves), takeoff, length, landing)


def _time_flights(built: SortieModel, move: Move) -> None:
    add, legs, rules = built.model.add, move.way.legs, []
    a, b = move.origin.visit, move.destination.visit
    before, after = built.flights.get(a), built.flights.get(b)
    if before and after and not move.way.rests:
        rules += [add(before.takeoff == after.takeoff), add(before.landing == after.landing)]
    else:
        if before:
            rules.append(add(before.landing == built.slots[a].end + legs[0]))
        if after:
            rules.append(add(after.takeoff == built.slots[b].start - legs[-1]))
    if hops := [built.hops[hop] for hop in move.hops]:
        rules += [add(flight.length == legs[hop.leg]) for hop, flight in zip(move.hops, hops, strict=True)]
        flights = [flight for flight in (before, *hops, after) if flight]
        rules += [add(one.landing <= other.takeoff) for one, other in pairwise(flights)]
        if not before:
            rules.append(add(built.slots[b].leaves == hops[0].takeoff))
        if not after:
            rules.append(add(built.slots[a].lands == hops[-1].landing))
    for rule in rules:
        rule.only_enforce_if(built.moves[move])


def _keep_hours(built: SortieModel, checkpoint: Callable[[], None]) -> None:
    hops = defaultdict(list)
    for hop, flight in built.hops.items():
        hops[hop.visit].append(flight)
    for (group, node), serves in built.serves.items():
        if (hours := built.problem.hours[group]) is None:
            continue
        checkpoint()
        spans = [(begins, ends) for begins, ends in hours.tolist() if begins <= built.last_landing]
        first, last = built.time_range(node.visit)
        near = [(begins, ends) for begins, ends in spans if begins <= last and ends >= first]
        built.model.add_bool_or(~serves, *(_within(built, built.flights[node.visit], *s) for s in near))
        for flight in hops[node.visit]:
            built.model.add_bool_or(~serves, ~flight.counts, *(_within(built, flight, *s) for s in spans))


def _within(built: SortieModel, flight: Airborne, begins: int, ends: int) -> IntVar:
    """A literal that puts the flight in this span. Groups with the same span share it."""
    key = flight.takeoff.index, flight.landing.index, begins, ends
    if key not in built.within:
        literal = built.within[key] = built.model.new_bool_var("")
        built.model.add(flight.takeoff >= begins).only_enforce_if(literal)
        built.model.add(flight.landing <= ends).only_enforce_if(literal)
    return built.within[key]
