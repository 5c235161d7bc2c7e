"""An instance as integer arrays, in ticks. Solvers start here; the checker does not."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.core import ticks
from cpplan.core.points import length_km
from cpplan.models.drsfmv.instance import DrsfmvInstance

Ints = NDArray[np.int64]

#: Longer than any plan, and still safe to add up: the gap of a target that has no limit.
FOREVER = 2**44


class Visits(NamedTuple):
    """One entry per visit. A target's visits are neighbours, in order."""

    target: Ints
    #: The index in its target's windows.
    number: Ints
    opens: Ints
    due: Ints
    #: The longest wait since the target's previous visit.
    max_gap: Ints
    #: The shortest wait since then.
    min_gap: Ints


def list_visits(instance: DrsfmvInstance) -> Visits:
    rows = [
        (
            index,
            number,
            ticks.nearest(opens),
            ticks.nearest(due),
            FOREVER if target.max_gap_min is None else ticks.down(target.max_gap_min),
            ticks.up(target.min_gap_min),
        )
        for index, target in enumerate(instance.targets)
        for number, (opens, due) in enumerate(target.windows)
    ]
    return Visits(*(np.array(column, np.int64) for column in zip(*rows, strict=True)))


def scan_ticks(instance: DrsfmvInstance, speeds_kmh: list[float]) -> Ints:
    """The length of a scan, by speed and target."""
    scans = [(length_km(target.path), target.dwell_min) for target in instance.targets]
    return np.array(
        [[ticks.nearest(km / kmh * 60 + dwell) for km, dwell in scans] for kmh in speeds_kmh], np.int64
    )


def leg_ticks(instance: DrsfmvInstance, kmh: float, checkpoint: Callable[[], None]) -> NDArray[np.int32]:
    """Flying times between places: the targets, then the depots, then the idle points."""
    grounds = [depot.at for depot in instance.depots] + [idle.at for idle in instance.idle_points]
    exits = [target.path[-1] for target in instance.targets] + grounds
    entries = [target.path[0] for target in instance.targets] + grounds
    return ticks.travel_ticks(exits, entries, kmh, checkpoint)
