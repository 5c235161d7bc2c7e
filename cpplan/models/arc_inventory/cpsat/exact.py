"""CP-SAT's turns: the pooled relaxation for bounds, local branching for plans, the full model for proofs."""

from functools import partial
from typing import Any

from cpplan.engine.budget import OutOfTime, Turn
from cpplan.engine.cpsat import Outcome, Solution, run_cpsat
from cpplan.engine.run import Run
from cpplan.models.arc_inventory.check import check
from cpplan.models.arc_inventory.cpsat.builder import PARAMETERS
from cpplan.models.arc_inventory.cpsat.counts import Counts, to_schedule
from cpplan.models.arc_inventory.cpsat.cuts import Regions
from cpplan.models.arc_inventory.cpsat.model import FlightModel
from cpplan.models.arc_inventory.cpsat.units import Units
from cpplan.models.arc_inventory.problem import Problem
from cpplan.models.arc_inventory.schedule import from_plan, to_plan

#: Roads x periods, times drones for the full model.
_LARGEST, _SMALL = 10_000, 200
_MOST_SPANS = 60_000
#: The paper's best radius.
_RADIUS = 25
_INFEASIBLE = "The drones cannot scan every road often enough: their batteries run out between charges."


class Exact:
    def __init__(self, problem: Problem, run: Run) -> None:
        self._problem, self._run, self._units = problem, run, Units(problem)
        self._regions = Regions(problem, self._units, run.budget.checkpoint)
        size = len(problem.roads) * problem.periods
        #: Whether each model is of a size to try, and has more to give.
        self._relaxes = size <= _LARGEST and self._units.has_span.sum() <= _MOST_SPANS
        self._solves = self._relaxes and size * problem.drones <= _LARGEST
        self._is_small = size * problem.drones <= _SMALL and problem.periods > 1
        self._length, self._radius = 2.0, _RADIUS
        #: Neighbourhoods that hold no better plan: their centres and radii.
        self._searched: list[tuple[Counts, int]] = []

    def take_turn(self, turn: Turn, workers: int) -> bool:
        """Rounds of the three methods, each round twice as long. False once none has more to give."""
        while not turn.over and (self._relaxes or self._solves):
            length, self._length = self._length, 2 * self._length
            if self._relaxes and not self._is_small:
                self.relax(turn.part(2 * length), workers)
            if self._solves and not self._is_small:
                self.branch_locally(turn.part(length / 4), workers)
            if self._solves and (self._is_small or not self._relaxes or self._run.best is None):
                self.solve_in_full(turn.part(8 * length if self._is_small else length), workers)
            self._relaxes &= self._solves or not self._is_small
        return self._relaxes or self._solves

    def relax(self, turn: Turn, workers: int) -> None:
        """Solve the relaxation again and again, each time with the regions that its solutions broke."""
        while self._relaxes and (built := self._build(turn, pooled=True)):
            found: list[Counts] = []
            outcome = self._prove(turn, built, workers, partial(_collect, found, built))
            learnt = False
            for counts in found[-3:]:
                for legs, scans in zip(*counts, strict=True):
                    self._run.budget.checkpoint()
                    learnt |= self._regions.learn(legs[0], scans[0])
            self._relaxes = outcome == "stopped" or learnt

    def branch_locally(self, turn: Turn, workers: int) -> None:
        """The paper's algorithms 1 and 2: widen a neighbourhood with nothing better, narrow a slow one."""
        while self._run.best is not None and (built := self._build(turn)):
            before = self._run.objective
            built.model.add(built.distance_from(built.hint) <= self._radius)
            for centre, radius in self._searched:
                built.model.add(built.distance_from(centre) > radius)
            offer = partial(self._offer, built, "local branching")
            built.model.add(built.objective <= round(before * self._units.per_cost))
            if run_cpsat(self._run, turn, built.model, workers, offer, **PARAMETERS) == "stopped":
                if self._run.objective == before:
                    self._radius = max(4, self._radius // 2)
                return
            self._searched.append((built.hint, self._radius))
            if self._radius >= built.hint.legs.size:
                return
            if self._run.objective == before:
                self._radius += self._radius // 2

    def solve_in_full(self, turn: Turn, workers: int) -> None:
        if built := self._build(turn):
            outcome = self._prove(turn, built, workers, partial(self._offer, built, "cp-sat"))
            self._solves = outcome == "stopped"

    def _build(self, turn: Turn, pooled: bool = False) -> FlightModel | None:
        """None if the turn ends first."""
        problem, best = self._problem, self._run.best
        try:
            return FlightModel(
                problem,
                self._units,
                self._regions,
                None if best is None else from_plan(problem, best),
                pooled=pooled,
                checkpoint=turn.checkpoint,
            )
        except OutOfTime:
            return None

    def _prove(self, turn: Turn, built: FlightModel, workers: int, on_solution: Any) -> Outcome:
        def prove(bound: float) -> None:
            self._run.prove_bound(bound / self._units.per_cost, "cp-sat")

        outcome = run_cpsat(self._run, turn, built.model, workers, on_solution, prove, **PARAMETERS)
        if outcome == "infeasible":
            self._run.prove_infeasible(_INFEASIBLE)
        return outcome

    def _offer(self, built: FlightModel, source: str, solution: Solution) -> None:
        """Where energies were rounded down, a solution may overdraw a battery by a hair. It is dropped."""
        plan = to_plan(self._problem, to_schedule(self._problem, built.counts(solution)))
        if self._units.energy_is_exact or not check(self._problem.instance, plan):
            self._run.offer(plan, source)


def _collect(found: list[Counts], built: FlightModel, solution: Solution) -> None:
    found.append(built.counts(solution))
