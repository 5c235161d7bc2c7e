"""What the routes are asked to collect under each objective, and what any prices prove about it.

Give each item a price, and each limited resource one so high that no route earns more than it pays. Then no
plan collects more, at those prices, than all the resources are worth: a Lagrangian bound.
"""

from typing import NamedTuple

import numpy as np

from cpplan.core import ticks
from cpplan.models.drsfmv.field.bounds.priorities import ROUNDING_ERROR, rounded_up
from cpplan.models.drsfmv.field.bounds.reach import Floats, Mask
from cpplan.models.drsfmv.field.bounds.spans import Spans
from cpplan.models.drsfmv.field.bounds.supply import Resources
from cpplan.models.drsfmv.problem import FOREVER, Ints


class Prices(NamedTuple):
    #: By item, and by limit of the `Resources`. None is negative.
    item: Floats
    limit: Floats

    def times(self, factor: float) -> "Prices":
        return Prices(self.item * factor, self.limit * factor)

    def towards(self, other: "Prices", share: float) -> "Prices":
        return Prices(*((1 - share) * own + share * theirs for own, theirs in zip(self, other, strict=True)))


class Order(NamedTuple):
    """The data of a linear programme: collect the items or pay for skipping them, within the capacities."""

    #: By visit.
    item: Ints
    penalty: Floats
    #: By limit: what there is, and what each unit of the objective adds to it.
    capacity: Floats
    growth: Floats

    def without(self, items: Mask) -> "Order":
        return self._replace(item=self.item[~items[self.item]], penalty=self.penalty[~items[self.item]])


class Lateness:
    """Under deviation: every visit within a span is made within that span, lengthened by E + L."""

    def __init__(
        self, resources: Resources, capacity: Floats, spans: Spans, target: Ints, dearest: int
    ) -> None:
        """`capacity` is by limit and span, and `target` by visit. No visit adds more than `dearest` to a day."""
        self._resources, self._capacity, self._spans, self._target = resources, capacity, spans, target
        self._dearest = dearest
        self._span = int(spans.lengths.argmax())

    def focus(self, prices: Prices, known: float) -> Order:
        """Turn to the span that looks most overloaded at these prices, if E + L were `known` minutes."""
        work, worth = self._work_and_worth(prices)
        worth = worth + (prices.limit @ self._resources.rate) * ticks.down(known)
        self._span = int((work / np.maximum(worth, work.max() * 1e-9 + 1e-300)).argmax())
        items, capacity = self._target[self._spans.holds(self._span)], self._capacity[:, self._span]
        return Order(items, np.full(len(items), 2.0 * self._dearest), capacity, self._resources.rate)

    def appraise(self, prices: Prices) -> tuple[float, Prices]:
        """The value of the focused order's dual at the best multiple of the prices, and that multiple."""
        if (rate := prices.limit @ self._resources.rate) <= 0:
            return -np.inf, prices
        work, worth = self._work_and_worth(prices)
        return (work - worth)[self._span] / rate, prices.times(float(1 / rate))

    def bound(self, prices: Prices) -> float:
        work, worth = self._work_and_worth(prices)
        if (rate := prices.limit @ self._resources.rate) <= 0 or not work.any():
            return 0.0
        excess = work - worth - ROUNDING_ERROR * (work + np.abs(worth))
        least = excess[work > 0].max() / rate * (1 - ROUNDING_ERROR)
        return self.objective(np.ceil(np.clip(least, 0, FOREVER)))

    def objective(self, value: float) -> float:
        """A value of the linear programme, in the unit of the objective."""
        return ticks.minutes(int(value))

    def _work_and_worth(self, prices: Prices) -> tuple[Floats, Floats]:
        """By span, at the prices: its visits, and its resources."""
        return self._spans.totals(prices.item[self._target]), prices.limit @ self._capacity


class Loss:
    """Under coverage: a visit is collected, or its priority is lost."""

    def __init__(self, item: Ints, priority: Floats, capacity: Floats, lost: float, unit: float) -> None:
        """`lost` is the priority of the visits that are left out here, and `unit` divides every priority."""
        self._scale = float(np.median(priority))
        self._order = Order(item, priority / self._scale, capacity, np.zeros_like(capacity))
        self._lost, self._unit = lost, unit

    def focus(self, prices: Prices, known: float) -> Order:
        return self._order

    def appraise(self, prices: Prices) -> tuple[float, Prices]:
        """The value of the order's dual at the best multiple of the prices, and that multiple."""
        order, price = self._order, prices.item[self._order.item]
        price, penalty = price[price > 0], order.penalty[price > 0]
        if not len(price):
            return -np.inf, prices
        # The visits that earn most for their price are collected, until the resources run out.
        rank = np.argsort(price / penalty)
        marginal = rank[
            min(int(price[rank].cumsum().searchsorted(prices.limit @ order.capacity)), len(rank) - 1)
        ]
        best = prices.times(penalty[marginal] / price[marginal])
        return self._value(best), best

    def bound(self, prices: Prices) -> float:
        return rounded_up(self.objective(max(self._value(prices), 0.0)), self._unit)

    def objective(self, value: float) -> float:
        """A value of the linear programme, in the unit of the objective."""
        return self._lost + value * self._scale

    def _value(self, prices: Prices) -> float:
        order = self._order
        asked, worth = np.minimum(order.penalty, prices.item[order.item]).sum(), prices.limit @ order.capacity
        return float(asked - worth - ROUNDING_ERROR * (asked + worth))
