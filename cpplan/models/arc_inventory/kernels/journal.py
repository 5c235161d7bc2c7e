"""Noting what a move changes, so that it can be kept or undone."""

from cpplan.engine.jit import inner
from cpplan.models.arc_inventory.kernels.costs import measure_flight, measure_road
from cpplan.models.arc_inventory.kernels.state import QUEUED, TOUCHED, Flights, Network, Search


@inner
def copy_flight(to: Flights, source: Flights, flight: int) -> None:
    to.length[flight], to.style[flight] = source.length[flight], source.style[flight]
    for position in range(source.length[flight]):
        to.tasks[flight, position] = source.tasks[flight, position]


@inner
def touch(search: Search, flight: int) -> None:
    """Call this before changing a flight."""
    if not search.is_touched[flight]:
        search.is_touched[flight] = True
        search.touched[search.counts[TOUCHED]] = flight
        search.counts[TOUCHED] += 1
        copy_flight(search.saved, search.now, flight)


@inner
def enqueue(search: Search, road: int) -> None:
    if not search.is_queued[road]:
        search.is_queued[road] = True
        search.queue[search.counts[QUEUED]] = road
        search.counts[QUEUED] += 1


@inner
def mark_scans(search: Search, flight: int, owner: int) -> None:
    period = flight // len(search.used)
    for position in range(search.now.length[flight]):
        search.scanned_by[search.now.tasks[flight, position] >> 1, period] = owner


@inner
def undo(network: Network, search: Search) -> None:
    for index in range(search.counts[TOUCHED]):
        mark_scans(search, search.touched[index], -1)
    for index in range(search.counts[TOUCHED]):
        flight = search.touched[index]
        copy_flight(search.now, search.saved, flight)
        mark_scans(search, flight, flight)
        measure_flight(network, search, flight)
    for index in range(search.counts[QUEUED]):
        measure_road(network, search, search.queue[index])


@inner
def forget(search: Search) -> None:
    for index in range(search.counts[TOUCHED]):
        search.is_touched[search.touched[index]] = False
    for index in range(search.counts[QUEUED]):
        search.is_queued[search.queue[index]] = False
    search.counts[TOUCHED] = search.counts[QUEUED] = 0
