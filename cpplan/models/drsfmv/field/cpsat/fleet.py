"""Drones and chargers for the sorties of a model.

A sortie claims a drone from its take-off until the end of the charge after it. Where chargers are scarce, a
drone's last sortie needs none, and claims the drone for good. Claims that never outnumber a group's drones can
always be shared out among them. Arcs also chain each sortie to its drone's next one: a conflict of gaps is then
a cycle of precedences, which CP-SAT refutes at once, and not at one time of day after another.
"""

import math
from collections import defaultdict
from collections.abc import Callable

from ortools.sat.python.cp_model import IntervalVar, IntVar, LinearExpr

from cpplan.models.drsfmv.field.cpsat.charging import facets
from cpplan.models.drsfmv.field.cpsat.flights import queues
from cpplan.models.drsfmv.field.cpsat.model import SortieModel
from cpplan.models.drsfmv.field.cpsat.moves import HOME, Move, Node
from cpplan.models.drsfmv.field.problem import UNLIMITED, charge_length

#: By group and node: the moves between that node and the depot.
_DockMoves = dict[tuple[int, Node], list[Move]]


def add_fleet(built: SortieModel, checkpoint: Callable[[], None]) -> None:
    outward: _DockMoves = defaultdict(list)
    homeward: _DockMoves = defaultdict(list)
    for move in built.moves:
        if move.origin == HOME:
            outward[move.group, move.destination].append(move)
        elif move.destination == HOME:
            homeward[move.group, move.origin].append(move)
            _size_charge(built, move)
    _share_drones(built, homeward)
    if built.problem.coverage is not None:
        _limit_visits_at_once(built)
        _fit_the_day(built)
    _share_chargers(built)
    _chain_sorties(built, outward, homeward, checkpoint)
    _forbid_loops(built)


def _size_charge(built: SortieModel, move: Move) -> None:
    """A charge may be booked for longer than it takes, which never helps."""
    groups, slot, add = built.problem.groups, built.slots[move.origin.visit], built.model.add
    if rate := float(groups.charge_rate[move.group]):
        used = slot.drawn + move.way.length
        sides = facets(rate, int(groups.usable[move.group]))
        rules = [add(side.run * slot.charge_length >= side.rise * used + side.offset) for side in sides]
    else:
        rules = [add(slot.charge_length == int(groups.recharge[move.group]))]
    for rule in rules:
        rule.only_enforce_if(built.moves[move])


def _share_drones(built: SortieModel, homeward: _DockMoves) -> None:
    problem, model = built.problem, built.model
    claims: dict[int, list[IntervalVar]] = defaultdict(list)
    for key, moves in homeward.items():
        group, slot, lands = key[0], built.slots[key[1].visit], built.one_of([built.moves[m] for m in moves])
        claims[group].append(model.new_optional_interval_var(slot.leaves, slot.span, slot.free, lands, ""))
        built.final[key], built.charged[key] = model.new_bool_var(""), model.new_bool_var("")
        model.add_exactly_one(~lands, built.final[key], built.charged[key])
        if queues(problem, group):
            model.add(slot.free == built.for_good).only_enforce_if(built.final[key])
        else:
            model.add(slot.charge == slot.lands).only_enforce_if(lands)
    for group, intervals in claims.items():
        model.add_cumulative(intervals, [1] * len(intervals), int(problem.groups.drones[group]))


def most_airborne(built: SortieModel) -> int:
    if built.problem.max_airborne != UNLIMITED:
        return built.problem.max_airborne
    return int(built.problem.groups.drones.sum())


def _limit_visits_at_once(built: SortieModel) -> None:
    """The sorties imply this, but it rules out crowded windows before any route is chosen."""
    built.model.add_cumulative(built.intervals.values(), [1] * len(built.intervals), most_airborne(built))


def _fit_the_day(built: SortieModel) -> None:
    """A group's legs, scans and charges fit between 0 and its last landing, and its flights in its hours.

    The sorties imply this too, but without it the linear relaxation makes every visit.
    """
    problem, groups, day = built.problem, built.problem.groups, built.last_landing
    flying, landings = defaultdict(list), defaultdict(list)
    for move, chosen in built.moves.items():
        scan = 0 if move.destination == HOME else built.scan(move.group, move.destination)
        flying[move.group].append((move.way.length + scan) * chosen)
        if move.destination == HOME:
            landings[move.group].append(chosen)
    for group, terms in flying.items():
        flown, drones = LinearExpr.sum(terms), int(groups.drones[group])
        # No drone charges after its last landing.
        time = drones * (day + charge_length(problem, group, int(groups.usable[group])))
        charging = int(groups.recharge[group]) * LinearExpr.sum(landings[group])
        built.model.add(flown + charging <= math.ceil(time / (1 + groups.charge_rate[group])))
        if (hours := problem.hours[group]) is not None:
            begins, ends = hours.clip(max=day).T
            built.model.add(flown <= drones * int((ends - begins).sum()))
    if problem.max_airborne != UNLIMITED:
        flown = LinearExpr.sum([term for terms in flying.values() for term in terms])
        built.model.add(flown <= problem.max_airborne * day)


def _share_chargers(built: SortieModel) -> None:
    problem, model = built.problem, built.model
    charges = defaultdict(list)
    for (group, node), present in built.charged.items():
        if queues(problem, group):
            slot = built.slots[node.visit]
            length = int(problem.groups.recharge[group]) or slot.charge_length
            charge = model.new_optional_interval_var(slot.charge, length, slot.free, present, "")
            charges[problem.groups.home[group] - problem.first_depot].append(charge)
    for depot, intervals in charges.items():
        model.add_cumulative(intervals, [1] * len(intervals), int(problem.chargers[depot]))


def _chain_sorties(
    built: SortieModel, outward: _DockMoves, homeward: _DockMoves, checkpoint: Callable[[], None]
) -> None:
    model, groups, visits = built.model, built.problem.groups, built.problem.visits
    least_out = {key: min(move.way.length for move in moves) for key, moves in outward.items()}
    arriving: dict[tuple[int, Node], list[IntVar]] = defaultdict(list)
    for (group, a), moves in homeward.items():
        checkpoint()
        back = min(move.way.length for move in moves)
        ready = visits.opens[a.visit] + built.scan(group, a) + back + groups.recharge[group]
        onward = []
        for b in built.nodes:
            is_out_of_order = visits.target[a.visit] == visits.target[b.visit] and b.visit <= a.visit
            if (group, b) not in outward or is_out_of_order:
                continue
            if ready + least_out[group, b] + built.scan(group, b) - visits.due[b.visit] <= built.leeway:
                follows = built.handovers[group, a, b] = model.new_bool_var("")
                model.add(built.slots[b.visit].leaves >= built.slots[a.visit].free).only_enforce_if(follows)
                onward.append(follows)
                arriving[group, b].append(follows)
        model.add_exactly_one([~built.charged[group, a], *onward])
    for key, moves in outward.items():
        built.fresh[key] = model.new_bool_var("")
        model.add_exactly_one(
            [~built.one_of([built.moves[m] for m in moves]), built.fresh[key], *arriving[key]]
        )
    for group in built.groups:
        first_sorties = [fresh for key, fresh in built.fresh.items() if key[0] == group]
        model.add(sum(first_sorties) <= int(groups.drones[group]))


def _forbid_loops(built: SortieModel) -> None:
    """Routes are the whole days of drones. A skipped visit is a loop on its own."""
    arcs = [(move.origin, move.destination, chosen) for move, chosen in built.moves.items()]
    arcs = [(a, b, chosen) for a, b, chosen in arcs if HOME not in (a, b)]
    arcs += [(HOME, node, fresh) for (_, node), fresh in built.fresh.items()]
    arcs += [(node, HOME, final) for (_, node), final in built.final.items()]
    arcs += [(a, b, follows) for (_, a, b), follows in built.handovers.items()]
    number = {visit: index for index, visit in enumerate([HOME.visit, *built.slots])}
    routes = [(number[a.visit], number[b.visit], chosen) for a, b, chosen in arcs]
    skips = [(number[visit], number[visit], ~slot.present) for visit, slot in built.slots.items()]
    # The constraint wants at least one route, even of a plan that skips every visit.
    dummy_route = [(0, len(number), True), (len(number), 0, True)]
    built.model.add_multiple_circuit([*routes, *skips, *dummy_route])
