"""A few frequencies that stand for all: if charges are valid at these, nearly the same are valid at any.

At frequency f, a dwell e covers the part min(1, f e / share) of a share, and a route's cost is linear in f. A *whole*
stop dwells until the share is covered, as far as its limits allow; to stay longer earns nothing.

With split visits, take a route at f between two neighbours lo and hi of the grid, and mix copies of it at lo and at hi,
with the same dwells, so that the mean frequency is f. The mix costs the same. Each stop covers at least
2 / (1 + sqrt(hi / lo)) of what it did; the worst case is f = sqrt(lo hi), with a share that is just covered. So charges
that are valid on the grid are valid between its points once they are multiplied by that factor. Below the grid no stop
covers its share, so what it covers falls in proportion to f, and the cost falls no faster.

Without split visits each stop covers its whole share. A route between lo and hi gets the short dwells that hi allows
and pays for only lo flights, and there is no route below the grid.

In both cases a last class holds all frequencies above the grid: it pays for the grid's highest, and each stop
covers its whole share at its least dwell.
"""

import math

import numpy as np

from cpplan.models.network_design.bounds.kernels.state import Frequencies
from cpplan.models.network_design.problem import SLACK, Floats, Problem

#: The grid ends at most this many times above the frequency that the neediest target takes on its own.
_HEADROOM = 4.0
#: A grid over a very wide range has wider steps, so as to have no more than about this many for each unit of 1 / step.
_MOST_RANGE = 12.0


def frequency_grid(problem: Problem, step: float) -> Floats:
    """Rising frequencies, each at most about `1 + step` times the last."""
    room = problem.endurance + SLACK - 2 * problem.leg[problem.targets :, : problem.targets].min(axis=0)
    lowest = float((problem.share / _longest_dwells(problem)).min())
    alone = float((problem.share / np.minimum(problem.most, room)).max())
    enough = float((problem.share / np.maximum(problem.least, SLACK)).max())
    highest = max(min(_HEADROOM * alone, enough), lowest * (1 + step))
    count = math.ceil(min(math.log(highest / lowest), _MOST_RANGE) / math.log1p(step))
    return np.geomspace(lowest, highest, count + 1)


def at_points(problem: Problem, grid: Floats) -> Frequencies:
    """Routes at exactly these frequencies."""
    return _tables(problem, grid, grid)


def covering(problem: Problem, grid: Floats) -> tuple[Frequencies, float]:
    """Classes that stand for every frequency, and the factor on charges that are valid in all of them."""
    if not problem.split:
        return _tables(problem, grid, np.append(grid[1:], np.inf)), 1.0
    factor = 2 / (1 + math.sqrt((grid[1:] / grid[:-1]).max()))
    return _tables(problem, np.append(grid, grid[-1]), np.append(grid, np.inf)), factor


def _longest_dwells(problem: Problem) -> Floats:
    return np.minimum(problem.most, problem.endurance + SLACK)


def _tables(problem: Problem, paid: Floats, served: Floats) -> Frequencies:
    needed, longest = problem.share / served[:, None], _longest_dwells(problem)
    dwell = np.minimum(np.maximum(needed, problem.least), longest)
    credit = longest / np.maximum(needed, longest)
    if not problem.split:
        credit = (credit > 1 - 1e-9).astype(float)
    dwell_cost = problem.minute_cost * np.maximum(paid[:, None] * dwell, credit * problem.share)
    return Frequencies(paid, dwell, credit, dwell_cost)
