"""Drones and chargers for the sorties of a model.

A sortie claims a drone from the start of its charge until it lands; a drone's first sortie claims it from
before time 0. Claims that never outnumber a group's drones can always be shared out among them.
"""

from collections import defaultdict
from collections.abc import Callable

from ortools.sat.python.cp_model import IntervalVar, LinearExpr

from cpplan.models.drsfmv.field.cpsat.flights import before_any_charge, queues
from cpplan.models.drsfmv.field.cpsat.model import SortieModel
from cpplan.models.drsfmv.field.cpsat.moves import HOME


def add_fleet(built: SortieModel, chained: bool, checkpoint: Callable[[], None]) -> None:
    _share_drones(built, chained)
    if built.problem.coverage is not None:
        _limit_visits_at_once(built)
        _fit_the_day(built)
    _share_chargers(built)
    if chained:
        _chain_sorties(built, checkpoint)
    _forbid_loops(built, chained)


def _share_drones(built: SortieModel, chained: bool) -> None:
    problem, model = built.problem, built.model
    claims: dict[int, list[IntervalVar]] = defaultdict(list)
    for move, flies in built.moves.items():
        if move.origin != HOME:
            continue
        group, slot, key = move.group, built.slots[move.destination.visit], (move.group, move.destination)
        claims[group].append(model.new_optional_interval_var(slot.claim, slot.span, slot.lands, flies, ""))
        latest = slot.aloft - int(problem.groups.recharge[group])
        if chained or queues(problem, group):
            built.fresh[key], built.charged[key] = model.new_bool_var(""), model.new_bool_var("")
            model.add_exactly_one(~flies, built.fresh[key], built.charged[key])
        if queues(problem, group):
            model.add(slot.claim == before_any_charge(problem)).only_enforce_if(built.fresh[key])
            model.add(slot.claim >= 0).only_enforce_if(built.charged[key])
            model.add(slot.claim <= latest).only_enforce_if(flies)
        else:
            model.add(slot.claim == latest).only_enforce_if(flies)
    for group, intervals in claims.items():
        model.add_cumulative(intervals, [1] * len(intervals), int(problem.groups.drones[group]))


def _limit_visits_at_once(built: SortieModel) -> None:
    """The sorties imply this, but it rules out crowded windows before any route is chosen."""
    drones = int(built.problem.groups.drones[list(built.scope.groups)].sum())
    built.model.add_cumulative(built.intervals.values(), [1] * len(built.intervals), drones)


def _fit_the_day(built: SortieModel) -> None:
    """A group's legs, scans and charges fit between 0 and its last landing.

    The sorties imply this too, but without it the linear relaxation makes every visit.
    """
    groups, work = built.problem.groups, defaultdict(list)
    for move, chosen in built.moves.items():
        then = (
            groups.recharge[move.group]
            if move.destination == HOME
            else built.scan(move.group, move.destination)
        )
        work[move.group].append(int(built.lengths[move] + then) * chosen)
    for group, terms in work.items():
        # No drone charges after its last landing.
        day = built.problem.horizon + int(groups.recharge[group]) + built.lateness
        built.model.add(LinearExpr.sum(terms) <= int(groups.drones[group]) * day)


def _share_chargers(built: SortieModel) -> None:
    problem, model = built.problem, built.model
    charges = defaultdict(list)
    for (group, node), present in built.charged.items():
        if queues(problem, group):
            length = int(problem.groups.recharge[group])
            charge = model.new_optional_fixed_size_interval_var(
                built.slots[node.visit].claim, length, present, ""
            )
            charges[problem.groups.home[group] - problem.first_depot].append(charge)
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
        ready = visits.opens[a.visit] + built.scan(group, a) + built.lengths[move] + groups.recharge[group]
        onward = [model.new_bool_var("")]
        built.handovers[group, a, HOME] = onward[0]
        for b in built.nodes:
            is_out_of_order = visits.target[a.visit] == visits.target[b.visit] and b.visit <= a.visit
            if (group, b) not in outward or is_out_of_order:
                continue
            if ready + outward[group, b] + built.scan(group, b) - visits.due[b.visit] <= built.leeway:
                follows = built.handovers[group, a, b] = model.new_bool_var("")
                model.add(built.slots[b.visit].claim >= built.slots[a.visit].lands).only_enforce_if(follows)
                onward.append(follows)
                arriving[group, b].append(follows)
        model.add_exactly_one([~lands, *onward])
    for key, charged in built.charged.items():
        model.add_exactly_one([~charged, *arriving[key]])
    for group in built.scope.groups:
        first_sorties = [fresh for key, fresh in built.fresh.items() if key[0] == group]
        model.add(sum(first_sorties) <= int(groups.drones[group]))


def _forbid_loops(built: SortieModel, chained: bool) -> None:
    """Routes are sorties or, if chained, the whole days of drones. A skipped visit is a loop on its own."""
    arcs = [(move.origin, move.destination, chosen) for move, chosen in built.moves.items()]
    if chained:
        arcs = [(a, b, chosen) for a, b, chosen in arcs if HOME not in (a, b)]
        arcs += [(HOME, node, fresh) for (_, node), fresh in built.fresh.items()]
        arcs += [(a, b, follows) for (_, a, b), follows in built.handovers.items()]
    number = {visit: index for index, visit in enumerate([HOME.visit, *built.slots])}
    routes = [(number[a.visit], number[b.visit], chosen) for a, b, chosen in arcs]
    skips = [(number[visit], number[visit], ~slot.present) for visit, slot in built.slots.items()]
    # The constraint wants at least one route, even of a plan that skips every visit.
    dummy_route = [(0, len(number), True), (len(number), 0, True)]
    built.model.add_multiple_circuit([*routes, *skips, *dummy_route])
