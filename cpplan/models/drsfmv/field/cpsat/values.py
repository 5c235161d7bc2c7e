"""Between flights and the values of a model's variables, which are listed by index."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from ortools.sat.python.cp_model import IntVar

from cpplan.models.drsfmv.field.cpsat.flights import Flight, claimed_from, dawn, strays
from cpplan.models.drsfmv.field.cpsat.model import SortieModel
from cpplan.models.drsfmv.field.cpsat.moves import HOME, Move
from cpplan.models.drsfmv.field.timetable import Call, Sortie

Values = list[int]


def to_values(built: SortieModel, flights: Sequence[Flight]) -> Values:
    """A complete solution, with needless detours and hovering left out. Flights come drone by drone."""
    values = [0] * len(built.model.proto.variables)
    for flight, following in zip(flights, [*flights[1:], None], strict=True):
        for variable, value in _flight_values(built, flight):
            values[variable.index] = int(value)
        if built.handovers:
            onward = HOME if following is None or following.fresh else following.visits[0].visit
            values[built.handovers[flight.group, flight.visits[-1].visit, onward].index] = 1
    early, late = zip(*(strays(built.problem, flight) for flight in flights), strict=True)
    earliness = values[built.earliness.index] = max(built.scope.earliness, *early)
    values[built.lateness.index] = max(built.scope.lateness, built.scope.floor - earliness, *late)
    return values


def _cheapest_move(built: SortieModel, group: int, origin: int, destination: int, time: int) -> Move:
    moves = [Move(group, origin, destination, rests) for rests in (False, True)]
    possible = [move for move in moves if built.lengths.get(move, time + 1) <= time]
    return min(possible, key=lambda move: built.lengths[move] if move.rests else time)


def _flight_values(built: SortieModel, flight: Flight) -> Iterator[tuple[IntVar, int]]:
    problem, group, calls, sortie = built.problem, flight.group, flight.visits, flight.sortie
    out = _cheapest_move(built, group, HOME, calls[0].visit, calls[0].start - sortie.leaves)
    back = _cheapest_move(built, group, calls[-1].visit, HOME, sortie.lands - calls[-1].end)
    leaves, lands = calls[0].start - built.lengths[out], calls[-1].end + built.lengths[back]
    yield built.moves[back], 1
    if (key := (group, calls[0].visit)) in built.fresh:
        yield (built.fresh if flight.fresh else built.charged)[key], 1
    yield built.slots[calls[0].visit].leaves_late, max(0, leaves - problem.horizon)
    yield built.slots[calls[0].visit].lands_late, max(0, lands - problem.horizon)
    claim = claimed_from(problem, flight._replace(sortie=sortie._replace(leaves=leaves)))
    drawn = 0
    for previous, call in pairwise([Call(0, HOME, leaves, leaves), *calls]):
        time, slot = call.start - previous.end, built.slots[call.visit]
        move = _cheapest_move(built, group, previous.visit, call.visit, time)
        hover = 0 if move.rests else time - built.lengths[move]
        drawn += built.lengths[move] + hover + call.end - call.start
        yield from ((built.moves[move], 1), (built.serves[group, call.visit], 1))
        yield from ((slot.start, call.start), (slot.end, call.end), (slot.hover, hover))
        yield from ((slot.drawn, drawn), (slot.aloft, call.end - drawn))
        yield from ((slot.lands, lands), (slot.claim, claim), (slot.span, lands - claim))
        yield slot.early, max(0, problem.visits.opens[call.visit] - call.start)
        yield slot.late, max(0, call.end - problem.visits.due[call.visit])
        claim = dawn(problem)


def read_flights(built: SortieModel, values: Values) -> list[Flight]:
    chosen = [move for move, literal in built.moves.items() if values[literal.index]]
    onward = {move.origin: move for move in chosen}
    return [_read_flight(built, values, move, onward) for move in chosen if move.origin == HOME]


def _read_flight(built: SortieModel, values: Values, move: Move, onward: dict[int, Move]) -> Flight:
    group, first = move.group, built.slots[move.destination]
    fresh = built.fresh.get((group, move.destination))
    charge, leaves, lands = (values[variable.index] for variable in (first.claim, first.aloft, first.lands))
    home = int(built.problem.groups.home[group])
    here, calls = Call(home, HOME, leaves, leaves), []
    while True:
        there = Call(home, HOME, lands, lands)
        if (visit := move.destination) != HOME:
            slot, place = built.slots[visit], int(built.problem.visits.target[visit])
            there = Call(place, visit, values[slot.start.index], values[slot.end.index])
        if move.rests:
            calls += built.ways[group].rests(here.place, there.place, here.end, there.start)
        if visit == HOME:
            is_fresh = fresh is not None and bool(values[fresh.index])
            return Flight(group, is_fresh, Sortie(charge, leaves, calls, lands))
        calls.append(there)
        here, move = there, onward[visit]
