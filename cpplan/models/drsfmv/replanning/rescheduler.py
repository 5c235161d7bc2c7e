"""The heuristic for the rest of a day. It starts from the old plan, and each change to that has a price."""

from collections.abc import Iterator

import numpy as np

from cpplan.core import ticks
from cpplan.engine.jit import Choose
from cpplan.engine.run import Run
from cpplan.models.drsfmv.field import schedule
from cpplan.models.drsfmv.field.kernels import state as at
from cpplan.models.drsfmv.field.phases import IDLE_ROUNDS, LADDER, Phases
from cpplan.models.drsfmv.field.timetable import Timetable
from cpplan.models.drsfmv.field.transcribe import read_table, write_table
from cpplan.models.drsfmv.plan import DrsfmvPlan
from cpplan.models.drsfmv.problem import FOREVER, Ints
from cpplan.models.drsfmv.replanning.join import Day
from cpplan.models.drsfmv.replanning.rest import Rest

#: In ticks of flying: the price of moving one visit.
_CHANGE_WEIGHT = 2_000
_ANY_TIME = FOREVER // 4
_PATIENCE = 300


class Rescheduler(Phases):
    def __init__(self, day: Day, run: Run, kernels: Choose, worker: int) -> None:
        super().__init__(day.rest.problem, run, kernels, worker)
        self._day, self._deadline = day, day.rest.deadline
        self._offsets: np.ndarray | None = None
        self._needs_mending = False
        early, late = day.strays([stop for drone in day.past.drones for stop in drone.stops])
        state = self._state
        state.knob[[at.PAST_EARLINESS, at.PAST_LATENESS]] = max(early), max(late)
        state.knob[[at.FIRST_ANCHOR, at.CHANGE_WEIGHT]] = len(day.rest.whole_visit), _CHANGE_WEIGHT
        state.table[:] = _old_table(day.rest, state.table)

    def rank(self) -> tuple[float, ...] | None:
        """The rest's own figures differ from the whole day's by what the past adds, which never changes."""
        if self._best is None:
            return None
        objective, deviation, changes, airborne = self._best.rank
        own = (
            np.array([self._overs(self._best_table).sum(), objective, deviation, 0, airborne])
            / ticks.TICKS_PER_MIN
        )
        own[3] = changes
        if self._offsets is None:
            self._offsets = np.array(self.plan()._rank()) - own
        return tuple((own + self._offsets).round(6).tolist())

    def plan(self) -> DrsfmvPlan:
        return self._day.plan(read_table(self._problem, self._best_table))

    def adopt(self, plan: DrsfmvPlan) -> None:
        """Each worker keeps to its own changes."""

    def _find_first_plan(self) -> Iterator[int]:
        """Give up the windows before any gap, and the gaps of the visits without a place before the others."""
        self._fit_charges()
        for allowed in (*LADDER, _ANY_TIME):
            if self._best is None:
                yield from self._aim(allowed, allowed, ratchet=False)
                yield from self._place_all(_PATIENCE, 10 * _PATIENCE)
        table, targets = self._state.table[: self._visits], self._problem.visits.target
        if self._best is None:
            table[np.isin(targets, targets[schedule.unplaced_rows(self._state)]), at.LAST_START] = FOREVER
            yield from self._aim(_ANY_TIME, _ANY_TIME, ratchet=False)
            yield from self._place_all(_PATIENCE, 10 * _PATIENCE)
        if self._best is None:
            table[:, at.LAST_START] = FOREVER
            yield from super()._find_first_plan()
        self._hold_gaps()

    def _catch_up(self) -> Iterator[int]:
        """Mend each broken gap, or else shrink it by bisection, at any cost in lateness."""
        if self._best is None or not self._needs_mending:
            return
        self._needs_mending = False
        for visit in np.flatnonzero(self._overs(self._best_table)):
            too_little, allowed, patience = -1, 0, 10 * _PATIENCE
            while too_little + 1 < (over := self._overs(self._best_table)[visit]):
                self._state.table[:] = self._best_table
                self._state.table[visit, at.LAST_START] = self._deadline[visit] + min(allowed, over - 1)
                yield from self._aim(_ANY_TIME, _ANY_TIME, ratchet=False)
                yield from self._place_all(patience, 4 * patience)
                if self._state.table[at.TOTALS, at.UNPLACED]:
                    too_little = allowed
                else:
                    self._best = None
                    self._keep_if_best()
                    self._best = self._best or schedule.measure(self._state._replace(table=self._best_table))
                    self._hold_gaps()
                allowed, patience = (too_little + self._overs(self._best_table)[visit]) // 2, _PATIENCE
        self._needs_mending = False

    def _overs(self, table: Ints) -> Ints:
        """By visit: how far it starts past its deadline."""
        visits = table[: self._visits]
        return np.maximum(table[visits[:, at.SORTIE], at.LEAVES] + visits[:, at.START] - self._deadline, 0)

    def _hold_gaps(self) -> None:
        """From here on, no gap gets worse than it is in the best plan."""
        overs = self._overs(self._best_table)
        self._best_table[: self._visits, at.LAST_START] = self._deadline + overs
        self._needs_mending = bool(overs.any())

    def _end_if_done(self) -> None:
        assert self._best is not None
        if self._idle_rounds >= IDLE_ROUNDS + (2 if self._best.rank[0] else 0):
            self._run.budget.end("proof" if self._run.proven else "exhausted")


def _old_table(rest: Rest, table: Ints) -> Ints:
    """The old plan, as far as it still holds together."""
    visits = table[: len(rest.deadline)].T
    visits[at.FIRST_START], visits[at.LAST_START], visits[at.LAST_END] = (
        rest.first_start,
        rest.deadline,
        rest.last_end,
    )
    table[2 * len(rest.deadline) : at.TOTALS, at.READY] = rest.ready
    for drone, sorties in enumerate(rest.old, 2 * len(rest.deadline)):
        for call in (
            call for sortie in sorties for call in sortie.calls if call.visit < len(rest.whole_visit)
        ):
            table[call.visit, [at.OLD_DRONE, at.OLD_START]] = drone, call.start
    return write_table(rest.problem, table, _without_broken_targets(rest))


def _without_broken_targets(rest: Rest) -> Timetable:
    """Leave out the targets whose old visits no longer keep their gaps."""
    visits = rest.problem.visits
    calls = {call.visit: call for sorties in rest.old for sortie in sorties for call in sortie.calls}
    broken = {
        call.place
        for visit, call in calls.items()
        if visits.number[visit]
        and not (visit - 1 in calls and 0 <= call.start - calls[visit - 1].end <= visits.max_gap[visit])
    }
    return [
        [
            sortie._replace(calls=[call for call in sortie.calls if call.place not in broken])
            for sortie in sorties
        ]
        for sorties in rest.old
    ]
