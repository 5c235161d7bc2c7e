"""The phases of the search under field rules: what to aim at, and for how long.

The kernels know only hard windows and unplaced visits. *Squeezing* narrows the windows to a goal below the
best E + L and searches until every visit is placed again. *Polishing* holds E and L and works on the
tie-breaks. Each phase is a generator that yields the effort it has used, so it can pause anywhere.
"""

from collections.abc import Iterator

import numpy as np

from cpplan.core.kernels.chance import new_dice
from cpplan.engine.jit import Choose
from cpplan.engine.run import Run
from cpplan.models.drsfmv.field import schedule
from cpplan.models.drsfmv.field.kernels import state as at
from cpplan.models.drsfmv.field.kernels import sweeps
from cpplan.models.drsfmv.field.kernels.improve import improve
from cpplan.models.drsfmv.field.kernels.state import NONE, TOTALS
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.field.schedule import Score
from cpplan.models.drsfmv.problem import FOREVER, Ints

#: The effort of one step of ruin and recreate, and of one row of a sweep.
_STEP_EFFORT, _ROW_EFFORT = 30, 5
#: In ticks: the earliness and lateness that the search for a first plan allows itself, in turn.
LADDER = (0, 500, 1_500, 4_000, 12_000)
#: The share of the budget that is kept for polishing.
_FINISH = 0.15
#: Once E + L is proven, the search ends after so many rounds of polishing in a row have gained nothing.
IDLE_ROUNDS = 3
#: How many sorties one change may move, and how many options one insertion may try.
_MOST_MOVES, _MOST_TRIES = 32, 16
#: The smallest step of a squeeze, as a share of E + L.
_GRAIN = 0.02
_TIE_BREAKS = [at.DEVIATION, at.CHANGES, at.AIRBORNE]
#: What earliness and lateness cost, in hundredths of flying time; and its factor where changes have a price too.
_SQUEEZE_OFF_WEIGHTS, _POLISH_OFF_WEIGHT, _OFF_OVER_CHANGES = (3, 10, 30), 2_000, 10
#: Temperatures, in ticks.
_SQUEEZE_HEAT, _POLISH_HEAT, _COLD = 400, 300, 15


class Phases:
    """The search that planning and replanning share. They differ in the methods at the end."""

    def __init__(self, problem: Problem, run: Run, kernels: Choose, worker: int) -> None:
        self._problem, self._run, self._kernels = problem, run, kernels
        self._random = np.random.default_rng([run.settings.seed, worker])
        self._state = schedule.new_state(problem, new_dice(run.settings.seed, worker))
        self._visits = len(problem.visits.target)
        self._best: Score | None = None
        self._best_table = self._state.table.copy()
        self._effort = 0
        self._phases = self._search()
        #: Without a plan: the fewest visits that were ever left unplaced together.
        self.unplaced: Ints = np.arange(self._visits)
        self._idle_rounds = 0
        self.steps = 0

    def step(self, effort: int) -> None:
        self._effort = effort
        while effort > 0:
            effort -= max(next(self._phases), 1)

    def _search(self) -> Iterator[int]:
        yield from self._catch_up()
        yield from self._find_first_plan()
        patience, length, grain = 2_000 + self._visits, 1_000 + 10 * self._visits, _GRAIN
        while True:
            yield from self._catch_up()
            yield from self._squeeze(grain, patience)
            yield from self._polish(min(length, patience) if self._may_squeeze() else length)
            patience, length = patience * 3 // 2, length * 3 // 2
            grain = _GRAIN * self._random.choice([1, 0.3, 0.1, 0.001])

    def _may_squeeze(self) -> bool:
        budget, best = self._run.budget, self._best
        is_above_bound = best is not None and best.rank[0] > self._bound()
        return is_above_bound and budget.left >= _FINISH * budget.total

    def _find_first_plan(self) -> Iterator[int]:
        """Widen the windows until everything fits. In the end, put off whole targets that do not."""
        patience, rung = 20 + self._visits // 20, 0
        while self._best is None:
            allowed = LADDER[rung] if rung < len(LADDER) else FOREVER // 4
            yield from self._aim(allowed, allowed, ratchet=False)
            if rung >= len(LADDER):
                yield from self._put_off_targets()
                patience *= 2
            yield from self._place_all(patience, 4 * patience)
            if len(unplaced := schedule.unplaced_rows(self._state)) < len(self.unplaced):
                self.unplaced = unplaced
            yield from self._catch_up()
            rung = rung + 1 if rung < len(LADDER) + 1 else 0

    def _put_off_targets(self) -> Iterator[int]:
        """Serve each unfinished target on its own, once its nearest drone has nothing else to do."""
        state, targets = self._state, self._problem.visits.target
        state.knob[[at.MOST_MOVES, at.MOST_TRIES]] = 1_000
        for target in np.unique(targets[schedule.unplaced_rows(state)]):
            visits, first = np.flatnonzero(targets == target), state.near_groups[target, 0]
            yield from self._sweep(sweeps.REMOVE_VISITS, visits)
            sorties = state.table[schedule.sortie_rows(state)]
            nearest = sorties[state.table[sorties[:, at.DRONE], at.FIRST_PEER] == first]
            state.knob[at.CURFEW] = (nearest[:, at.LEAVES] + nearest[:, at.LENGTH]).max(initial=0)
            yield from self._sweep(sweeps.PLACE_VISITS, visits)
        state.knob[[at.CURFEW, at.MOST_MOVES, at.MOST_TRIES]] = 0, _MOST_MOVES, _MOST_TRIES

    def _squeeze(self, grain: float, patience: int) -> Iterator[int]:
        """Aim at the bound, then halfway between the best and the last failure, until they are a grain apart.

        A failed attempt is not thrown away: a wider goal keeps all that it has placed.
        """
        too_low, self._state.table[:] = None, self._best_table
        while self._may_squeeze():
            assert self._best is not None
            best, bound = self._best, self._bound()
            objective = best.rank[0]
            step = max(1, int(grain * objective))
            if too_low is None and objective > bound + 2 * LADDER[-1]:
                too_low = bound
            goal = bound if too_low is None else max(bound, min((too_low + objective) // 2, objective - step))
            earliness = self._split(best, goal)
            self._trade_earliness(earliness + (objective - goal) // 2)
            yield from self._aim(earliness, goal - earliness, ratchet=False)
            yield from self._place_all(patience, 50 * patience)
            if self._best.rank[0] < objective:
                too_low = min(too_low or bound, self._best.rank[0] - 6 * step)
            elif goal >= objective - step:
                return
            else:
                too_low = goal
            yield from self._catch_up()

    def _split(self, best: Score, goal: int) -> int:
        """The part of the goal for E. Putting a whole plan off turns E into L, so 0 is never harder than more.

        More keeps the visits nearer to their windows, which the first tie-break asks for.
        """
        as_before = goal * best.earliness // best.rank[0]
        is_far = 10 * goal < 7 * best.rank[0]
        choices = [goal // 2, goal // 4] if is_far else [as_before] * 3 + [as_before * 3 // 4, goal // 2, 0]
        return int(self._random.choice(choices))

    def _place_all(self, patience: int, most: int) -> Iterator[int]:
        """Search while ever fewer visits are unplaced, and keep the plan if none is."""
        totals, knob = self._state.table[TOTALS], self._state.knob
        yield from self._sweep(sweeps.PLACE_VISITS, schedule.unplaced_rows(self._state))
        knob[at.TEMPERATURE] = _SQUEEZE_HEAT
        fewest, deadline, last = totals[at.UNPLACED], self.steps + patience, self.steps + most
        while totals[at.UNPLACED] and self.steps < min(deadline, last):
            if self._best is not None and not self._may_squeeze():
                break
            yield self._improve(min(deadline, last) - self.steps)
            if totals[at.UNPLACED] < 0.9 * fewest:
                fewest, deadline = totals[at.UNPLACED], self.steps + patience
        self._keep_if_best()

    def _polish(self, length: int) -> Iterator[int]:
        """One round of annealing from the best plan. It cools faster if the budget would end first."""
        assert self._best is not None
        state, budget, before = self._state, self._run.budget, self._best.rank
        state.table[:] = self._best_table
        yield from self._aim(self._best.earliness, self._best.lateness, ratchet=True)
        hot = _POLISH_HEAT * self._random.uniform(0.3, 1)
        began, used, left, progress = self.steps, budget.used, budget.left, 0.0
        self._set_record()
        while progress < 1 and not state.table[TOTALS, at.UNPLACED]:
            state.knob[at.TEMPERATURE] = hot * (_COLD / hot) ** progress
            yield self._improve(max(1, length // 20))
            if tuple(state.table[TOTALS, _TIE_BREAKS]) < tuple(self._record()):
                self._set_record()
                self._keep_if_best()
            progress = max((self.steps - began) / length, (budget.used - used) / (0.97 * left + 1e-9))
        self._idle_rounds = 0 if self._best.rank < before else self._idle_rounds + 1
        self._end_if_done()
        yield 1

    def _record(self) -> Ints:
        return self._state.knob[at.RECORD_DEVIATION : at.RECORD_AIRBORNE + 1]

    def _set_record(self) -> None:
        self._record()[:] = self._state.table[TOTALS, _TIE_BREAKS]

    def _aim(self, earliness: int, lateness: int, ratchet: bool) -> Iterator[int]:
        state = self._state
        schedule.set_goal(state, earliness, lateness)
        state.knob[[at.RATCHET, at.REACH]] = ratchet, 6_000
        state.knob[[at.MOST_MOVES, at.MOST_TRIES]] = _MOST_MOVES, _MOST_TRIES
        state.knob[at.SORTIE_WEIGHT] = 0 if ratchet else self._random.choice([30, 60, 100])
        off_weight = _POLISH_OFF_WEIGHT if ratchet else self._random.choice(_SQUEEZE_OFF_WEIGHTS)
        state.knob[at.OFF_WEIGHT] = off_weight * (_OFF_OVER_CHANGES if state.knob[at.CHANGE_WEIGHT] else 1)
        yield from self._sweep(sweeps.REFRESH_SORTIES, schedule.sortie_rows(state))
        yield from self._sweep(sweeps.ENFORCE_GOAL, schedule.sortie_rows(state))

    def _keep_if_best(self) -> None:
        state = self._state
        if state.table[TOTALS, at.UNPLACED]:
            return
        score = schedule.measure(state)
        if self._best is None or score.rank < self._best.rank:
            self._fit_charges()
            if not state.table[TOTALS, at.UNPLACED]:
                self._best, self._best_table[:] = score, state.table

    def _fit_charges(self) -> None:
        table = self._state.table
        drones = np.arange(2 * self._visits, len(table) - 1)
        limited = drones[table[drones, at.CHARGERS] != NONE]
        one_per_depot = limited[np.unique(table[limited, at.HOME], return_index=True)[1]]
        self._kernels(sweeps.sweep)(self._state, sweeps.FIT_CHARGES, one_per_depot)

    def _improve(self, most: int) -> int:
        most = min(most, max(1, self._effort // _STEP_EFFORT))
        steps = self._kernels(improve)(self._state, self._visits // 16, int(most))
        self.steps += steps
        return int(steps * _STEP_EFFORT)

    def _sweep(self, task: int, rows: Ints) -> Iterator[int]:
        while len(rows):
            count = max(1, self._effort // _ROW_EFFORT)
            self._kernels(sweeps.sweep)(self._state, task, rows[:count])
            yield _ROW_EFFORT * len(rows[:count])
            rows = rows[count:]

    def _bound(self) -> int:
        """The E + L below which squeezing is in vain."""
        return 0

    def _trade_earliness(self, most: int) -> None:
        """Make the schedule no more early than this, if it can be moved as a whole."""

    def _catch_up(self) -> Iterator[int]:
        """What is done between phases."""
        yield from ()

    def _end_if_done(self) -> None:
        """Called after each round of polishing."""
