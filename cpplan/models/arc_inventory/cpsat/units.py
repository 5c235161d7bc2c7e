"""The problem in whole numbers: exact for short decimals, and otherwise rounded so that bounds stay true."""

import math

import numpy as np

from cpplan.models.arc_inventory.problem import Floats, Ints, Problem

#: CP-SAT is unreliable with coefficients beyond 2^31.
_LARGEST = 2**30
_FINEST = 12
_PRICE_SCALE = 1e4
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
        self.energy_is_exact = bool((down(energies * per_energy) == up(energies * per_energy)).all())
        self.energy = down(problem.energy * per_energy)
        self.scan_energy = down(problem.scan_energy * per_energy)
        self.battery = up(problem.battery * per_energy)
        charge_cost = problem.charge_cost / per_energy
        self.per_cost = scale_for(np.concatenate([costs, charge_cost]))
        self.cost = down(problem.cost * self.per_cost)
        self.holding = down(holding * self.per_cost)
        self.charge_cost = down(charge_cost * self.per_cost)


def _energy_scale(energies: Floats, charge_cost: Floats, costs: Floats) -> float:
    """Charging costs energy x price, so the two share the digits that the objective has room for."""
    room = 10.0 ** _most_digits(costs) / min(scale_for(charge_cost), _PRICE_SCALE)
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
