"""From charges to a bound, by the Lagrangian relaxation of facility location.

Charges are by depot and target. They are valid if no route costs less than its stops' charges, where a stop that
covers a part of its target's share counts for that part. A plan then costs at least its depots and, for each target,
the least charge at any of them. A charge is infinite where the depot does not reach the target.
"""

import numpy as np

from cpplan.engine.budget import Budget
from cpplan.models.network_design.problem import Floats

_ROUNDS = 300


def locate(charges: Floats, depot_cost: float, budget: Budget, start: Floats | None = None) -> float:
    """A bound on the cheapest choice of depots, by subgradient steps on the targets' prices. It holds for any."""
    prices = charges.min(axis=0) if start is None else start
    best = float(charges.min(axis=0).sum() + depot_cost)
    step = depot_cost / len(prices) * (1.0 if start is None else 0.2)
    for _ in range(_ROUNDS):
        budget.checkpoint()
        gains = np.maximum(prices - charges, 0)
        balance = depot_cost - gains.sum(axis=1)
        opened = balance < 0
        opened[balance.argmin()] = True
        best = max(best, float(prices.sum() + balance[opened].sum()))
        prices = prices + step * (1 - (gains[opened] > 0).sum(axis=0))
        step *= 0.98
    return best * (1 - 1e-9)
