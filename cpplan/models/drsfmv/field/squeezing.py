"""Lowering E + L: narrow the windows to a goal below the best plan, and anneal until every visit fits again."""

from collections.abc import Generator
from functools import partial

from cpplan.models.drsfmv.field.driver import Slices
from cpplan.models.drsfmv.field.rounds import Round
from cpplan.models.drsfmv.field.searcher import Searcher, Style

_STYLE = Style(hover_weight=0.2, turnaround_weight=0.7, delay_weight=0.5)
#: In units of `Searcher.way_length`.
_HOT, _COLD = 0.2, 0.03
#: As shares of E + L: the smallest step, and the first of a fresh start from the best plan.
_LEAST_STEP, _CAUTIOUS_STEP = 0.003, 0.02
#: The search starts afresh after so many failures in a row: with many visits missing, or with few.
_MOST_FAILURES, _MOST_NEAR_MISSES = 6, 30
#: To reach the bound ends the search, so an attempt at it with no more than so many visits missing gets more time.
_WITHIN_SIGHT = 80
#: Max gaps tie the whole day together, so that a step is slow and a wider goal helps less. Attempts then get so
#: many times the work, and a failed goal is widened by this share of the usual amount.
_GAP_PATIENCE, _GAP_WIDENING = 3, 0.25


def squeeze(searcher: Searcher, round_: Round, from_below: bool) -> Slices:
    """Aim a step below the best plan. The step grows after a quick success, and shrinks after a failure.

    A failed attempt is not thrown away: a wider goal keeps all that it has placed. `from_below` aims at the bound
    first. Narrow windows guide the search to routes that suit them, which it would be slow to find on the way
    down from a plan that is hours late.
    """
    driver, attempts = searcher.driver, _Attempts(searcher, round_)
    step, failures = _objective(searcher) * (1 if from_below else _CAUTIOUS_STEP), 0
    while searcher.may_improve() and round_.progress < 1:
        objective = _objective(searcher)
        step = min(max(step, _LEAST_STEP * objective, 1), objective - searcher.bound())
        was_quick = yield from attempts.aim_at(objective - int(step))
        if searcher.keep_if_best() and _objective(searcher) < objective:
            step *= 1.5 if was_quick and not failures else 1
            step = min(step, 0.1 * _objective(searcher)) if from_below else step
            failures, from_below = 0, False
        else:
            failures += 1
            step = max(step / 2, step - _overflow(searcher) * 1.5**failures)
            is_near_miss = 0 < driver.totals.shortfall <= max(10, searcher.visits // 25)
            gives_up = failures >= (_MOST_NEAR_MISSES if is_near_miss else _MOST_FAILURES)
            if (yield from searcher.catch_up(below=objective - step)) or gives_up:
                attempts = _Attempts(searcher, round_)
                step, failures = _CAUTIOUS_STEP * _objective(searcher), 0
        yield 0


class _Attempts:
    """A line of attempts that begins at the best plan. Each goes on from where the last one ended."""

    def __init__(self, searcher: Searcher, round_: Round) -> None:
        self._searcher, self._round = searcher, round_
        self._patience = (200_000 + 4_000 * searcher.visits) * (_GAP_PATIENCE if searcher.has_max_gaps else 1)
        self._goal, self._unit = -1, 0.0
        searcher.set_style(_STYLE)
        searcher.driver.restore(searcher.best_schedule)

    def aim_at(self, goal: int) -> Generator[int, None, bool]:
        """Try to place every visit within this E + L. Returns whether the attempt took little time."""
        searcher, driver = self._searcher, self._searcher.driver
        if goal != self._goal or not searcher.can_put_off:
            earliness, self._goal = _earliness(searcher, goal), goal
            yield from driver.aim(earliness, goal - earliness)
            yield from driver.place_unplaced()
        if not 0.7 * self._unit <= searcher.way_length() <= 1.5 * self._unit:
            self._unit = searcher.way_length()
            searcher.reset_prices()
        began = driver.progress.work
        yield from searcher.anneal_until_complete(self._patience, partial(self._cool_until, 1))
        if goal == searcher.bound() and driver.totals.shortfall <= min(
            _WITHIN_SIGHT, 20 + searcher.visits // 16
        ):
            yield from searcher.anneal_until_complete(
                4 * self._patience, partial(self._cool_until, 0.6), fall=0.3
            )
        return driver.progress.work - began < 0.3 * self._patience

    def _cool_until(self, progress: float) -> bool:
        """Set the temperature, and say whether to stop: at that point of the round, or since the goal is refuted."""
        self._searcher.driver.params.temperature = self._round.temperature(
            _HOT * self._unit, _COLD * self._unit
        )
        return self._round.progress >= progress or self._goal < self._searcher.bound()


def _objective(searcher: Searcher) -> int:
    assert searcher.best is not None
    return int(searcher.best.objective)


def _overflow(searcher: Searcher) -> float:
    """How much longer each drone would have to work to make the missing visits too."""
    totals = searcher.driver.totals
    per_visit = (totals.flown + totals.turnaround) / max(1, searcher.visits - totals.shortfall)
    share = _GAP_WIDENING if searcher.has_max_gaps else 1
    return max(1.0, share * per_visit * totals.shortfall / len(searcher.problem.group_of))


def _earliness(searcher: Searcher, goal: int) -> int:
    """The part of the goal that goes to E."""
    assert searcher.best is not None
    if searcher.can_put_off:
        return 0
    as_before = goal * searcher.best.earliness // _objective(searcher)
    return int(
        searcher.rng.choice([as_before] * 3 + [min(goal, searcher.best.earliness), goal // 2, 0, goal])
    )
