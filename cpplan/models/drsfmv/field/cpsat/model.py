"""Visits, the moves between them, and batteries. Every visit is a slot for the sortie that it may begin."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from cpplan.models.drsfmv.field.cpsat.flights import Scope, dawn
from cpplan.models.drsfmv.field.cpsat.moves import HOME, Move, possible_moves
from cpplan.models.drsfmv.field.cpsat.ways import Ways
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.problem import FOREVER


class Slot(NamedTuple):
    """The variables of a visit."""

    start: IntVar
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


class SortieModel:
    """Sorties that make every visit of the scope. `fleet.add_fleet` finds drones and chargers for them."""

    def __init__(
        self, problem: Problem, ways: list[Ways], scope: Scope, checkpoint: Callable[[], None]
    ) -> None:
        self.problem, self.ways, self.scope = problem, ways, scope
        self.model = CpModel()
        self.earliness = self.model.new_int_var(scope.earliness, max(scope.earliness, scope.ceiling), "E")
        self.lateness = self.model.new_int_var(scope.lateness, max(scope.lateness, scope.ceiling), "L")
        self.slots = {visit: self._new_slot(visit) for visit in scope.visits}
        self.lengths: dict[Move, int] = {}
        self.moves: dict[Move, IntVar] = {}
        #: By group and visit: it begins a drone's first sortie, or one after a charge.
        self.fresh: dict[tuple[int, int], IntVar] = {}
        self.charged: dict[tuple[int, int], IntVar] = {}
        #: By group and two visits, or a visit and HOME: what the drone does after landing from the first.
        self.handovers: dict[tuple[int, int, int], IntVar] = {}
        for group in scope.groups:
            for move, length in possible_moves(problem, scope, group, ways[group]):
                checkpoint()
                self.lengths[move], self.moves[move] = length, self.model.new_bool_var("")
                self._time_move(move, length)
        self._make_each_visit_once()
        self._keep_gaps()
        #: E + L, the total deviation and the time in the air.
        self.goals = (self.earliness + self.lateness, self._deviation(), self._airborne())
        self.model.add_linear_constraint(self.goals[0], scope.floor, scope.ceiling)

    def scan(self, group: int, visit: int) -> int:
        return int(self.problem.scan[self.problem.groups.scan[group], self.problem.visits.target[visit]])

    def _new_slot(self, visit: int) -> Slot:
        problem, model, ceiling = self.problem, self.model, self.scope.ceiling
        opens, due = int(problem.visits.opens[visit]), int(problem.visits.due[visit])
        first, last = max(0, opens - ceiling), due + ceiling
        usable, night = int(problem.groups.usable.max()), problem.horizon + ceiling
        ranges = [(first, last), (first, last), (0, usable), (0, usable), (max(0, first - usable), last)]
        ranges += [(0, night), (dawn(problem), last), (0, night - dawn(problem)), *[(0, ceiling)] * 4]
        slot = Slot(*(model.new_int_var(low, high, "") for low, high in ranges))
        model.add(slot.aloft + slot.drawn == slot.end)
        model.add(slot.claim + slot.span == slot.lands)
        model.add(slot.lands >= slot.end)
        model.add(slot.lands <= problem.horizon + self.lateness)
        model.add(slot.start + self.earliness >= opens)
        model.add(slot.end - self.lateness <= due)
        model.add(slot.start + slot.early >= opens)
        model.add(slot.end - slot.late <= due)
        return slot

    def _time_move(self, move: Move, length: int) -> None:
        add, horizon = self.model.add, self.problem.horizon
        if move.destination == HOME:
            a = self.slots[move.origin]
            usable = int(self.problem.groups.usable[move.group])
            rules = [add(a.lands == a.end + length), add(a.drawn + length <= usable)]
        elif move.origin == HOME:
            b = self.slots[move.destination]
            rules = [
                add(b.aloft == b.start - length),
                add(b.drawn == length + self.scan(move.group, move.destination)),
                add(b.leaves_late >= b.aloft - horizon),
                add(b.lands_late >= b.lands - horizon),
            ]
        else:
            a, b = self.slots[move.origin], self.slots[move.destination]
            drain = length + self.scan(move.group, move.destination)
            rules = [add(b.start >= a.end + length), add(a.lands == b.lands), add(b.drawn >= a.drawn + drain)]
            if move.rests:
                rules.append(add(b.drawn <= a.drawn + drain))
            else:
                rules += [add(b.aloft == a.aloft), add(b.hover == b.start - a.end - length)]
        for rule in rules:
            rule.only_enforce_if(self.moves[move])

    def _make_each_visit_once(self) -> None:
        """The drone that arrives is of the group that leaves, and scans at that group's speed."""
        model = self.model
        arriving, leaving = defaultdict(list), defaultdict(list)
        for move, chosen in self.moves.items():
            arriving[move.group, move.destination].append(chosen)
            leaving[move.group, move.origin].append(chosen)
        self.serves: dict[tuple[int, int], IntVar] = {}
        for visit, slot in self.slots.items():
            groups = [group for group in self.scope.groups if arriving[group, visit] or leaving[group, visit]]
            for group in groups:
                serves = self.serves[group, visit] = model.new_bool_var("")
                model.add_exactly_one([~serves, *arriving[group, visit]])
                model.add_exactly_one([~serves, *leaving[group, visit]])
                model.add(slot.end == slot.start + self.scan(group, visit)).only_enforce_if(serves)
            model.add_exactly_one(self.serves[group, visit] for group in groups)
            scans = [self.scan(group, visit) for group in groups] or [0]
            model.add_linear_constraint(slot.end - slot.start, min(scans), max(scans))

    def _keep_gaps(self) -> None:
        visits = self.problem.visits
        times: dict[int, Slot | tuple[int, int]] = {c.visit: (c.start, c.end) for c in self.scope.neighbours}
        times |= self.slots
        for visit in times:
            if visits.number[visit] > 0 and visit - 1 in times and self.slots.keys() & {visit, visit - 1}:
                pause = times[visit][0] - times[visit - 1][1]
                self.model.add(pause >= 0)
                if visits.max_gap[visit] < FOREVER:
                    self.model.add(pause <= int(visits.max_gap[visit]))

    def _deviation(self) -> LinearExpr:
        """Exact for visits. Past the horizon it counts take-offs and landings in place of ground stops."""
        return LinearExpr.sum([s.early + s.late + s.leaves_late + s.lands_late for s in self.slots.values()])

    def _airborne(self) -> LinearExpr:
        legs = LinearExpr.weighted_sum(list(self.moves.values()), list(self.lengths.values()))
        scans = LinearExpr.weighted_sum(list(self.serves.values()), [self.scan(*key) for key in self.serves])
        return legs + scans + LinearExpr.sum([slot.hover for slot in self.slots.values()])
