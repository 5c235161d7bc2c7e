"""Proofs under paper rules: the set search lists the few ways to share the visits, and CP-SAT settles each."""

import time
from contextlib import suppress

from cpplan.core import ticks
from cpplan.engine.budget import OutOfTime, Turn
from cpplan.engine.jit import Kernels
from cpplan.engine.run import Run
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.paper.layovers import Layovers
from cpplan.models.drsfmv.paper.partitions import (
    SLICE_WORK,
    Partition,
    layover_tables,
    lower_goal,
    new_goal,
    partitions,
    suits,
)
from cpplan.models.drsfmv.paper.problem import Problem
from cpplan.models.drsfmv.paper.windows import TooLarge
from cpplan.models.drsfmv.problem import Ints

#: Up to so many visits the arc model proves about as much, so it gets equal time.
_ARCS_RIVAL = 16
#: Once a goal has fallen below this share of the one that its sets were listed for, they are listed anew.
_STALE = 0.9
#: The time for lower goals, as a share of that for the proof.
_LOWER_GOALS_SHARE = 0.5


class Attempt:
    """To refute one goal. It can be left and taken up again."""

    def __init__(self, problem: Problem, tables: tuple[Ints, Ints], objective: int, kernels: Kernels) -> None:
        self.listed_for = objective
        self.goal = new_goal(problem, tables, objective)
        self.partitions = partitions(problem, self.goal, kernels)
        self.unsettled: Partition | None = None
        self.refuted: set[Partition] = set()

    @property
    def objective(self) -> int:
        return int(self.goal.objective[0])


class Prover:
    """The exact method of the portfolio. With a formulation named, it is that CP-SAT model alone."""

    def __init__(self, instance: DrsfmvInstance, problem: Problem, run: Run, kernels: Kernels) -> None:
        self._instance, self._problem, self._run, self._kernels = instance, problem, run, kernels
        self._uses_sets = run.settings.formulation == "auto" and suits(problem)
        self._tables: tuple[Ints, Ints] | None = None
        self._main: Attempt | None = None
        self._lower: Attempt | None = None
        self._round = 1.0

    def __call__(self, turn: Turn, workers: int) -> bool:
        run = self._run
        if not self._uses_sets:
            return self._whole_model(turn, workers)
        while run.budget.counts_work and not self._kernels.ready:  # Going on would make the run unrepeatable.
            turn.checkpoint()
            time.sleep(0.05)
        if run.best is None or not self._kernels.ready:
            until = run.budget.turn(
                turn.left, lambda: turn.over or (self._kernels.ready and run.best is not None)
            )
            self._whole_model(until, workers)
            return True
        try:
            self._take_rounds(turn, workers)
        except TooLarge:
            self._uses_sets = False
        return True

    def _take_rounds(self, turn: Turn, workers: int) -> None:
        """Mostly try for the proof. In between, raise the bound and give the arc model its chance."""
        if self._tables is None:
            self._tables = layover_tables(self._problem, Layovers(self._problem, turn.checkpoint))
        while not turn.over:
            self._try_for_proof(turn.part(self._round))
            self._raise_bound(turn.part(self._round * _LOWER_GOALS_SHARE))
            if self._problem.depot <= _ARCS_RIVAL and not turn.over:
                with suppress(OutOfTime):
                    self._whole_model(turn.part(self._round), workers)
            self._round *= 2

    def _try_for_proof(self, turn: Turn) -> None:
        while not turn.over:
            if self._main is None or self._goal() < _STALE * self._main.listed_for:
                self._main = self._attempt(self._goal())
            lower_goal(self._main.goal, self._goal())
            self._advance(self._main, turn)

    def _raise_bound(self, turn: Turn) -> None:
        """A lower goal is far easier to refute, and if a plan meets it, that is a long step. Bisect."""
        while not turn.over:
            bound = ticks.up(self._run.bound)
            if self._lower is None or not bound <= self._lower.objective <= self._goal():
                self._lower = self._attempt((bound + self._goal()) // 2)
            self._advance(self._lower, turn)

    def _goal(self) -> int:
        return ticks.nearest(self._run.objective) - 1

    def _attempt(self, objective: int) -> Attempt:
        assert self._tables is not None
        return Attempt(self._problem, self._tables, objective, self._kernels)

    def _advance(self, attempt: Attempt, turn: Turn) -> bool:
        """Whether the goal is refuted. It stops early once a plan meets the goal."""
        run = self._run
        while not turn.over and attempt.objective <= self._goal():
            if attempt.unsettled is not None:
                from cpplan.models.drsfmv.paper.exact import refute_partition

                if refute_partition(
                    self._instance, self._problem, run, turn, list(attempt.unsettled), attempt.objective
                ):
                    attempt.refuted.add(attempt.unsettled)
                    attempt.unsettled = None
                continue
            try:
                partition = next(attempt.partitions)
            except StopIteration:
                run.prove_bound(ticks.minutes(attempt.objective + 1), "set search")
                return True
            attempt.unsettled = None if partition in attempt.refuted else partition
            run.budget.spend(SLICE_WORK)
        return False

    def _whole_model(self, turn: Turn, workers: int) -> bool:
        from cpplan.models.drsfmv.paper.exact import solve_exactly

        fits, formulation = (
            solve_exactly(self._instance, self._problem, self._run, turn, workers),
            self._run.settings.formulation,
        )
        if not fits and formulation != "auto":
            self._run.note(f"The {formulation} model would be too large here; the heuristic works alone.")
        return fits
