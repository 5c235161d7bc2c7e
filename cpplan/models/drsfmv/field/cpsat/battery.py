"""The battery as a reservoir constraint.

The model counts drones and does not name them, so a group has one reservoir, which its sorties use in turn: in the
order of their slots, not of the clock. The visits of a sortie drain it, and the charge after the sortie fills it.
The level that `SortieModel` carries along each move follows from this, and prunes a route sooner.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from ortools.sat.python.cp_model import IntVar, LinearExpr, LinearExprT

from cpplan.models.drsfmv.field.cpsat.model import Draw, SortieModel
from cpplan.models.drsfmv.field.cpsat.moves import HOME, Move


class _Event(NamedTuple):
    turn: LinearExprT
    change: LinearExprT
    happens: IntVar


def add_batteries(built: SortieModel, checkpoint: Callable[[], None]) -> None:
    arriving, homeward = defaultdict(list), defaultdict(list)
    for move in built.moves:
        if move.destination == HOME:
            homeward[move.origin.visit].append(move)
        else:
            arriving[move.destination.visit].append(move)
    _name_groups(built)
    for visit in built.slots:
        built.draws[visit] = _new_draw(built, visit, arriving[visit], homeward[visit])
    _share_slots(built, checkpoint)
    for group in built.groups:
        _add_reservoir(built, group, homeward)


def _name_groups(built: SortieModel) -> None:
    passes = defaultdict(list)
    for (group, node), serves in built.serves.items():
        passes[group, node.visit].append(serves)
    built.by_group.update({key: built.one_of(literals) for key, literals in passes.items()})


def _new_draw(built: SortieModel, visit: int, arriving: list[Move], homeward: list[Move]) -> Draw:
    model, slot, usable = built.model, built.slots[visit], int(built.problem.groups.usable.max())
    draw = Draw(
        sortie=model.new_int_var(0, len(built.slots) - 1, ""),
        drain=model.new_int_var(0, usable, ""),
        refill=model.new_int_var(0, usable, ""),
    )
    way_in = LinearExpr.sum(
        [
            (move.way.length + built.scan(move.group, move.destination)) * built.moves[move]
            for move in arriving
        ]
    )
    way_home = LinearExpr.sum([move.way.length * built.moves[move] for move in homeward])
    model.add(draw.drain == way_in + slot.hover + way_home)
    model.add(draw.refill == slot.drawn + way_home)
    may_hover = [built.moves[move] for move in arriving if move.origin != HOME and not move.way.rests]
    model.add(slot.hover == 0).only_enforce_if(~built.one_of(may_hover))
    return draw


def _share_slots(built: SortieModel, checkpoint: Callable[[], None]) -> None:
    """A visit is in the sortie of the next one or, if its drone flies home, in that of its own slot."""
    onward = defaultdict(list)
    for move, chosen in built.moves.items():
        if move.origin != HOME:
            onward[move.origin.visit, move.destination.visit].append(chosen)
    for (visit, following), moves in onward.items():
        checkpoint()
        sortie = visit if following == HOME.visit else built.draws[following].sortie
        built.model.add(built.draws[visit].sortie == sortie).only_enforce_if(built.one_of(moves))


def _add_reservoir(built: SortieModel, group: int, homeward: dict[int, list[Move]]) -> None:
    """The level counts from 0 for a full battery."""
    events = []
    for visit, draw in built.draws.items():
        if (serves := built.by_group.get((group, visit))) is not None:
            events.append(_Event(2 * draw.sortie, -draw.drain, serves))
        if landings := [built.moves[move] for move in homeward[visit] if move.group == group]:
            events.append(_Event(2 * visit + 1, draw.refill, built.one_of(landings)))
    if events:
        turns, changes, happen = zip(*events, strict=True)
        empty = -int(built.problem.groups.usable[group])
        built.model.add_reservoir_constraint_with_active(turns, changes, happen, empty, 0)
