"""The bound that each target gives on its own, under either rule set."""

from collections.abc import Iterator

import numpy as np

from cpplan.models.drsfmv.problem import FOREVER, Ints, Visits


def target_bounds(visits: Visits, shortest: Ints, longest: Ints, first_arrival: Ints) -> Iterator[int]:
    """For each target, the least E + L in ticks if it had all the drones to itself.

    The other arguments are by target: its shortest and longest scan, and the earliest a drone can be there.
    Two visits cannot be closer than their scans and least gap allow, nor further apart than their longest
    gap. Whatever their windows ask beyond that must be made up by one being early and the other late.
    """
    firsts = np.flatnonzero(visits.number == 0)
    for target, (first, end) in enumerate(zip(firsts, [*firsts[1:], len(visits.number)], strict=True)):
        opens, due = visits.opens[first:end], visits.due[first:end]
        scan, steps = int(shortest[target]), np.arange(end - first)
        soonest = steps * (scan + int(visits.min_gap[first]))
        ready = np.maximum(np.maximum.accumulate(opens - soonest), first_arrival[target])
        bound = int((ready + soonest + scan - due).max())
        if (gap := int(visits.max_gap[first])) < FOREVER and len(steps) > 1:
            stride = int(longest[target]) + gap
            latest_end = np.minimum.accumulate(due - steps * stride)[:-1] + steps[:-1] * stride
            bound = max(bound, int((opens[1:] - latest_end - gap).max()))
        yield max(bound, 0)
