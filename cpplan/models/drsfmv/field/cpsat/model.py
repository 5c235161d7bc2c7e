"""Visits, the moves between them, and batteries. Every visit is a slot for the sortie that it may end."""

from collections import defaultdict
from collections.abc import Callable
from copy import copy
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntervalVar, IntVar, LinearExpr

from cpplan.models.drsfmv.field.cpsat.charging import longest_charge
from cpplan.models.drsfmv.field.cpsat.moves import HOME, Hop, Move, Node, nodes_of, possible_moves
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
    #: What the sortie has drawn from the battery by the visit's end.
    drawn: IntVar
    #: `end - drawn`, which stays the same for as long as the drone stays in the air.
    aloft: IntVar
    #: When its sortie leaves the depot.
    leaves: IntVar
    #: If it ends a sortie: when that lands, the charge after it, and when its drone is free again.
    lands: IntVar
    charge: IntVar
    charge_length: IntVar
    free: IntVar
    #: `free - leaves`.
    span: IntVar
    early: IntVar
    late: IntVar
    #: If it begins or ends a sortie: by how much the take-off or the landing passes the horizon.
    leaves_late: IntVar
    lands_late: IntVar


class Airborne(NamedTuple):
    """The variables of a flight from the ground to the ground."""

    #: It is flown. Of the visits that share a flight, only the first counts it.
    counts: IntVar
    takeoff: IntVar
    length: IntVar
    landing: IntVar


class Draw(NamedTuple):
    """What a visit does to the reservoir of its group."""

    #: The slot of its sortie: the visit that ends it.
    sortie: IntVar
    #: The way to it, any hovering, its scan and, if it ends the sortie, the way home.
    drain: IntVar
    #: If it ends the sortie: what the charge after that puts back.
    refill: IntVar


class Goals(NamedTuple):
    """What is minimised, in order."""

    #: E + L or the skipped priority, in the units of the scope's scale.
    objective: LinearExpr
    deviation: LinearExpr
    airborne: LinearExpr


class SortieModel:
    """Sorties that make the visits. `build.build_model` adds all other rules."""

    def __init__(
        self, problem: Problem, ways: list[Ways], scope: Scope, checkpoint: Callable[[], None]
    ) -> None:
        self.problem, self.ways, self.scope = problem, ways, scope
        self.model = CpModel()
        #: Those that have drones.
        self.groups: list[int] = problem.groups.drones.nonzero()[0].tolist()
        visits = range(len(problem.visits.target))
        #: A literal `True` becomes this variable, which a complete hint must include.
        self.true = self.model.new_constant(1)
        #: The most that any stop may be early or late, and the most that the two may add up to.
        self._limit = self.leeway = scope.ceiling
        least = 0
        if problem.coverage is not None:
            self._limit = least = problem.coverage.tolerance
            self.leeway = 2 * self._limit
        self.last_landing = problem.horizon + self._limit
        #: Later than any sortie or charge needs to end.
        self.for_good = self.last_landing + longest_charge(problem) + 1
        #: E and L. Under coverage both are fixed at the tolerance, which makes the windows hard.
        self.earliness = self.model.new_int_var(least, self._limit, "E")
        self.lateness = self.model.new_int_var(least, self._limit, "L")
        self.slots = {visit: self._new_slot(visit) for visit in visits}
        self.intervals: dict[int, IntervalVar] = {
            visit: self.model.new_optional_interval_var(slot.start, slot.length, slot.end, slot.present, "")
            for visit, slot in self.slots.items()
        }
        self.nodes = nodes_of(problem, visits)
        #: By group, origin and destination.
        self.choices: dict[tuple[int, Node, Node], list[Move]] = defaultdict(list)
        self.moves: dict[Move, IntVar] = {}
        #: By group and node: a drone of the group makes that visit by that pass.
        self.serves: dict[tuple[int, Node], IntVar] = {}
        #: In the `slots` model, by group and visit: a drone of the group makes it, by any pass.
        self.by_group: dict[tuple[int, int], IntVar] = {}
        #: In the `slots` model, by visit.
        self.draws: dict[int, Draw] = {}
        #: By group and node: it begins a drone's first sortie, ends its last, or ends one with a charge after it.
        self.fresh: dict[tuple[int, Node], IntVar] = {}
        self.final: dict[tuple[int, Node], IntVar] = {}
        self.charged: dict[tuple[int, Node], IntVar] = {}
        #: By group and two nodes: after landing from the first, the drone sets out for the second.
        self.handovers: dict[tuple[int, Node, Node], IntVar] = {}
        #: Where air time is ruled: the flight of each visit, and those without one.
        self.flights: dict[int, Airborne] = {}
        self.hops: dict[Hop, Airborne] = {}
        #: By the indexes of a flight's take-off and landing, and the two ends of a span: it lies within them.
        self.within: dict[tuple[int, int, int, int], IntVar] = {}
        #: The literals that `one_of` has made, each with those that it stands for.
        self.unions: list[tuple[IntVar, list[IntVar]]] = []
        for group in self.groups:
            for move in possible_moves(problem, self.nodes, group, ways[group], self.leeway):
                checkpoint()
                self.moves[move] = self.model.new_bool_var("")
                self.choices[group, move.origin, move.destination].append(move)
                self._time_move(move)
        self._make_each_visit_at_most_once()
        self.goals = Goals(self._objective(), self._deviation(), self._airborne())
        self.model.add_linear_constraint(self.goals.objective, scope.floor, scope.ceiling)

    def clone(self) -> "SortieModel":
        """With the same variables, and a CP-SAT model of its own to add constraints to."""
        other = copy(self)
        other.model = self.model.clone()
        return other

    def rescaled(self, scope: Scope) -> "SortieModel":
        """A clone that counts priority on the finer scale of a narrower scope."""
        other = self.clone()
        other.scope = scope
        other.model.add_bool_and(slot.present for v, slot in self.slots.items() if not other.may_skip(v))
        other.goals = self.goals._replace(objective=other._objective())
        return other

    def scan(self, group: int, node: Node) -> int:
        return int(self.problem.scan[self.problem.groups.scan[group], node.place])

    def may_skip(self, visit: int) -> bool:
        return visit in self.scope.scale.weights

    def one_of(self, literals: list[IntVar]) -> IntVar:
        """A literal for whether one of these holds. They exclude each other."""
        if len(literals) == 1:
            return literals[0]
        union = self.model.new_bool_var("")
        self.model.add_exactly_one([~union, *literals])
        self.unions.append((union, literals))
        return union

    def time_range(self, visit: int) -> tuple[int, int]:
        """The visit's earliest start and latest end."""
        visits = self.problem.visits
        return max(0, int(visits.opens[visit]) - self._limit), int(visits.due[visit]) + self._limit

    def _new_slot(self, visit: int) -> Slot:
        problem, model, limit = self.problem, self.model, self._limit
        opens, due = int(problem.visits.opens[visit]), int(problem.visits.due[visit])
        (first, last), usable = self.time_range(visit), int(problem.groups.usable.max())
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
            leaves=between(0, last),
            lands=between(0, self.last_landing),
            charge=between(0, self.for_good),
            charge_length=between(0, self.for_good - self.last_landing),
            free=between(0, self.for_good),
            span=between(0, self.for_good),
            early=between(0, limit),
            late=between(0, limit),
            leaves_late=between(0, limit),
            lands_late=between(0, limit),
        )
        model.add(slot.aloft + slot.drawn == slot.end)
        model.add(slot.leaves <= slot.aloft)
        model.add(slot.leaves + slot.span == slot.free)
        model.add(slot.charge >= slot.lands)
        model.add(slot.charge + slot.charge_length == slot.free)
        model.add(slot.lands >= slot.end).only_enforce_if(slot.present)
        model.add(slot.lands <= problem.horizon + self.lateness)
        model.add(slot.start + self.earliness >= opens)
        model.add(slot.end - self.lateness <= due)
        model.add(slot.start + slot.early >= opens)
        model.add(slot.end - slot.late <= due)
        return slot

    def scans(self, visit: int) -> list[int]:
        """How long the visit takes, for each group and pass."""
        return [self.scan(g, node) for node in nodes_of(self.problem, [visit]) for g in self.groups]

    def _time_move(self, move: Move) -> None:
        """Where a move has hops, it is they that time the take-off or landing at the depot."""
        add, horizon, length = self.model.add, self.problem.horizon, move.way.length
        if move.destination == HOME:
            a = self.slots[move.origin.visit]
            rules = [
                add(a.lands >= a.end + length if move.hops else a.lands == a.end + length),
                add(a.drawn + length <= int(self.problem.groups.usable[move.group])),
                add(a.lands_late >= a.lands - horizon),
            ]
        elif move.origin == HOME:
            b = self.slots[move.destination.visit]
            rules = [
                add(b.aloft == b.start - length),
                add(b.drawn == length + self.scan(move.group, move.destination)),
                add(b.leaves_late >= b.leaves - horizon),
            ]
            if not move.hops:
                rules.append(add(b.leaves == b.aloft))
        else:
            a, b = self.slots[move.origin.visit], self.slots[move.destination.visit]
            drain = length + self.scan(move.group, move.destination)
            rules = [
                add(b.start >= a.end + length),
                add(a.leaves == b.leaves),
                add(b.drawn >= a.drawn + drain),
            ]
            if move.way.rests:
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
            for group in self.groups:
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
        legs = LinearExpr.weighted_sum(list(self.moves.values()), [move.way.length for move in self.moves])
        scans = LinearExpr.weighted_sum(list(self.serves.values()), [self.scan(*key) for key in self.serves])
        return legs + scans + LinearExpr.sum([slot.hover for slot in self.slots.values()])
