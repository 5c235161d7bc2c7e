"""The first plan."""

import numpy as np

from cpplan.models.drsfmv.field import schedule
from cpplan.models.drsfmv.field.driver import Slices
from cpplan.models.drsfmv.field.kernels import tasks
from cpplan.models.drsfmv.field.kernels.state import NONE
from cpplan.models.drsfmv.field.searcher import Searcher, Style
from cpplan.models.drsfmv.problem import FOREVER, Ints

#: In ticks: the lateness that the search for a first plan allows itself, in turn.
LADDER = (0, 1_000, 4_000, 16_000, 64_000, 256_000)
ANY_TIME = FOREVER // 4
#: Without a cost for lateness and for delays, greedy insertion into wide windows would give all to one drone.
_STYLE = Style(hover_weight=0.2, turnaround_weight=1.0, deviation_weight=0.1, delay_weight=1.0)
#: In units of `Searcher.way_length`.
_TEMPERATURE = 0.25


def find_first_plan(searcher: Searcher) -> Slices:
    """Widen the windows until everything fits. If nothing does, begin again with more patience."""
    driver, coverage = searcher.driver, searcher.problem.coverage
    patience, few = 50_000 + 300 * searcher.visits, max(10, searcher.visits // 20)
    while True:
        yield from driver.load([])
        for allowed in (*LADDER, ANY_TIME) if coverage is None else [coverage.tolerance]:
            if coverage is None and driver.totals.shortfall > few:
                yield from driver.load([])
                if searcher.has_max_gaps and allowed == LADDER[4]:
                    yield from _serve_in_waves(searcher)
            if searcher.best is None:
                yield from driver.aim(0 if searcher.can_put_off else allowed, allowed)
                yield from place_all(
                    searcher, patience, few if coverage is None and allowed < ANY_TIME else FOREVER
                )
            if searcher.best is None and searcher.has_max_gaps and allowed == ANY_TIME:
                yield from driver.load([])
                yield from _serve_in_waves(searcher)
            yield from searcher.catch_up()
            if searcher.best is not None:
                return
        patience, few = 2 * patience, 2 * few


def place_all(searcher: Searcher, patience: int, most_missing: int = FOREVER, keeps: bool = True) -> Slices:
    """Place the visits greedily. If that leaves few enough missing, anneal for as long as they keep falling."""
    driver = searcher.driver
    searcher.set_style(_STYLE)
    yield from driver.do(tasks.PLACE, _in_order_of_need(searcher))
    if 0 < driver.totals.shortfall <= most_missing:
        searcher.reset_prices()
        driver.params.temperature = _TEMPERATURE * searcher.way_length()
        yield from searcher.anneal_until_complete(patience)
    searcher.unplaced = min(searcher.unplaced, schedule.missing(driver.state), key=len)
    if keeps and searcher.keep_if_best() and searcher.best and searcher.best.deviation:
        yield 0
        yield from driver.tighten(lateness_first=True)
        searcher.keep_if_best()


def _in_order_of_need(searcher: Searcher) -> Ints:
    """The unplaced visits: those that make up `min_visits` first, then the dearest, and else as they are due."""
    state = searcher.driver.state
    visits = schedule.unplaced_in_order(state)
    is_optional = searcher.problem.visits.number >= state.targets["min_visits"][state.visits["target"]]
    return visits[np.lexsort((-(state.visits["priority"] * is_optional)[visits], is_optional[visits]))]


def _serve_in_waves(searcher: Searcher) -> Slices:
    """Serve whole targets while they fit, and put off the others, with all their windows, to a later wave.

    On an overloaded day, lateness alone cannot keep max gaps: a target that is begun must be kept up.
    """
    driver, state = searcher.driver, searcher.driver.state
    searcher.set_style(_STYLE)
    shift, allowed, failures = 0, max(LADDER[2], int(searcher.bound())), 0
    while driver.totals.shortfall and failures < 5:
        before = driver.totals.shortfall
        schedule.set_goal(state, searcher.problem, driver.outset, -shift, shift + allowed)
        driver.params.last_landing = ANY_TIME
        yield from driver.do(tasks.PLACE_TARGET, np.flatnonzero(state.stops["flight"] == NONE))
        shift += int(searcher.problem.visits.due.max()) // 2
        failures = 0 if driver.totals.shortfall < before else failures + 1
        if failures:
            shift, allowed = (
                max(shift, int(state.flights["landing"].max()) + allowed),
                min(4 * allowed, ANY_TIME // 64),
            )
    searcher.keep_if_best()
