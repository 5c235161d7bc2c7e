"""Patterns: the sets of periods in which a road may be scanned, one block of periods at a time.

A scan is needless if the road's level would last without it. Dropping it saves energy and lowers the level, and
so the holding cost. Some optimal plan therefore has no needless scan, and patterns with one are left out.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cpplan.models.arc_inventory.problem import Problem

#: Patterns multiply with the periods, so a horizon longer than the first figure is cut into blocks.
_LONGEST_HORIZON, _LONGEST_BLOCK = 12, 8


class Pattern(NamedTuple):
    road: int
    block: range
    scans: tuple[int, ...]
    #: The start of the span that is open as the block begins, and as it ends. See `Problem.holding`.
    open_before: int
    open_after: int
    #: Of the spans that end in the block.
    holding: float


def blocks(periods: int) -> list[range]:
    count = 1 if periods <= _LONGEST_HORIZON else math.ceil(periods / _LONGEST_BLOCK)
    return [range(periods * index // count, periods * (index + 1) // count) for index in range(count)]


def road_patterns(problem: Problem, road: int) -> list[Pattern]:
    """A road's scans over the horizon are a chain of these, one for each block, whose open spans match."""
    periods, holding = problem.periods, problem.holding[road]
    #: By the start of a span, the last period in which it can end.
    deadline = np.where(np.isfinite(holding), np.arange(periods + 1), -1).max(axis=1).tolist()

    def completions(pattern: Pattern, earliest: int) -> Iterator[Pattern]:
        """A scan before `earliest` would make the one before it needless."""
        start, stop = pattern.open_after, pattern.block.stop
        if stop < periods and stop <= deadline[start]:
            yield pattern
        elif earliest <= periods == deadline[start]:
            yield pattern._replace(holding=pattern.holding + holding[start, periods])
        for period in range(earliest, min(deadline[start] + 1, stop)):
            longer = pattern._replace(
                scans=(*pattern.scans, period),
                open_after=period + 1,
                holding=pattern.holding + holding[start, period],
            )
            yield from completions(longer, deadline[start] + 1)

    patterns, starts = [], [0]
    for block in blocks(periods):
        found = [
            pattern
            for start in starts
            for pattern in completions(Pattern(road, block, (), start, start, 0.0), block.start)
        ]
        patterns += found
        starts = sorted({pattern.open_after for pattern in found})
    return patterns
