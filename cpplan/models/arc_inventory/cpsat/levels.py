"""The roads' levels, as paths through spans between scans."""

from typing import Any

import numpy as np
from ortools.sat.python.cp_model import LinearExpr

from cpplan.models.arc_inventory.cpsat.builder import Builder, total, weighted
from cpplan.models.arc_inventory.cpsat.units import Units
from cpplan.models.arc_inventory.problem import Ints
from cpplan.models.arc_inventory.schedule import spans


def chain_spans(build: Builder, units: Units, road: int, scanned: list[Any], hint: Ints) -> LinearExpr:
    """A span ends at each scan and the next begins there. Returns the holding cost."""
    periods = len(scanned)
    hinted = set(spans(np.flatnonzero(hint).tolist(), periods))
    starting: list[list[Any]] = [[] for _ in range(periods + 1)]
    ending: list[list[Any]] = [[] for _ in range(periods + 1)]
    chosen = []
    for start, end in np.argwhere(units.has_span[road]).tolist():
        chosen.append(build.flag((start, end) in hinted))
        starting[start].append(chosen[-1])
        ending[end].append(chosen[-1])
    build.model.add_exactly_one(starting[0])
    for period, scan in enumerate(scanned):
        build.model.add(total(ending[period]) == scan)
        build.model.add(total(starting[period + 1]) == scan)
    return weighted(chosen, units.holding[road][units.has_span[road]])
