"""Between flights and the values of a model's variables, which are listed by index."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from ortools.sat.python.cp_model import IntVar

from cpplan.models.drsfmv.field.cpsat.flights import Flight, before_any_charge, claimed_from, worst_deviation
from cpplan.models.drsfmv.field.cpsat.model import SortieModel
from cpplan.models.drsfmv.field.cpsat.moves import HOME, Move, Node
from cpplan.models.drsfmv.field.timetable import Call, Sortie

Values = list[int]
Assignments = Iterator[tuple[IntVar, int]]


def to_values(built: SortieModel, flights: Sequence[Flight]) -> Values:
    """A complete solution, with needless detours and hovering left out. Flights come drone by drone."""
    values = [0] * len(built.model.proto.variables)
    for variable, value in _plan_values(built, flights):
        values[variable.index] = int(value)
    return values


def _plan_values(built: SortieModel, flights: Sequence[Flight]) -> Assignments:
    yield built.true, 1
    for flight, following in zip(flights, [*flights[1:], None], strict=False):
        yield from _flight_values(built, flight)
        if built.handovers:
            onward = HOME if following is None or following.fresh else _node(following.visits[0])
            yield built.handovers[flight.group, _node(flight.visits[-1]), onward], 1
    for visit in built.slots.keys() - {call.visit for flight in flights for call in flight.visits}:
        yield from _skipped_values(built, visit)
    if built.problem.coverage is None:
        earliness, lateness = worst_deviation(built.problem, flights)
        lateness = max(lateness, built.scope.floor - earliness)
    else:
        earliness = lateness = built.problem.coverage.tolerance
    yield from ((built.earliness, earliness), (built.lateness, lateness))


def _node(call: Call) -> Node:
    return Node(call.visit, call.place)


def _skipped_values(built: SortieModel, visit: int) -> Assignments:
    """Values that keep the few rules which also bind a skipped visit, and add nothing to the tie-breaks."""
    slot, opens = built.slots[visit], int(built.problem.visits.opens[visit])
    yield from ((slot.start, opens), (slot.end, opens), (slot.aloft, opens))
    yield slot.length, min(built.scans(visit))


def _cheapest_move(built: SortieModel, group: int, origin: Node, destination: Node, time: int) -> Move:
    """Of the moves that take at most this long, the one that drains least. Only a rest avoids hovering."""
    moves = [Move(group, origin, destination, rests) for rests in (False, True)]
    possible = [move for move in moves if built.lengths.get(move, time + 1) <= time]
    return min(possible, key=lambda move: built.lengths[move] if move.rests else time)


def _flight_values(built: SortieModel, flight: Flight) -> Assignments:
    problem, group, calls, sortie = built.problem, flight.group, flight.visits, flight.sortie
    out = _cheapest_move(built, group, HOME, _node(calls[0]), calls[0].start - sortie.leaves)
    back = _cheapest_move(built, group, _node(calls[-1]), HOME, sortie.lands - calls[-1].end)
    leaves, lands = calls[0].start - built.lengths[out], calls[-1].end + built.lengths[back]
    yield built.moves[back], 1
    if (key := (group, out.destination)) in built.fresh:
        yield (built.fresh if flight.fresh else built.charged)[key], 1
    yield built.slots[calls[0].visit].leaves_late, max(0, leaves - problem.horizon)
    yield built.slots[calls[0].visit].lands_late, max(0, lands - problem.horizon)
    claim = claimed_from(problem, flight._replace(sortie=sortie._replace(leaves=leaves)))
    drawn = 0
    for previous, call in pairwise([Call(HOME.place, HOME.visit, leaves, leaves), *calls]):
        time, slot = call.start - previous.end, built.slots[call.visit]
        move = _cheapest_move(built, group, _node(previous), _node(call), time)
        hover = 0 if move.rests else time - built.lengths[move]
        drawn += built.lengths[move] + hover + call.end - call.start
        yield from ((built.moves[move], 1), (built.serves[group, move.destination], 1), (slot.present, 1))
        yield from ((slot.start, call.start), (slot.length, call.end - call.start), (slot.end, call.end))
        yield from ((slot.hover, hover), (slot.drawn, drawn), (slot.aloft, call.end - drawn))
        yield from ((slot.lands, lands), (slot.claim, claim), (slot.span, lands - claim))
        yield slot.early, max(0, problem.visits.opens[call.visit] - call.start)
        yield slot.late, max(0, call.end - problem.visits.due[call.visit])
        claim = before_any_charge(problem)


def read_flights(built: SortieModel, values: Values) -> list[Flight]:
    chosen = [move for move, literal in built.moves.items() if values[literal.index]]
    onward = {move.origin: move for move in chosen}
    return [_read_flight(built, values, move, onward) for move in chosen if move.origin == HOME]


def _read_flight(built: SortieModel, values: Values, move: Move, onward: dict[Node, Move]) -> Flight:
    group, first = move.group, built.slots[move.destination.visit]
    fresh = built.fresh.get((group, move.destination))
    charge, leaves, lands = (values[variable.index] for variable in (first.claim, first.aloft, first.lands))
    home = int(built.problem.groups.home[group])
    here, calls = Call(home, HOME.visit, leaves, leaves), []
    while True:
        there = Call(home, HOME.visit, lands, lands)
        if (node := move.destination) != HOME:
            slot = built.slots[node.visit]
            there = Call(node.place, node.visit, values[slot.start.index], values[slot.end.index])
        if move.rests:
            calls += built.ways[group].rests(here.place, there.place, here.end, there.start)
        if node == HOME:
            is_fresh = fresh is not None and bool(values[fresh.index])
            return Flight(group, is_fresh, Sortie(charge, leaves, calls, lands))
        calls.append(there)
        here, move = there, onward[node]
