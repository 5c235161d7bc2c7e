"""How long each kind of drone takes to fly between two places, and to scan a target.

This is the only module on the solvers' side that knows about coordinates and speeds.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.problem import Ints, leg_ticks, scan_ticks


class Travel(NamedTuple):
    """Groups that fly alike share a table of legs, and groups that scan alike a row of scans."""

    #: By pass: the target that it scans.
    target_of: Ints
    #: By table, place and place.
    leg: NDArray[np.int32]
    #: By row and pass.
    scan: Ints
    #: By group: its table in `leg`, and its row in `scan`.
    leg_of: Ints
    scan_of: Ints


def build_travel(instance: DrsfmvInstance, checkpoint: Callable[[], None]) -> Travel:
    cruise_speeds, leg_of = np.unique([group.cruise_kmh for group in instance.fleet], return_inverse=True)
    scan_speeds, scan_of = np.unique([group.scan_kmh for group in instance.fleet], return_inverse=True)
    places = len(instance.targets) + len(instance.depots) + len(instance.idle_points)
    leg = np.empty((len(cruise_speeds), places, places), np.int32)
    for index, kmh in enumerate(cruise_speeds.tolist()):
        leg[index] = leg_ticks(instance, kmh, checkpoint)
    scan = scan_ticks(instance, scan_speeds.tolist())
    return Travel(np.arange(len(instance.targets)), leg, scan, leg_of, scan_of)
