"""The dynamic programme over (set of tasks, meeting node). A set of tasks is a bit mask."""

import math
from typing import NamedTuple

from cpplan.engine.jit import inner, kernel
from cpplan.models.vehicle_drone.kernels.network import Floats, Network


class Tables(NamedTuple):
    #: By set, start and end: the km of the shortest walk that does the set, and the minutes of the best stage.
    walk: Floats
    stage: Floats
    #: By set and node: the soonest that a stage ends there with the set done, and that both can be there.
    met: Floats
    ready: Floats


@inner
def _fill_walk(network: Network, tables: Tables, tasks: int, start: int) -> None:
    row = tables.walk[tasks, start]
    for end in range(len(row)):
        row[end] = math.inf if tasks else network.km[start, end]
    for visit in range(len(network.entry)):
        bit = 1 << (visit // 2)
        if tasks & bit:
            first = network.km[start, network.entry[visit]] + network.task_km[visit // 2]
            rest = tables.walk[tasks ^ bit, network.entry[visit ^ 1]]
            for end in range(len(row)):
                row[end] = min(row[end], first + rest[end])


@inner
def _fill_stage(network: Network, tables: Tables, tasks: int, start: int) -> None:
    """Try the car alone, and every way to share the tasks in one sortie."""
    row, flown = tables.stage[tasks, start], tasks
    for end in range(len(row)):
        row[end] = network.car_pace * tables.walk[tasks, start, end]
    while flown:
        car, drone = tables.walk[tasks ^ flown, start], tables.walk[flown, start]
        for end in range(len(row)):
            aloft = max(network.car_pace * car[end], network.drone_pace * drone[end])
            row[end] = min(row[end], aloft + network.handling if aloft <= network.endurance else math.inf)
        flown = (flown - 1) & tasks


@inner
def _meet(tables: Tables, tasks: int, start: int) -> None:
    """Try every last stage that leaves from the start."""
    row, last = tables.met[tasks], tasks
    while last:
        before, stage = tables.ready[tasks ^ last, start], tables.stage[last, start]
        for end in range(len(row)):
            row[end] = min(row[end], before + stage[end])
        last = (last - 1) & tasks


@inner
def _drive_on(network: Network, tables: Tables, tasks: int) -> None:
    row = tables.ready[tasks]
    for start in range(len(row)):
        for end in range(len(row)):
            row[end] = min(row[end], tables.met[tasks, start] + network.car_pace * network.km[start, end])


@kernel
def fill_rows(network: Network, tables: Tables, first: int, stop: int) -> None:
    """Row r is the set r // nodes and the start r % nodes. All earlier rows must be filled."""
    nodes = len(network.km)
    for row in range(first, stop):
        tasks, start = row // nodes, row % nodes
        _fill_walk(network, tables, tasks, start)
        _fill_stage(network, tables, tasks, start)
        _meet(tables, tasks, start)
        if start == nodes - 1:
            _drive_on(network, tables, tasks)
