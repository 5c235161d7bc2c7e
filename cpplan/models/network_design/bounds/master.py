"""The linear programme over a pool of routes, which suggests prices. No bound rests on its accuracy.

    minimise    the costs of the routes flown and of the depots opened
    subject to  each target's credits add up to 1                          (dual: the target's price)
                a target's credits from a depot are at most its opening    (dual: the depot's rebate on that price)

It is solved roughly, by the primal-dual hybrid gradient method with diagonal steps (Pock and Chambolle, 2011), each
time from where it last stood. Prices then move little between rounds, which stabilises the column generation.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from cpplan.models.network_design.bounds.kernels.state import Columns
from cpplan.models.network_design.problem import Floats, Ints

#: In a pooled route. The proof has no such limit.
_MOST_STOPS = 40
#: Shortens the steps of prices that few routes hold in place.
_DAMPING = 10.0
#: The part by which a price may rise in a round, so that a target without a route does not run away.
_MOST_RISE = 0.15


def new_columns(site: Ints, level: Ints, width: int) -> Columns:
    """Routes without stops."""
    count = len(site)
    stops, credit = np.zeros((count, width), np.int64), np.zeros((count, width))
    return Columns(site, level, np.zeros(count, np.int64), stops, credit, np.zeros(count))


def select(columns: Columns, rows: Ints | slice) -> Columns:
    return Columns._make(field[rows] for field in columns)


def joined(*parts: Columns) -> Columns:
    return Columns(*(np.concatenate(fields) for fields in zip(*parts, strict=True)))


class Master:
    def __init__(self, prices: Floats, sites: int, depot_cost: float) -> None:
        self._unit, self._depot_cost = float(prices.mean()), depot_cost
        #: By target.
        self.prices = prices.copy()
        self._rebates = np.zeros((sites, len(prices)))
        self._opened = np.zeros(sites)
        self.columns = new_columns(
            np.zeros(0, np.int64), np.zeros(0, np.int64), min(_MOST_STOPS, len(prices))
        )
        self._flown = np.zeros(0)
        self._credits = self._matrix(self.columns)

    @property
    def charges(self) -> Floats:
        """By depot and target: the price less the rebate."""
        return np.maximum(self.prices - self._rebates, 0)

    def ratios(self) -> Floats:
        """By column: its stops' charges over its cost."""
        return self._credits @ self.charges.ravel() / self.columns.cost

    def add(self, columns: Columns, most: int) -> None:
        """Add the new ones. Of those that are not flown, keep only the best, up to `most` columns in all."""
        pool = joined(self.columns, select(columns, np.flatnonzero((columns.size > 0) & (columns.cost > 0))))
        flown = np.append(self._flown, np.zeros(len(pool.cost) - len(self._flown)))
        credits = self._matrix(pool)
        ratios = credits @ self.charges.ravel() / pool.cost
        distinct = np.unique(ratios.round(11) + pool.site * 1j, return_index=True)[1]
        kept = distinct[np.argsort(-(ratios + (flown > 0))[distinct], kind="stable")[:most]]
        self.columns, self._flown, self._credits = select(pool, kept), flown[kept], credits[kept]

    def iterate(self, count: int) -> Iterator[float]:
        """Take so many steps, and move to the mean of the later half. Yields the work of each."""
        usage = self._credits.sum(axis=0)
        pairs = np.flatnonzero(usage + self._rebates.ravel())
        sites, targets = np.divmod(pairs, len(self.prices))
        credits, usage, unit = self._credits[:, pairs], usage[pairs], self._unit
        transposed, costs = credits.T, self.columns.cost
        flown, opened, prices, rebates = self._flown, self._opened, self.prices, self._rebates.ravel()[pairs]
        flown_step = 1 / (2 * unit * np.maximum(credits.sum(axis=1), 1e-9))
        opened_step = 1 / (unit * _DAMPING * (1 + np.bincount(sites, minlength=len(opened))))
        price_step = unit / (np.bincount(targets, usage, len(prices)) + _DAMPING)
        rebate_step = unit / (usage + _DAMPING)
        ceiling = (1 + _MOST_RISE) * prices + _MOST_RISE * unit / 8
        sums = [np.zeros_like(values) for values in (flown, opened, prices, rebates)]
        for step in range(count):
            next_flown = np.maximum(flown + flown_step * (credits @ (prices[targets] - rebates) - costs), 0)
            given = np.bincount(sites, rebates, len(opened))
            next_opened = np.maximum(opened + opened_step * (given - self._depot_cost), 0)
            covered = transposed @ (2 * next_flown - flown)
            missing = 1 - np.bincount(targets, covered, len(prices))
            prices = np.minimum(np.maximum(prices + price_step * missing, 0), ceiling)
            rebates = np.maximum(rebates + rebate_step * (covered - (2 * next_opened - opened)[sites]), 0)
            flown, opened = next_flown, next_opened
            if step >= count // 2:
                for total, values in zip(sums, (flown, opened, prices, rebates), strict=True):
                    total += values
            yield 3e-5 + 3e-9 * (credits.nnz + len(flown) + len(pairs))
        self._flown, self._opened, self.prices, rebates = (total / (count - count // 2) for total in sums)
        self._rebates[sites, targets] = rebates

    def _matrix(self, columns: Columns) -> sparse.csr_array:
        """The credits, by column and by pair of depot and target."""
        used = np.arange(columns.stops.shape[1]) < columns.size[:, None]
        pairs = columns.site[:, None] * len(self.prices) + columns.stops
        starts = np.append(0, columns.size.cumsum())
        return sparse.csr_array(
            (columns.credit[used], pairs[used], starts), shape=(len(used), self._rebates.size)
        )
