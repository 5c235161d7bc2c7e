"""The phases of the search under field rules: what to aim at, and for how long.

The kernels know only hard windows and unplaced visits. Under `deviation`, *squeezing* narrows the windows to a
goal below the best E + L, and anneals until every visit is placed again. Under `coverage` the windows are given,
and *collecting* anneals on the priority that is placed. *Polishing* holds the objective and works on the
tie-breaks. The search goes in rounds of both, each longer than the last.
"""

import numpy as np

from cpplan.engine.jit import Choose
from cpplan.engine.run import Run
from cpplan.models.drsfmv.field import schedule
from cpplan.models.drsfmv.field.driver import Driver, Slices
from cpplan.models.drsfmv.field.kernels import tasks
from cpplan.models.drsfmv.field.kernels.state import NONE
from cpplan.models.drsfmv.field.outset import Outset
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.field.schedule import Score
from cpplan.models.drsfmv.problem import FOREVER, Ints

P = dict(
    hot=0.5,
    cold=0.02,
    price=3.0,
    pstep=0.02,
    hover=0.2,
    turn=1.0,
    rem=10,
    string=10,
    focus=0.5,
    clear=0.25,
    exch=0.3,
    cand=10,
    ccand=30,
    x1=0.3,
    x2=0.5,
    x3=0.5,
    x4=1.0,
    value=4.0,
    chot=0.6,
    ccold=0.06,
    chover=0.7,
    cturn=1.0,
    patience=1.0,
    grain=0.003,
    phot=0.3,
    pcold=0.01,
    first=1.0,
    log=0,
    dev=0.0,
    dev0=0.1,
    delay0=1.0,
    delay=0.5,
    quick=0.3,
    grow=1.5,
    step0=0.1,
    decay=1.0,
)

#: `Progress.work` in a unit of effort.
_WORK_PER_EFFORT = 60
#: In ticks: the lateness that the search for a first plan allows itself, in turn.
LADDER = (0, 1_000, 4_000, 16_000, 64_000, 256_000)
ANY_TIME = FOREVER // 4
#: Once the objective is proven, the search ends after so many rounds of polishing in a row have gained nothing.
IDLE_ROUNDS = 3
#: The share of a round that goes into polishing, while the objective might still fall.
_POLISHING = 0.08
#: In ticks of flying: the costs of a tick of deviation and of a change, while polishing.
_DEVIATION_WEIGHT, _CHANGE_WEIGHT = 20, 2_000


class Round:
    """A stretch of annealing. It ends after so much work or at that point of the budget, whichever is first."""

    def __init__(self, driver: Driver, run: Run, work: float, share: float) -> None:
        self._driver, self._budget, self.work = driver, run.budget, work
        self._first_work, self._began, self._length = (
            driver.progress.work,
            run.budget.used,
            share * run.budget.left,
        )

    @property
    def progress(self) -> float:
        by_work = (self._driver.progress.work - self._first_work) / self.work
        return max(by_work, (self._budget.used - self._began) / (self._length + 1e-9))


class Phases:
    """The search that planning and replanning share. They differ in the methods at the end."""

    def __init__(self, problem: Problem, outset: Outset, run: Run, kernels: Choose, worker: int) -> None:
        self._problem, self._run = problem, run
        self._driver = Driver(problem, outset, kernels, run.settings.seed, worker)
        self._random = np.random.default_rng([run.settings.seed, worker])
        self._visits = len(problem.visits.target)
        self._best: Score | None = None
        self._best_schedule = schedule.clone(schedule.current(self._driver.state))
        self._slices = self._search()
        self._idle_rounds = 0
        self._grain = 0.0
        #: Without a plan: the fewest visits that were ever missing together.
        self.unplaced: Ints = np.arange(self._visits)
        params = self._driver.params
        params.mean_removed, params.longest_string, params.most_tries = P["rem"], P["string"], 6
        params.focus_share, params.clearing_share, params.exchange_share = P["focus"], P["clear"], P["exch"]
        params.most_candidates = P["cand"] if problem.coverage is None else P["ccand"]
        params.x1, params.x2, params.x3, params.x4 = P["x1"], P["x2"], P["x3"], P["x4"]

    def step(self, effort: int) -> None:
        work = effort * _WORK_PER_EFFORT
        while work > 0:
            self._driver.slice = work
            work -= max(next(self._slices), _WORK_PER_EFFORT)

    def _search(self) -> Slices:
        driver, budget = self._driver, self._run.budget
        yield from self._catch_up()
        if self._best is None:
            yield from self._find_first_plan()
        while not self._visits:
            self._idle_rounds += 1
            self._end_if_done()
            yield 0
        length = P["first"] * (500_000 + 40_000 * self._visits)
        polish = 300_000 + 30_000 * self._visits
        while True:
            yield from self._catch_up()
            began, work, before = budget.used, driver.progress.work, self._best
            if self._may_improve():
                round_ = Round(driver, self._run, length, 1 - _POLISHING)
                yield from self._squeeze(round_) if self._problem.coverage is None else self._collect(round_)
                yield from self._catch_up()
            if self._may_improve():
                yield from self._polish(Round(driver, self._run, min(length, 1e12) * _POLISHING, 0.9))
                rate = (driver.progress.work - work) / max(budget.used - began, 1e-6)
                length = float("inf") if rate * budget.left < 30 * length else 3 * length
            else:
                yield from self._polish(Round(driver, self._run, polish, 0.97))
                polish *= 1.5
            self._idle_rounds = 0 if self._best[:4] < before[:4] else self._idle_rounds + 1
            self._end_if_done()
            yield 0

    def _may_improve(self) -> bool:
        return self._best is not None and self._best.objective > self._bound()

    def _visit_time(self) -> float:
        """The unit of prices and temperatures: the flying from one visit to the next, on average."""
        stops, totals = self._driver.state.stops, self._driver.totals
        placed = stops["flight"] != NONE
        return max(1.0, float(totals.flown - stops["scan"][placed].sum()) / max(1, placed.sum()))

    def _weigh(
        self, hover: float, turnaround: float, deviation: float, change: float, delay: float = 0.0
    ) -> None:
        params = self._driver.params
        params.delay_weight = delay
        params.hover_weight, params.turnaround_weight = hover, turnaround
        params.deviation_weight, params.change_weight = deviation, change

    def _weigh_tie_breaks(self) -> None:
        change = _CHANGE_WEIGHT * (not self._driver.outset.is_fresh)
        self._weigh(1, 0, _DEVIATION_WEIGHT * (10 if change else 1), change)

    def _find_first_plan(self) -> Slices:
        """Widen the windows until everything fits. In the end, put off whole targets that do not."""
        driver, coverage, patience = self._driver, self._problem.coverage, 50_000 + 300 * self._visits
        while True:
            yield from driver.load([])
            for allowed in (*LADDER, ANY_TIME, ANY_TIME) if coverage is None else [coverage.tolerance]:
                if driver.totals.shortfall > max(10, self._visits // 20):
                    yield from driver.load([])
                yield from driver.aim(self._earliness_for(allowed), allowed)
                yield from self._place_all(patience)
                if self._best is None and allowed == ANY_TIME:
                    yield from self._put_off_targets()
                    yield from self._place_all(patience)
                self._note_missing()
                yield from self._catch_up()
                if self._best is not None:
                    return
            patience *= 2

    def _earliness_for(self, allowed: int) -> int:
        return 0 if self._problem.coverage is None and self._can_put_off() else allowed

    def _note_missing(self) -> None:
        state = self._driver.state
        is_short = state.stops["placed"][state.targets["first_visit"]] < state.targets["min_visits"]
        missing = np.flatnonzero((state.stops["flight"] == NONE) & is_short[state.visits["target"]])
        self.unplaced = min(self.unplaced, missing, key=len)

    def _place_all(self, patience: int, keeps: bool = True) -> Slices:
        """Place the visits greedily, and anneal for as long as the number of missing ones keeps falling."""
        driver = self._driver
        self._weigh(P["hover"], P["turn"], P["dev0"], _CHANGE_WEIGHT / 10, P["delay0"])
        if self._problem.coverage is None:
            yield from driver.place_unplaced()
        else:
            yield from driver.do(tasks.PLACE, self._by_priority())
        self._set_prices()
        driver.params.temperature = P["hot"] * self._visit_time()
        m0, w0 = driver.totals.shortfall, driver.progress.work
        if (
            driver.totals.shortfall <= max(10, self._visits // 20)
            or driver.params.last_landing > ANY_TIME
            or self._problem.coverage
        ):
            yield from self._anneal_until_complete(patience, None)
        if P["log"]:
            print(
                f"{self._run.budget.used:.2f} first {driver.params.last_landing} missing {m0}->{driver.totals.shortfall} {w0} {driver.progress.work} {driver.progress.steps}"
            )
        if keeps and driver.is_complete():
            self._keep_if_best()
            yield 0
            yield from driver.tighten(lateness_first=True)
            self._keep_if_best()

    def _by_priority(self) -> Ints:
        """The unplaced visits: those of targets with `min_visits` first, then the dearest, each in order of time."""
        state = self._driver.state
        visits = schedule.unplaced_in_order(state)
        is_optional = (
            self._problem.visits.number[visits] >= state.targets["min_visits"][state.visits["target"][visits]]
        )
        return visits[np.lexsort((-state.visits["priority"][visits], is_optional))]

    def _set_prices(self) -> None:
        state, unit = self._driver.state, self._visit_time()
        state.visits["price"] = state.visits["value"].max(initial=0) * 2 + P["price"] * unit
        self._driver.params.price_step = P["pstep"] * max(unit, state.visits["value"].max(initial=0))

    def _anneal_until_complete(self, patience: float, round_: Round | None, unit: float = 0.0) -> Slices:
        driver = self._driver
        driver.params.stops_when_complete = True
        fewest, deadline = driver.totals.shortfall, driver.progress.work + patience
        while driver.totals.shortfall and driver.progress.work < deadline:
            if round_ is not None:
                if round_.progress >= 1:
                    break
                driver.params.temperature = unit * P["hot"] * (P["cold"] / P["hot"]) ** round_.progress
            yield from driver.anneal(min(deadline - driver.progress.work, 2e6))
            if driver.totals.shortfall < 0.8 * fewest:
                fewest, deadline = driver.totals.shortfall, driver.progress.work + patience
        driver.params.stops_when_complete = False

    def _squeeze(self, round_: Round) -> Slices:
        """Aim a step below the best plan. The step doubles after a quick success, and halves after a failure.

        A failed attempt is not thrown away: a wider goal keeps all that it has placed.
        """
        driver = self._driver
        driver.restore(self._best_schedule)
        self._weigh(P["hover"], P["turn"], P["dev"], _CHANGE_WEIGHT / 10, P["delay"])
        self._set_prices()
        unit, step, goal = self._visit_time(), self._grain or P["step0"] * self._best.objective, None
        patience = P["patience"] * (200_000 + 4_000 * self._visits)
        while self._may_improve() and round_.progress < 1:
            assert self._best is not None
            objective = int(self._best.objective)
            step = min(max(step, P["grain"] * objective, 1), objective - self._bound())
            if goal != (goal := objective - int(step)) or not self._can_put_off():
                earliness = self._split(goal)
                yield from driver.aim(earliness, goal - earliness)
                yield from driver.place_unplaced()
                if P["decay"] < 1:
                    driver.state.visits["price"] = P["price"] * unit + P["decay"] * (
                        driver.state.visits["price"] - P["price"] * unit
                    )
            began, m0 = driver.progress.work, driver.totals.shortfall
            yield from self._anneal_until_complete(patience, round_, unit)
            if P["log"]:
                print(
                    f"{self._run.budget.used:.2f} p={round_.progress:.2f} goal {goal} missing {m0}->{driver.totals.shortfall} flown {driver.totals.flown} turn {driver.totals.turnaround} steps {driver.progress.steps} unit {unit:.0f}"
                )
            if not self._keep_if_best() or self._best.objective >= objective:
                step /= 2
            elif driver.progress.work - began < patience * P["quick"]:
                step *= P["grow"]
            yield 0
        self._grain = 4 * step

    def _split(self, goal: int) -> int:
        """The part of the goal for E. Where putting a plan off turns E into L, 0 is never harder than more."""
        assert self._best is not None
        if self._can_put_off():
            return 0
        as_before = goal * self._best.earliness // int(self._best.objective)
        return int(self._random.choice([as_before] * 3 + [min(goal, self._best.earliness), goal // 2, 0]))

    def _collect(self, round_: Round) -> Slices:
        driver, coverage = self._driver, self._problem.coverage
        assert coverage is not None
        driver.restore(self._best_schedule)
        yield from driver.aim(coverage.tolerance, coverage.tolerance)
        self._weigh(P["chover"], P["cturn"], 0, _CHANGE_WEIGHT / 10)
        placed = driver.state.stops["flight"] != NONE
        unit = max(1.0, float(driver.totals.airborne) / max(1, placed.sum()))
        typical = coverage.priority[placed].mean() if placed.any() else coverage.priority.mean()
        driver.state.visits["value"] = coverage.priority / typical * unit * P["value"]
        self._set_prices()
        yield from self._anneal(
            round_, unit * P["value"] * P["chot"], unit * P["value"] * P["ccold"], until_proven=True
        )

    def _anneal(self, round_: Round, hot: float, cold: float, until_proven: bool) -> Slices:
        driver = self._driver
        driver.clear_record()
        while round_.progress < 1 and (self._may_improve() or not until_proven):
            driver.params.temperature, records = (
                hot * (cold / hot) ** round_.progress,
                driver.progress.records,
            )
            yield from driver.anneal(min(round_.work / 20, 2e6))
            if driver.progress.records != records:
                self._keep_if_best(driver.state.best)
        if P["log"]:
            print(f"{self._run.budget.used:.2f} annealed {self._best} steps {driver.progress.steps}")

    def _polish(self, round_: Round) -> Slices:
        """Time the best plan anew, then anneal on its tie-breaks with every visit held as near as it got."""
        assert self._best is not None
        driver, before, coverage = self._driver, self._best, self._problem.coverage
        if before.deviation or before.changes:
            yield from self._retime()
        driver.restore(self._best_schedule)
        yield from driver.aim(*self._allowances(self._best.earliness))
        yield from driver.tighten(lateness_first=False)
        if driver.score() > self._best:
            driver.restore(self._best_schedule)
            driver.params.breaks_ties = True
        unit = self._visit_time()
        self._weigh_tie_breaks()
        driver.state.visits["price"], driver.params.price_step = 1e12, 0
        if coverage is not None:
            driver.state.visits["value"] = coverage.priority / coverage.priority.min() * 1e9
        yield from self._anneal(
            round_, unit * P["phot"] * self._random.uniform(0.3, 1), unit * P["pcold"], until_proven=False
        )

    def _allowances(self, earliness: int) -> tuple[int, int]:
        """The earliness and lateness that keep the best objective."""
        assert self._best is not None
        if (coverage := self._problem.coverage) is not None:
            return coverage.tolerance, coverage.tolerance
        return earliness, int(self._best.objective) - earliness

    def _retime(self) -> Slices:
        """Try the best plan's routes with other shares of E and L, and with other timings."""
        assert self._best is not None
        driver, objective = self._driver, int(self._best.objective)
        shares = [self._best.earliness, objective // 2, int(self._random.integers(objective + 1))]
        for earliness in dict.fromkeys(shares if self._problem.coverage is None else [0]):
            for lateness_first in (True, False) if self._allowances(earliness)[0] else (True,):
                driver.restore(self._best_schedule)
                yield from driver.aim(*self._allowances(min(earliness, int(self._best.objective))))
                if driver.totals.shortfall:
                    break
                yield from driver.tighten(lateness_first)
                self._keep_if_best()

    def _keep_if_best(self, candidate=None) -> bool:
        """Without a candidate: the current schedule, if that is complete."""
        driver = self._driver
        if candidate is None and not driver.is_complete():
            return False
        score = driver.score(candidate)
        if self._best is not None and score >= self._best:
            return False
        self._best = score
        schedule.copy(candidate or schedule.current(driver.state), self._best_schedule)
        return True

    def _put_off_targets(self) -> Slices:
        """Serve each unfinished target on its own, once the drones nearest to it have nothing else to do."""
        driver = self._driver
        state, drone_of = driver.state, driver.state.flights["drone"]
        for target in np.unique(state.visits["target"][state.stops["flight"] == NONE]):
            visits, usual = (
                np.flatnonzero(state.visits["target"] == target),
                state.visits["not_before"].copy(),
            )
            yield from driver.do(tasks.REMOVE, visits)
            nearest = (drone_of != NONE) & (
                state.drones["first_peer"][drone_of] == state.near_groups[target, 0]
            )
            free = state.flights["landing"][nearest].max(initial=0) + state.drones["recharge"].max()
            state.visits["not_before"][visits] = np.maximum(
                usual[visits], free + state.targets[target].round_trip
            )
            yield from driver.do(tasks.PLACE, visits)
            state.visits["not_before"] = usual

    def _can_put_off(self) -> bool:
        return self._driver.outset.is_fresh

    def _bound(self) -> float:
        """The objective, as in `Score`, below which searching is in vain."""
        return 0

    def _catch_up(self) -> Slices:
        """What is done between phases."""
        yield from ()

    def _end_if_done(self) -> None:
        """Called after each round of polishing."""
