"""Completion bounds for the labelling: q-routes without 2-cycles (Christofides, Mingozzi and Toth, 1981).

Times round down to ticks, and a path may repeat a stop, so no real path is worth more than its entry. Legs are
the same both ways: an entry bounds a path from the depot to a stop, and equally one from the stop home.
"""

import math

from cpplan.engine.jit import inner, kernel
from cpplan.models.network_design.bounds.kernels.state import NONE, Completion, Completions, Subproblem
from cpplan.models.network_design.problem import Floats


@kernel
def fill_completions(sub: Subproblem, completions: Completions, through: Floats) -> int:
    """Fill the table, and set `through` to a bound on the value of any route through each stop.

    Neither counts the gains of the free stops. Returns the legs looked at.
    """
    table, tick, steps, last, free = (
        completions.table, completions.tick, completions.steps, completions.last, completions.free,
    )  # fmt: skip
    layers, ticks, count = table.shape
    for stop in range(count):
        free[stop] = False
        for before in range(count):
            steps[before, stop] = int((sub.leg[before, stop] + sub.dwell[stop]) / tick)
            free[stop] = free[stop] or (before != stop and steps[before, stop] == 0)
        for before in range(count):
            if before == stop:
                steps[before, stop] = ticks
            elif free[stop]:
                steps[before, stop] = int(sub.leg[before, stop] / tick)
    for layer in range(layers):
        for time in range(ticks):
            for stop in range(count):
                entry = table[layer, time, stop]
                entry.best, entry.via, entry.second = -math.inf, NONE, -math.inf
    work = layers * ticks * count * 4
    for layer in range(layers):
        for stop in range(count):
            dwell = 0.0 if free[stop] else sub.dwell[stop]
            overrun = dwell if layer + 1 < layers else 0.0
            last[stop] = min(ticks - 1, int((sub.endurance - sub.away[stop] + overrun) / tick))
            time = int((sub.away[stop] + dwell) / tick)
            if time <= last[stop]:
                gain = 0.0 if free[stop] else sub.gain[stop]
                _offer(table[layer, time, stop], gain - sub.leg_cost * sub.away[stop], NONE)
        for time in range(ticks):
            for stop in range(count):
                if not free[stop] and _carry_over(completions, layer, time, stop):
                    work += _extend(sub, completions, layer, time, stop)
            for stop in range(count):
                if free[stop]:
                    _carry_over(completions, layer, time, stop)
    for stop in range(count):
        dwell, gain = (0.0, 0.0) if free[stop] else (sub.dwell[stop], sub.gain[stop])
        both, through[stop] = int((sub.endurance + dwell) / tick), -math.inf
        for time in range(min(ticks, both + 1)):
            value = table[0, time, stop].best + table[layers - 1, min(ticks - 1, both - time), stop].best
            through[stop] = max(through[stop], value - gain)
    return work


@inner
def _offer(entry: Completion, value: float, via: int) -> None:
    if via == entry.via:
        entry.best = max(entry.best, value)
    elif value > entry.best:
        entry.best, entry.via, entry.second = value, via, entry.best
    else:
        entry.second = max(entry.second, value)


@inner
def _carry_over(completions: Completions, layer: int, time: int, stop: int) -> bool:
    """What fits in less time fits in this. Whether the entry is better than the one a tick earlier."""
    entry = completions.table[layer, time, stop]
    if time == 0:
        return bool(entry.best > -math.inf)
    earlier = completions.table[layer, time - 1, stop]
    _offer(entry, earlier.best, earlier.via)
    entry.second = max(entry.second, earlier.second)
    return bool(entry.best > earlier.best or entry.second > earlier.second)


@inner
def _extend(sub: Subproblem, completions: Completions, layer: int, time: int, stop: int) -> int:
    """Go on to each other stop; and from layer 0, cut this stop short by each number of ticks."""
    table, tick = completions.table, completions.tick
    entry = table[layer, time, stop]
    best, via, second = entry.best, entry.via, entry.second
    if layer + 1 < len(table):
        for cut in range(min(time, int(sub.dwell[stop] / tick) + 1) + 1):
            loss = sub.gain[stop] * (cut - 1) * tick / sub.dwell[stop] if cut > 1 else 0.0
            shorter = table[layer + 1, time - cut, stop]
            _offer(shorter, best - loss, via)
            shorter.second = max(shorter.second, second - loss)
    if time * tick + sub.away[stop] > sub.endurance:
        return 0
    for other in range(len(sub.gain)):
        later = time + completions.steps[stop, other]
        if later <= completions.last[other]:
            gain = 0.0 if completions.free[other] else sub.gain[other]
            value = (second if other == via else best) + gain - sub.leg_cost * sub.leg[stop, other]
            if value > table[layer, max(0, time - 1), other].second:
                _offer(table[layer, later, other], value, stop)
    return len(sub.gain)
