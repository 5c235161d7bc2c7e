"""The problem in whole numbers: exact for short decimals, and otherwise rounded so that bounds stay true."""

import math

import numpy as np

from cpplan.models.arc_inventory.problem import Floats, Ints, Problem

#: CP-SAT is unreliable with coefficients beyond 2^31.
_LARGEST = 2**30
_FINEST = 12
#: The share by which floats may be off the decimals that they stand for.
_NOISE = 1e-13


class Units:
    """Costs and energies round down, and batteries up."""

    def __init__(self, problem: Problem) -> None:
        energies = np.concatenate([problem.energy, problem.scan_energy, problem.battery])
        per_energy = scale_for(energies)
        self.energy_is_exact = bool((down(energies * per_energy) == up(energies * per_energy)).all())
        self.energy = down(problem.energy * per_energy)
        self.scan_energy = down(problem.scan_energy * per_energy)
        self.battery = up(problem.battery * per_energy)
        self.has_span = np.isfinite(problem.holding)
        holding, charge_cost = np.where(self.has_span, problem.holding, 0), problem.charge_cost / per_energy
        dearest_plan = problem.periods * (
            2 * problem.drones * problem.cost.sum() + problem.charge_cost @ problem.battery
        )
        self.per_cost = scale_for(
            np.concatenate([problem.cost, holding[self.has_span], charge_cost, [dearest_plan // 2**20]])
        )
        self.cost = down(problem.cost * self.per_cost)
        self.holding = down(holding * self.per_cost)
        self.charge_cost = down(charge_cost * self.per_cost)


def scale_for(values: Floats) -> float:
    """The least power of ten that makes the values whole or, failing that, the largest that is safe."""
    finest = min(_FINEST, math.floor(math.log10(_LARGEST / max(values.max(), 1e-9))))
    for digits in range(finest):
        scaled = values * 10**digits
        if np.allclose(scaled, scaled.round(), rtol=_NOISE, atol=0):
            return 10.0**digits
    return 10.0**finest


def down(values: Floats) -> Ints:
    return np.floor(values * (1 + _NOISE)).astype(np.int64)


def up(values: Floats) -> Ints:
    return np.ceil(values * (1 - _NOISE)).astype(np.int64)
