"""Raising the priority that is collected, under coverage: annealing in which a skipped visit has a cost."""

from functools import partial

import numpy as np

from cpplan.models.drsfmv.field.driver import Slices
from cpplan.models.drsfmv.field.kernels.state import NONE
from cpplan.models.drsfmv.field.rounds import Round
from cpplan.models.drsfmv.field.searcher import Searcher, Style

_STYLE = Style(
    hover_weight=0.7,
    turnaround_weight=0.3,
    mean_removed=8,
    longest_string=8,
    most_candidates=30,
    clearing_share=0.15,
    focus_share=0.3,
)
#: A visit of the usual priority is worth so many times the flying that a visit takes.
_WORTH = 10.0
#: As shares of that worth.
_HOT, _COLD = 0.8, 0.04
#: The points of a round at which a worker that lags takes over the best plan.
_MEETINGS = (0.5, 0.7, 0.85, 1.0)


def collect(searcher: Searcher, round_: Round) -> Slices:
    driver, coverage = searcher.driver, searcher.problem.coverage
    assert coverage is not None
    searcher.set_style(_STYLE)
    placed = searcher.best_schedule.stops["flight"] != NONE
    worth = _WORTH * max(1.0, float(searcher.best_schedule.totals[0].airborne) / max(1, placed.sum()))
    usual = float(np.median(coverage.priority[placed] if placed.any() else coverage.priority))
    driver.state.visits["value"] = coverage.priority / usual * worth
    begins_anew = True
    for meeting in _MEETINGS:
        if begins_anew:
            driver.restore(searcher.best_schedule)
            yield from driver.aim(coverage.tolerance, coverage.tolerance)
            searcher.reset_prices()
        until = partial(_is_time_to_meet, searcher, round_, meeting)
        yield from searcher.anneal_for_records(round_, _HOT * worth, _COLD * worth, until)
        begins_anew = yield from searcher.catch_up()


def _is_time_to_meet(searcher: Searcher, round_: Round, meeting: float) -> bool:
    return round_.progress >= meeting or not searcher.may_improve()
