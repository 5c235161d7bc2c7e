"""The restricted master: prices for the cuts in hand, against the columns in hand.

The bound is the sum of the prices over the highest ratio of a column's worth to its minutes. Here that maximum is
smoothed to a log-sum-exp (Nesterov, 2005), and L-BFGS finds the best prices. Unlike a vertex from the simplex
method, they are central and move little from round to round, so they hold up well against columns not yet known.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cpplan.models.vehicle_drone.covering.cuts import Columns, Cuts, crossings, drives, first_cuts
from cpplan.models.vehicle_drone.covering.descent import descend
from cpplan.models.vehicle_drone.problem import Problem

_EVALUATIONS = 100
#: A sortie is dropped when its ratio is below the highest by this many times the smoothing.
_OUT_OF_USE = 10
_MOST_SORTIES, _MOST_CUTS = 4_000, 2_500
_WORK_PER_CELL, _WORK_PER_ENTRY, _WORK_PER_EVALUATION, _WORK_PER_CUT = 3e-9, 2e-9, 1e-4, 2e-7


class Master:
    def __init__(self, problem: Problem, spend: Callable[[float], None]) -> None:
        self._spend = spend
        self.cuts, self.columns = first_cuts(problem), drives(problem)
        #: These first cuts and columns are never dropped.
        self._first_cuts, self._drives = len(self.cuts), len(self.columns)
        #: By cut. After `solve`, the highest ratio is 1.
        self.prices = np.ones(len(self.cuts))
        #: By column, after `solve`: its ratio, and how often the fractional solution uses it.
        self._ratios = self.uses = np.zeros(0)

    @property
    def value(self) -> float:
        """The bound, if no other sortie has a ratio above 1."""
        return 2 * float(self.prices.sum())

    def solve(self, smoothing: float) -> None:
        per_minute = crossings(self.cuts, self.columns)
        self._spend(_WORK_PER_CELL * len(self.cuts) * len(self.columns))
        per_minute.data /= np.repeat(self.columns.minutes, np.diff(per_minute.indptr))
        by_cut, start = per_minute.T, self.prices / (per_minute @ self.prices).max()
        size = 2 * start.sum()
        # A cut's variable is scaled by the typical size of its entries, so that all curve alike.
        typical = (by_cut.power(2).sum(axis=1) + 1e-12) / (by_cut.sum(axis=1) + 1e-12)
        scale = typical**-0.5
        scale *= 0.03 * start.max() / scale.mean()

        def loss(scaled: NDArray) -> tuple[float, NDArray]:
            self._spend(_WORK_PER_EVALUATION + _WORK_PER_ENTRY * per_minute.nnz + _WORK_PER_CUT * len(scale))
            prices = scaled * scale
            highest, weights = _soft_maximum(per_minute @ prices, smoothing)
            total = 2 * prices.sum() + 1e-12 * size
            return size * (highest - np.log(total)), size * scale * (by_cut @ weights - 2 / total)

        prices = scale * descend(loss, start / scale, _EVALUATIONS)
        ratios = per_minute @ prices
        self.uses = _soft_maximum(ratios, smoothing)[1] * 2 * prices.sum() / self.columns.minutes
        self.prices, self._ratios = prices / ratios.max(), ratios / ratios.max()

    def renew(self, sorties: Columns, cuts: Cuts | None, smoothing: float) -> None:
        """Add these, and drop what the last `solve` had no use for."""
        ratios = self._ratios[self._drives :]
        kept = np.argsort(-ratios, kind="stable")[:_MOST_SORTIES]
        kept = kept[ratios[kept] > 1 - _OUT_OF_USE * smoothing]
        self.columns = self.columns[np.append(np.arange(self._drives), self._drives + kept)] + sorties
        if cuts is not None:
            prices = self.prices[self._first_cuts :]
            kept = np.argsort(-prices, kind="stable")[:_MOST_CUTS]
            kept = np.append(np.arange(self._first_cuts), self._first_cuts + kept[prices[kept] > 0])
            self.cuts, self.prices = self.cuts[kept] + cuts, np.append(self.prices[kept], np.zeros(len(cuts)))


def _soft_maximum(values: NDArray, smoothing: float) -> tuple[float, NDArray]:
    """The log-sum-exp, and its gradient."""
    weights = np.exp(np.maximum((values - values.max()) / smoothing, -100))
    return values.max() + smoothing * np.log(weights.sum()), weights / weights.sum()
