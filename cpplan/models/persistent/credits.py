"""Inequalities on the visits to one target that every plan keeps, however it is turned round the cycle.

Each has the form: the credits of all visits add up to at least a need. A trip's first visit to the target has
credit 1. A later one has a credit from 0 to 1, which depends only on `d`, the steps since the trip's last visit.
So the labelling can price them all, and a route has the same credits backwards. Below, `g` is the target's gap
and `T` the steps of the cycle.

Spacing, for any whole `m`. Number the visits of all trips in order of time. The steps from each visit to the
`m`-th after it are at most `m g`, and add up to `m T` over a cycle. If a trip returns after `d <= m g` steps, then
the waits in between fall short of full gaps by at least `w = -d mod g`, so the `m`-th visit after the first of the
two comes within `m g - w`. Hence credits of `1 - w / (m g)` add up to at least `T / g`. With `m = 1` this is the sum
of the target's windows. Larger `m` show that a return which is out of step forces extra visits.

Whole visits. A target needs `n = ceil(T / g)` visits, and `n - 1` full gaps leave `rest` steps. Credits of
`min(1, d / rest)` add up to `n`: this is the mixed-integer rounding of the spacing row for `m = 1`. Where one visit
will do, a second by the same trip is worthless.

Runs, for any `c` that divides `T`: a rounded capacity inequality. A run is a trip's successive visits for as long
as each `d` is a multiple of `c`, and credits count the runs. Sort the windows into `c` classes by their last step
modulo `c`. If `g <= c`, a run serves `g` classes, and one window of each with every visit. The battery allows it `k`
visits, so each class takes `ceil(T / c / k)` runs. For any `g`, a run also covers no more windows than `g` and the
steps from its first visit to its last.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.models.persistent.problem import Problem

#: The kinds that every programme has: spacing for `m = 1`, and whole visits. The others join when they are broken.
BASIC_KINDS = 2
_MOST_GAPS = 8


class Credits(NamedTuple):
    #: By kind, target and steps since the trip's last visit. The last column is for a first visit.
    credit: NDArray[np.float64]
    #: By kind and target.
    need: NDArray[np.float64]


def credits(problem: Problem) -> Credits:
    periods = [period for period in range(1, problem.endurance) if problem.steps % period == 0]
    kinds = [
        _spacing(problem, 1),
        _whole_visits(problem),
        *(_spacing(problem, gaps) for gaps in range(2, _MOST_GAPS + 1)),
        *(_runs(problem, period) for period in periods),
    ]
    credit = np.ones((len(kinds), problem.depot, problem.endurance + 2))
    for table, (returns, _) in zip(credit, kinds, strict=True):
        table[:, :-1] = returns
    return Credits(credit, np.array([need for _, need in kinds], float))


def longest_stay(problem: Problem) -> NDArray[np.int64]:
    """By target: the most steps from a trip's first visit to its last."""
    return problem.endurance - 2 * problem.quickest[problem.depot, :-1]


def _spacing(problem: Problem, gaps: int) -> tuple[NDArray, NDArray]:
    gap, since = problem.gap[:, None], np.arange(problem.endurance + 1)
    credit = np.where(since <= gaps * gap, 1 - (-since % gap) / (gaps * gap), 1.0)
    return credit, problem.steps / problem.gap


def _whole_visits(problem: Problem) -> tuple[NDArray, NDArray]:
    visits = -(-problem.steps // problem.gap)
    rest = problem.steps - (visits - 1) * problem.gap
    credit = np.minimum(1.0, np.arange(problem.endurance + 1) / rest[:, None])
    return credit * (visits > 1)[:, None], visits


def _runs(problem: Problem, period: int) -> tuple[NDArray, NDArray]:
    stay, gap = longest_stay(problem), problem.gap
    others = problem.leg[:-1, :-1] + np.diag(np.full(problem.depot, problem.endurance))
    soonest_return = -(-2 * others.min(axis=1) // period) * period
    most_visits = stay // soonest_return + 1
    runs_a_class = -(-(problem.steps // period) // most_visits)
    by_class = np.where(gap <= period, -(-period * runs_a_class // gap), 0)
    by_length = -(-problem.steps // (stay + gap))
    return np.arange(problem.endurance + 1) % period > 0, np.maximum(by_class, by_length)
