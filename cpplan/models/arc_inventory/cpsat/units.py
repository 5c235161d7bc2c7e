"""The problem in whole numbers: exact for short decimals, and otherwise rounded so that bounds stay true."""

import math

import numpy as np

from cpplan.models.arc_inventory.problem import Floats, Ints, Problem

#: CP-SAT is unreliable with coefficients beyond 2^31.
_LARGEST = 2**30
_FINEST = 12
#: A charge price keeps so many decimals or, if it is below 1, so many significant digits.
_PRICE_DIGITS = 4
#: The share by which floats may be off the decimals that they stand for.
_NOISE = 1e-13


class Units:
    """Costs and energies round down, and batteries up."""

    def __init__(self, problem: Problem, least_per_energy: float = 0) -> None:
        self.has_span = np.isfinite(problem.holding)
        holding = np.where(self.has_span, problem.holding, 0)
        dearest_period = 2 * problem.drones * problem.cost.sum() + problem.charge_cost @ problem.battery
        costs = np.concatenate(
            [problem.cost, holding[self.has_span], [problem.periods * dearest_period // 2**20]]
        )
        energies = np.concatenate([problem.energy, problem.scan_energy, problem.battery])
        self.per_energy = per_energy = max(
            _energy_scale(energies, problem.charge_cost, costs), least_per_energy
        )
        self.energy_is_exact = _are_whole(energies * per_energy)
        self.energy = down(problem.energy * per_energy)
        self.scan_energy = down(problem.scan_energy * per_energy)
        self.battery = up(problem.battery * per_energy)
        charge_cost = problem.charge_cost / per_energy
        self.per_cost = scale_for(np.concatenate([costs, charge_cost]))
        self.cost = down(problem.cost * self.per_cost)
        self.holding = down(holding * self.per_cost)
        self.charge_cost = down(charge_cost * self.per_cost)
        prices = np.concatenate([problem.cost, holding[self.has_span], charge_cost]) * self.per_cost
        is_exact = _are_whole(prices) and (self.energy_is_exact or not charge_cost.any())
        #: The optimum is a multiple of this. It is 0 if anything was rounded.
        self.cost_step = 1 / self.per_cost if is_exact else 0.0

    def round_up(self, bound: float) -> float:
        """The least that the optimum can be, given this bound on it."""
        if not self.cost_step:
            return bound
        return max(bound, math.ceil(bound * self.per_cost * (1 - 1e-9) - 1e-3) / self.per_cost)


def _are_whole(values: Floats) -> bool:
    return bool((down(values) == up(values)).all())


def _energy_scale(energies: Floats, charge_cost: Floats, costs: Floats) -> float:
    """Charging costs energy x price, so the two share the digits that the objective has room for."""
    lowest_price = charge_cost[charge_cost > 0].min(initial=1)
    price_scale = 10.0 ** (_PRICE_DIGITS - math.ceil(math.log10(max(lowest_price, 10.0**-_FINEST))))
    room = 10.0 ** _most_digits(costs) / min(scale_for(charge_cost), price_scale)
    coarsest = 10.0 ** (_most_digits(energies) - 4)
    return min(scale_for(energies), max(room, coarsest))


def _most_digits(values: Floats) -> int:
    return min(_FINEST, math.floor(math.log10(_LARGEST / max(values.max(), 1e-9))))


def scale_for(values: Floats) -> float:
    """The least power of ten that makes the values whole or, failing that, the largest that is safe."""
    finest = _most_digits(values)
    for digits in range(finest):
        scaled = values * 10**digits
        if np.allclose(scaled, scaled.round(), rtol=_NOISE, atol=0):
            return 10.0**digits
    return 10.0**finest


def down(values: Floats) -> Ints:
    return np.floor(values * (1 + _NOISE)).astype(np.int64)


def up(values: Floats) -> Ints:
    return np.ceil(values * (1 - _NOISE)).astype(np.int64)
