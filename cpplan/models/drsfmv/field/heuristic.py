"""The heuristic for a whole day under field rules."""

from collections.abc import Iterator

import numpy as np

from cpplan.core import ticks
from cpplan.core.kernels.chance import new_dice
from cpplan.engine.jit import Choose
from cpplan.engine.run import Run
from cpplan.models.drsfmv.field import schedule
from cpplan.models.drsfmv.field.kernels.improve import improve
from cpplan.models.drsfmv.field.kernels.state import TOTALS, UNPLACED
from cpplan.models.drsfmv.field.kernels.sweeps import PLACE_VISITS, sweep
from cpplan.models.drsfmv.field.phases import IDLE_ROUNDS, Phases
from cpplan.models.drsfmv.field.problem import Problem, build_problem
from cpplan.models.drsfmv.field.timetable import from_plan, to_plan
from cpplan.models.drsfmv.field.transcribe import read_table, write_table
from cpplan.models.drsfmv.generate import generate
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.plan import DrsfmvPlan


class Scheduler(Phases):
    def __init__(
        self, instance: DrsfmvInstance, problem: Problem, run: Run, kernels: Choose, worker: int
    ) -> None:
        super().__init__(problem, run, kernels, worker)
        self._instance = instance
        self._heard: DrsfmvPlan | None = None

    def rank(self) -> tuple[float, ...] | None:
        if (best := self._best) is None:
            return None
        return tuple(map(ticks.minutes, (best.earliness + best.lateness, best.deviation, best.airborne)))

    def plan(self) -> DrsfmvPlan:
        return to_plan(self._instance, self._problem, read_table(self._problem, self._best_table))

    def adopt(self, plan: DrsfmvPlan) -> None:
        self._heard = plan

    def _bound(self) -> int:
        return ticks.up(self._run.bound)

    def _trade_earliness(self, most: int) -> None:
        schedule.put_off(self._state, schedule.earliness(self._state) - most)

    def _catch_up(self) -> Iterator[int]:
        """Take over a better plan from elsewhere."""
        plan, problem, self._heard = self._heard, self._problem, None
        if plan is None or ((rank := self.rank()) and rank <= plan._rank()):
            return
        table = write_table(problem, schedule.empty_table(problem), from_plan(self._instance, problem, plan))
        if not table[TOTALS, UNPLACED]:
            self._state.table[:] = table
            self._keep_if_best()
            yield self._visits

    def _end_if_done(self) -> None:
        if self._run.proven and self._idle_rounds >= IDLE_ROUNDS:
            self._run.budget.end("proof")


def warm_up() -> None:
    state = schedule.new_state(build_problem(generate()), new_dice(0))
    sweep(state, PLACE_VISITS, np.zeros(0, np.int64))
    improve(state, 0, 0)
