"""What a group's hours leave of the day: when a scan can take place, and how much time there is to fly."""

from collections.abc import Iterable

import numpy as np

from cpplan.models.drsfmv.field.bounds.reach import Reach
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.problem import FOREVER, Ints

#: A span that follows all real ones, so that a search for the next span always ends.
_NEVER = np.array([[2 * FOREVER, 8 * FOREVER]])


def earliest_start(problem: Problem, reach: Reach, group: int, target: Ints, not_before: Ints) -> Ints:
    """Of a group's scans of targets that it can serve. More than FOREVER where the hours are over."""
    at, hours = (group, target), problem.hours[group]
    if hours is None:
        return np.maximum(not_before, reach.out[at])
    soonest = np.maximum(not_before, hours[:1, 0].sum() + reach.out[at])
    return _next_start(hours, soonest, reach.lead[at], reach.scan[at] + reach.tail[at], reach.flight[at])


def latest_end(problem: Problem, reach: Reach, group: int, target: Ints, not_after: Ints) -> Ints:
    """`earliest_start` with the clock running backwards. Less than -FOREVER where the hours have not begun."""
    at, hours = (group, target), problem.hours[group]
    if hours is None:
        return not_after
    latest, backwards = np.minimum(not_after, hours[-1:, 1].sum() - reach.back[at]), -hours[::-1, ::-1]
    return -_next_start(backwards, -latest, reach.tail[at], reach.scan[at] + reach.lead[at], reach.flight[at])


def _next_start(hours: Ints, soonest: Ints, before: Ints, after: Ints, flight: Ints) -> Ints:
    """The first moment with so much of one span before and after it, in a span that holds the whole flight."""
    begins, ends = np.vstack([hours, _NEVER]).T
    span = ends.searchsorted(soonest + after)
    while (is_short := (ends - begins)[span] < flight).any():
        span += is_short
    return np.maximum(soonest, begins[span] + before)


class OpenTime:
    """The time during which any of some groups may fly."""

    def __init__(self, hours: Iterable[Ints | None], grace: int = 0) -> None:
        """The first `grace` ticks of each closed spell between two spans count too, as time to charge."""
        listed = list(hours)
        limited = [spans for spans in listed if spans is not None]
        self.is_limited = len(limited) == len(listed)
        spans = np.vstack([[[-8 * FOREVER] * 2], *limited])
        spans = spans[spans[:, 0].argsort()]
        self._begins, ends = spans[:, 0], np.maximum.accumulate(spans[:, 1])
        ends[1:-1] = np.minimum(ends[1:-1] + grace, self._begins[2:])
        self._lengths = ends - self._begins
        self._before = self._lengths.cumsum() - self._lengths

    def within(self, begins: Ints, ends: Ints, slack: int = 0) -> Ints:
        """The most that each span holds, if it may grow by `slack` in all at its two ends.

        Like the length of a span, this is negative for one that ends before it begins.
        """
        if not self.is_limited:
            return ends - begins + slack
        inside = np.minimum(ends - begins, self._until(ends) - self._until(begins))
        if not slack:
            return inside
        return np.minimum(inside + slack, self._until(ends + slack) - self._until(begins - slack))

    def _until(self, times: Ints) -> Ints:
        span = self._begins.searchsorted(times, "right") - 1
        return self._before[span] + np.minimum(times - self._begins[span], self._lengths[span])
