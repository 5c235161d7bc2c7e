"""Visits, the moves between them, and batteries. Every visit is a slot for the sortie that it may begin."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntervalVar, IntVar, LinearExpr

from cpplan.models.drsfmv.field.cpsat.flights import before_any_charge
from cpplan.models.drsfmv.field.cpsat.moves import HOME, Move, Node, nodes_of, possible_moves
from cpplan.models.drsfmv.field.cpsat.scope import Scope
from cpplan.models.drsfmv.field.cpsat.ways import Ways
from cpplan.models.drsfmv.field.problem import Problem


class Slot(NamedTuple):
    """The variables of a visit. Those of a skipped visit mean nothing, except for `present`."""

    present: IntVar
    start: IntVar
    length: IntVar
    end: IntVar
    #: The wait in the air before it.
    hover: IntVar
    #: The battery as a reservoir: what the sortie has drawn from it by the visit's end.
    drawn: IntVar
    #: `end - drawn`, which stays the same for as long as the drone stays in the air.
    aloft: IntVar
    #: When its sortie lands.
    lands: IntVar
    #: If it begins a sortie: when that claims a drone, and for how long.
    claim: IntVar
    span: IntVar
    early: IntVar
    late: IntVar
    #: If it begins a sortie: by how much its take-off and landing pass the horizon.
    leaves_late: IntVar
    lands_late: IntVar


class Goals(NamedTuple):
    """What is minimised, in order."""

    #: E + L or the skipped priority, in the units of the scope's scale.
    objective: LinearExpr
    deviation: LinearExpr
    airborne: LinearExpr


class SortieModel:
    """Sorties that make the visits of the scope. `build.build_model` adds the targets' rules and the fleet."""

    def __init__(
        self, problem: Problem, ways: list[Ways], scope: Scope, checkpoint: Callable[[], None]
    ) -> None:
        self.problem, self.ways, self.scope = problem, ways, scope
        self.model = CpModel()
        #: A literal `True` becomes this variable, which a complete hint must include.
        self.true = self.model.new_constant(1)
        #: The most that any stop may be early or late, and the most that the two may add up to.
        self._limit = self.leeway = scope.ceiling
        least = 0
        if problem.coverage is not None:
            self._limit = least = problem.coverage.tolerance
            self.leeway = 2 * self._limit
        #: E and L. Under coverage both are fixed at the tolerance, which makes the windows hard.
        self.earliness = self.model.new_int_var(least, self._limit, "E")
        self.lateness = self.model.new_int_var(least, self._limit, "L")
        self.slots = {visit: self._new_slot(visit) for visit in scope.visits}
        self.intervals: dict[int, IntervalVar] = {
            visit: self.model.new_optional_interval_var(slot.start, slot.length, slot.end, slot.present, "")
            for visit, slot in self.slots.items()
        }
        self.nodes = nodes_of(problem, scope.visits)
        self.lengths: dict[Move, int] = {}
        self.moves: dict[Move, IntVar] = {}
        #: By group and node: a drone of the group makes that visit by that pass.
        self.serves: dict[tuple[int, Node], IntVar] = {}
        #: By group and node: it begins a drone's first sortie, or one after a charge.
        self.fresh: dict[tuple[int, Node], IntVar] = {}
        self.charged: dict[tuple[int, Node], IntVar] = {}
        #: By group and two nodes, or a node and HOME: what the drone does after landing from the first.
        self.handovers: dict[tuple[int, Node, Node], IntVar] = {}
        for group in scope.groups:
            for move, length in possible_moves(problem, self.nodes, group, ways[group], self.leeway):
                checkpoint()
                self.lengths[move], self.moves[move] = length, self.model.new_bool_var("")
                self._time_move(move, length)
        self._make_each_visit_at_most_once()
        self.goals = Goals(self._objective(), self._deviation(), self._airborne())
        self.model.add_linear_constraint(self.goals.objective, scope.floor, scope.ceiling)

    def scan(self, group: int, node: Node) -> int:
        return int(self.problem.scan[self.problem.groups.scan[group], node.place])

    def may_skip(self, visit: int) -> bool:
        return visit in self.scope.scale.weights

    def _new_slot(self, visit: int) -> Slot:
        problem, model, limit = self.problem, self.model, self._limit
        opens, due = int(problem.visits.opens[visit]), int(problem.visits.due[visit])
        first, last, last_landing = max(0, opens - limit), due + limit, problem.horizon + limit
        usable, first_claim = int(problem.groups.usable.max()), before_any_charge(problem)
        scans = self.scans(visit)

        def between(low: int, high: int) -> IntVar:
            return model.new_int_var(low, high, "")

        slot = Slot(
            present=between(0 if self.may_skip(visit) else 1, 1),
            start=between(first, last),
            length=between(min(scans), max(scans)),
            end=between(first, last),
            hover=between(0, usable),
            drawn=between(0, usable),
            aloft=between(max(0, first - usable), last),
            lands=between(0, last_landing),
            claim=between(first_claim, last),
            span=between(0, last_landing - first_claim),
            early=between(0, limit),
            late=between(0, limit),
            leaves_late=between(0, limit),
            lands_late=between(0, limit),
        )
        model.add(slot.aloft + slot.drawn == slot.end)
        model.add(slot.claim + slot.span == slot.lands)
        model.add(slot.lands >= slot.end).only_enforce_if(slot.present)
        model.add(slot.lands <= problem.horizon + self.lateness)
        model.add(slot.start + self.earliness >= opens)
        model.add(slot.end - self.lateness <= due)
        model.add(slot.start + slot.early >= opens)
        model.add(slot.end - slot.late <= due)
        return slot

    def scans(self, visit: int) -> list[int]:
        """How long the visit takes, for each group and pass."""
        return [self.scan(g, node) for node in nodes_of(self.problem, [visit]) for g in self.scope.groups]

    def _time_move(self, move: Move, length: int) -> None:
        add, horizon = self.model.add, self.problem.horizon
        if move.destination == HOME:
            a = self.slots[move.origin.visit]
            usable = int(self.problem.groups.usable[move.group])
            rules = [add(a.lands == a.end + length), add(a.drawn + length <= usable)]
        elif move.origin == HOME:
            b = self.slots[move.destination.visit]
            rules = [
                add(b.aloft == b.start - length),
                add(b.drawn == length + self.scan(move.group, move.destination)),
                add(b.leaves_late >= b.aloft - horizon),
                add(b.lands_late >= b.lands - horizon),
            ]
        else:
            a, b = self.slots[move.origin.visit], self.slots[move.destination.visit]
            drain = length + self.scan(move.group, move.destination)
            rules = [add(b.start >= a.end + length), add(a.lands == b.lands), add(b.drawn >= a.drawn + drain)]
            if move.rests:
                rules.append(add(b.drawn <= a.drawn + drain))
            else:
                rules += [add(b.aloft == a.aloft), add(b.hover == b.start - a.end - length)]
        for rule in rules:
            rule.only_enforce_if(self.moves[move])

    def _make_each_visit_at_most_once(self) -> None:
        """The drone that arrives is of the group that leaves, and scans at that group's speed."""
        model = self.model
        arriving, leaving, servers = defaultdict(list), defaultdict(list), defaultdict(list)
        for move, chosen in self.moves.items():
            arriving[move.group, move.destination].append(chosen)
            leaving[move.group, move.origin].append(chosen)
        for node in self.nodes:
            for group in self.scope.groups:
                if arriving[group, node] or leaving[group, node]:
                    serves = self.serves[group, node] = model.new_bool_var("")
                    model.add_exactly_one([~serves, *arriving[group, node]])
                    model.add_exactly_one([~serves, *leaving[group, node]])
                    model.add(self.slots[node.visit].length == self.scan(group, node)).only_enforce_if(serves)
                    servers[node.visit].append(serves)
        for visit, slot in self.slots.items():
            model.add_exactly_one([~slot.present, *servers[visit]])

    def _objective(self) -> LinearExpr:
        if self.problem.coverage is None:
            return self.earliness + self.lateness
        weights = self.scope.scale.weights
        return LinearExpr.weighted_sum([~self.slots[visit].present for visit in weights], [*weights.values()])

    def _deviation(self) -> LinearExpr:
        """Exact for visits. Past the horizon it counts take-offs and landings in place of ground stops."""
        return LinearExpr.sum([s.early + s.late + s.leaves_late + s.lands_late for s in self.slots.values()])

    def _airborne(self) -> LinearExpr:
        legs = LinearExpr.weighted_sum(list(self.moves.values()), list(self.lengths.values()))
        scans = LinearExpr.weighted_sum(list(self.serves.values()), [self.scan(*key) for key in self.serves])
        return legs + scans + LinearExpr.sum([slot.hover for slot in self.slots.values()])
