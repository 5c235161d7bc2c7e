"""The heuristic for a whole day under field rules."""

from cpplan.core import ticks
from cpplan.engine.jit import Choose, compile_now
from cpplan.engine.run import Run
from cpplan.models.drsfmv.field.driver import Driver, Slices
from cpplan.models.drsfmv.field.outset import fresh_outset
from cpplan.models.drsfmv.field.phases import IDLE_ROUNDS, Phases
from cpplan.models.drsfmv.field.problem import Problem, build_problem
from cpplan.models.drsfmv.field.timetable import from_plan, to_plan
from cpplan.models.drsfmv.field.transcribe import read_timetable
from cpplan.models.drsfmv.generate import generate
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.plan import DrsfmvPlan


class Scheduler(Phases):
    def __init__(
        self, instance: DrsfmvInstance, problem: Problem, run: Run, kernels: Choose, worker: int
    ) -> None:
        super().__init__(problem, fresh_outset(problem), run, kernels, worker)
        self._instance = instance
        self._heard: DrsfmvPlan | None = None

    def rank(self) -> tuple[float, ...] | None:
        if (best := self._best) is None:
            return None
        objective = best.objective if self._problem.coverage else ticks.minutes(int(best.objective))
        return objective, ticks.minutes(best.deviation), ticks.minutes(best.airborne)

    def plan(self) -> DrsfmvPlan:
        return to_plan(self._instance, self._problem, read_timetable(self._problem, self._best_schedule))

    def adopt(self, plan: DrsfmvPlan) -> None:
        self._heard = plan

    def _bound(self) -> float:
        return self._run.bound * (1 + 1e-9) if self._problem.coverage else ticks.up(self._run.bound)

    def _catch_up(self) -> Slices:
        """Take over a better plan from elsewhere."""
        plan, self._heard = self._heard, None
        if plan is not None and not ((rank := self.rank()) and rank <= plan._rank()):
            yield from self._driver.load(from_plan(self._instance, self._problem, plan))
            self._keep_if_best()

    def _end_if_done(self) -> None:
        if self._run.proven and self._idle_rounds >= IDLE_ROUNDS:
            self._run.budget.end("proof")


def warm_up() -> None:
    problem = build_problem(generate())
    next(Driver(problem, fresh_outset(problem), compile_now, 0).anneal(0))
