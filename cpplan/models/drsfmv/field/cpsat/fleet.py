"""Drones and chargers for the sorties of a model.

A sortie claims a drone from the start of its charge until it lands; a drone's first sortie claims it from
before time 0. Claims that never outnumber a group's drones can always be shared out among them.
"""

from collections import defaultdict
from collections.abc import Callable

from ortools.sat.python.cp_model import IntervalVar, IntVar

from cpplan.models.drsfmv.field.cpsat.flights import Scope, claimed_from, dawn, queues
from cpplan.models.drsfmv.field.cpsat.model import SortieModel
from cpplan.models.drsfmv.field.cpsat.moves import HOME
from cpplan.models.drsfmv.field.cpsat.ways import Ways
from cpplan.models.drsfmv.field.problem import Problem


def build_model(
    problem: Problem, ways: list[Ways], scope: Scope, chained: bool, checkpoint: Callable[[], None]
) -> SortieModel:
    """If `chained`, arcs also tie each sortie to its drone's next one. That allows no fixed flights."""
    built = SortieModel(problem, ways, scope, checkpoint)
    _share_drones(built, chained)
    _share_chargers(built)
    if chained:
        _chain_sorties(built, checkpoint)
    _forbid_loops(built, chained)
    return built


def _share_drones(built: SortieModel, chained: bool) -> None:
    problem, model = built.problem, built.model
    claims: dict[int, list[IntervalVar]] = defaultdict(list)
    for move, flies in built.moves.items():
        if move.origin != HOME:
            continue
        group, slot, key = move.group, built.slots[move.destination], (move.group, move.destination)
        claims[group].append(model.new_optional_interval_var(slot.claim, slot.span, slot.lands, flies, ""))
        latest = slot.aloft - int(problem.groups.recharge[group])
        if chained or queues(problem, group):
            built.fresh[key], built.charged[key] = model.new_bool_var(""), model.new_bool_var("")
            model.add_exactly_one(~flies, built.fresh[key], built.charged[key])
        if queues(problem, group):
            model.add(slot.claim == dawn(problem)).only_enforce_if(built.fresh[key])
            model.add(slot.claim >= 0).only_enforce_if(built.charged[key])
            model.add(slot.claim <= latest).only_enforce_if(flies)
        else:
            model.add(slot.claim == latest).only_enforce_if(flies)
    for flight in built.scope.fixed:
        if flight.group in claims:
            begins = claimed_from(problem, flight)
            claims[flight.group].append(
                model.new_fixed_size_interval_var(begins, flight.sortie.lands - begins, "")
            )
    for group, intervals in claims.items():
        model.add_cumulative(intervals, [1] * len(intervals), int(problem.groups.drones[group]))


def _share_chargers(built: SortieModel) -> None:
    problem, model = built.problem, built.model
    wanted: list[tuple[int, IntVar | int, IntVar | bool]] = [
        (group, built.slots[visit].claim, charged) for (group, visit), charged in built.charged.items()
    ]
    wanted += [(flight.group, flight.sortie.charge, True) for flight in built.scope.fixed if not flight.fresh]
    charges = defaultdict(list)
    for group, begins, present in wanted:
        if queues(problem, group):
            length = int(problem.groups.recharge[group])
            charge = model.new_optional_fixed_size_interval_var(begins, length, present, "")
            charges[problem.groups.home[group] - problem.targets].append(charge)
    for depot, intervals in charges.items():
        model.add_cumulative(intervals, [1] * len(intervals), int(problem.chargers[depot]))


def _chain_sorties(built: SortieModel, checkpoint: Callable[[], None]) -> None:
    model, groups, visits = built.model, built.problem.groups, built.problem.visits
    outward = {(m.group, m.destination): leg for m, leg in built.lengths.items() if m.origin == HOME}
    arriving = defaultdict(list)
    for move, lands in built.moves.items():
        if move.destination != HOME:
            continue
        checkpoint()
        group, a = move.group, move.origin
        ready = visits.opens[a] + built.scan(group, a) + built.lengths[move] + groups.recharge[group]
        onward = [model.new_bool_var("")]
        built.handovers[group, a, HOME] = onward[0]
        for b, slot in built.slots.items():
            if (group, b) not in outward or (visits.target[a] == visits.target[b] and b <= a):
                continue
            if ready + outward[group, b] + built.scan(group, b) - visits.due[b] <= built.scope.ceiling:
                follows = built.handovers[group, a, b] = model.new_bool_var("")
                model.add(slot.claim >= built.slots[a].lands).only_enforce_if(follows)
                onward.append(follows)
                arriving[group, b].append(follows)
        model.add_exactly_one([~lands, *onward])
    for key, charged in built.charged.items():
        model.add_exactly_one([~charged, *arriving[key]])
    for group in built.scope.groups:
        first_sorties = [fresh for key, fresh in built.fresh.items() if key[0] == group]
        model.add(sum(first_sorties) <= int(groups.drones[group]))


def _forbid_loops(built: SortieModel, chained: bool) -> None:
    """Routes are sorties or, if chained, the whole days of drones."""
    arcs = [(move.origin, move.destination, chosen) for move, chosen in built.moves.items()]
    if chained:
        arcs = [arc for arc in arcs if HOME not in arc[:2]]
        arcs += [(HOME, visit, fresh) for (_, visit), fresh in built.fresh.items()]
        arcs += [(a, b, follows) for (_, a, b), follows in built.handovers.items()]
    node = {visit: number for number, visit in enumerate([HOME, *built.slots])}
    if {arc[0] for arc in arcs} == {arc[1] for arc in arcs} == node.keys():
        built.model.add_multiple_circuit([(node[a], node[b], chosen) for a, b, chosen in arcs])
    else:
        built.model.add_bool_or([])
