"""Lowering the tie-breaks of the best plan, while its objective is held."""

from cpplan.models.drsfmv.field.driver import Slices
from cpplan.models.drsfmv.field.rounds import Round
from cpplan.models.drsfmv.field.searcher import Searcher, Style

_STYLE = Style(
    hover_weight=1.0,
    turnaround_weight=0.0,
    deviation_weight=20,
    change_weight=0,
    mean_removed=10,
    longest_string=10,
    most_candidates=0,
    clearing_share=0.1,
    exchange_share=0.2,
    wide_share=1.0,
    focus_share=0.0,
)
#: In a replanning, changes rank between deviation and flying.
_REPLANNING_STYLE = _STYLE._replace(deviation_weight=200, change_weight=2_000)
#: In units of `Searcher.way_length`.
_HOT, _COLD = 0.3, 0.01
#: In ticks of flying: more than any tie-break can make up for.
_PROHIBITIVE = 1e11


def polish(searcher: Searcher, round_: Round) -> Slices:
    """Time the best plan anew, then anneal with every visit held as near to its window as it has got."""
    assert searcher.best is not None
    driver, coverage = searcher.driver, searcher.problem.coverage
    if searcher.best.deviation or searcher.best.changes:
        yield from _retime(searcher)
    driver.restore(searcher.best_schedule)
    yield from driver.aim(*_allowances(searcher, searcher.best.earliness))
    yield from driver.tighten(lateness_first=False)
    if not driver.is_complete() or driver.score()[:3] > searcher.best[:3]:
        driver.restore(searcher.best_schedule)
        yield from driver.tighten(lateness_first=False)
    weigh_tie_breaks(searcher)
    driver.state.visits["price"], driver.params.price_step = _PROHIBITIVE, 0
    if coverage is not None:
        driver.state.visits["value"] = _PROHIBITIVE * coverage.priority / coverage.priority.max()
    unit = searcher.way_length()
    hot = _HOT * searcher.rng.uniform(0.3, 1)
    yield from searcher.anneal_for_records(round_, hot * unit, _COLD * unit, until=lambda: False)


def weigh_tie_breaks(searcher: Searcher) -> None:
    searcher.set_style(_STYLE if searcher.driver.outset.is_fresh else _REPLANNING_STYLE)


def _allowances(searcher: Searcher, earliness: int) -> tuple[int, int]:
    """The earliness and the lateness that keep the best objective."""
    assert searcher.best is not None
    if (coverage := searcher.problem.coverage) is not None:
        return coverage.tolerance, coverage.tolerance
    earliness = min(earliness, int(searcher.best.objective))
    return earliness, int(searcher.best.objective) - earliness


def _retime(searcher: Searcher) -> Slices:
    """Try the best plan's routes with other shares of E and L, and with either kind of deviation cut first."""
    assert searcher.best is not None
    driver, shares = searcher.driver, [searcher.best.earliness]
    if searcher.problem.coverage is None:
        objective = int(searcher.best.objective)
        shares += [objective // 2, int(searcher.rng.integers(objective + 1))]
    for earliness in dict.fromkeys(shares):
        for lateness_first in (True, False) if _allowances(searcher, earliness)[0] else (True,):
            driver.restore(searcher.best_schedule)
            yield from driver.aim(*_allowances(searcher, earliness))
            if driver.totals.shortfall:
                break
            yield from driver.tighten(lateness_first)
            searcher.keep_if_best()
