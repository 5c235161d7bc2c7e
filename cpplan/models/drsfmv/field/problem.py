"""An instance under field rules as integer arrays, in ticks."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.core import ticks
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.problem import Ints, Visits, leg_ticks, list_visits, scan_ticks

#: The chargers of a depot at which no drone ever has to wait for one.
UNLIMITED = -1


class Groups(NamedTuple):
    """One entry per fleet group."""

    #: The place of its depot.
    home: Ints
    drones: Ints
    #: The flying time between two charges: the endurance less the reserve.
    usable: Ints
    recharge: Ints
    #: Its index in `Problem.leg`, and in `Problem.scan`.
    cruise: Ints
    scan: Ints


class Problem(NamedTuple):
    """Places are the targets, then the depots, then the idle points."""

    horizon: int
    #: The number of targets, which is also the place of the first depot.
    targets: int
    first_idle: int
    visits: Visits
    groups: Groups
    #: By drone: its group. A group's drones are neighbours.
    group_of: Ints
    #: By depot.
    chargers: Ints
    #: By cruising speed, place and place. Rounding and fast scans can break the triangle inequality.
    leg: NDArray[np.int32]
    #: By scanning speed and target.
    scan: Ints


def build_problem(instance: DrsfmvInstance, checkpoint: Callable[[], None] = lambda: None) -> Problem:
    fleet, targets = instance.fleet, len(instance.targets)
    cruise_speeds = sorted({group.cruise_kmh for group in fleet})
    scan_speeds = sorted({group.scan_kmh for group in fleet})
    depots = {depot.id: index for index, depot in enumerate(instance.depots)}
    rows = [
        (
            targets + depots[group.depot],
            group.drones,
            ticks.down(group.endurance_min - group.reserve_min),
            ticks.up(group.recharge_min),
            cruise_speeds.index(group.cruise_kmh),
            scan_speeds.index(group.scan_kmh),
        )
        for group in fleet
    ]
    groups = Groups(*(np.array(column, np.int64) for column in zip(*rows, strict=True)))
    charging = np.bincount(groups.home - targets, groups.drones * (groups.recharge > 0), len(depots))
    chargers = [
        UNLIMITED if depot.chargers is None or depot.chargers >= drones else depot.chargers
        for depot, drones in zip(instance.depots, charging, strict=True)
    ]
    places = targets + len(depots) + len(instance.idle_points)
    leg = np.empty((len(cruise_speeds), places, places), np.int32)
    for index, kmh in enumerate(cruise_speeds):
        leg[index] = leg_ticks(instance, kmh, checkpoint)
    return Problem(
        horizon=ticks.nearest(instance.horizon_min),
        targets=targets,
        first_idle=targets + len(depots),
        visits=list_visits(instance),
        groups=groups,
        group_of=np.repeat(np.arange(len(fleet), dtype=np.int64), groups.drones),
        chargers=np.array(chargers, np.int64),
        leg=leg,
        scan=scan_ticks(instance, scan_speeds),
    )
