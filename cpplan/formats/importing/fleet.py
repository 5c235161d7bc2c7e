"""How many drones a dock needs: as many as a quick greedy timetable uses to make every visit on time."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.formats.importing.air import Air
from cpplan.formats.importing.drone import Drone
from cpplan.formats.importing.visits import Window

#: Larger docks are sized sector by sector, which keeps the work linear.
_VISITS_AT_ONCE = 500
#: Covers the rounding of each leg and scan.
_MARGIN_MIN = 0.02
#: How much an early deadline counts against a later start.
_URGENCY = 0.2


@dataclass(frozen=True)
class Visits:
    """One entry per visit, and a target's visits in order. Times are in minutes."""

    target: NDArray
    #: East and north.
    starts: NDArray
    ends: NDArray
    #: As seen from the dock.
    bearing: NDArray
    #: From the dock, with the take-off, and back to it, with the landing.
    out: NDArray
    home: NDArray
    scan: NDArray
    opens: NDArray
    due: NDArray
    min_gap: NDArray

    def only(self, chosen: NDArray) -> "Visits":
        return Visits(*(values[chosen] for values in vars(self).values()))


class Sky:
    """The flights of all docks so far, which leave room for more within the hours and `max_airborne`."""

    def __init__(self, hours: Window, max_airborne: int | None) -> None:
        self.hours, self._most = hours, max_airborne
        self.flights: list[Window] = []

    def most_at_once(self) -> int:
        return int(self._airborne()[1].max(initial=0))

    def free_spans(self) -> list[Window]:
        """When one more drone may be in the air."""
        if self._most is None:
            return [self.hours]
        times, airborne = self._airborne()
        full = np.flatnonzero(airborne >= self._most)
        begins, ends = [self.hours[0], *times[full + 1].tolist()], [*times[full].tolist(), self.hours[1]]
        return [(begin, end) for begin, end in zip(begins, ends, strict=True) if begin < end]

    def _airborne(self) -> tuple[NDArray, NDArray]:
        """Each take-off and landing in order, and how many drones fly after it."""
        times, steps = np.ravel(self.flights), np.tile([1, -1], len(self.flights))
        order = np.lexsort([steps, times])
        return times[order], steps[order].cumsum()


class Need(NamedTuple):
    drones: int
    #: By visit: whether not even a drone of its own could make it on time.
    impossible: NDArray
    #: Whether other visits found no room in the sky.
    is_crowded: bool


def drones_needed(visits: Visits, drone: Drone, air: Air, sky: Sky) -> Need:
    """For one dock. Its flights are added to the sky."""
    if not len(visits.target):
        return Need(0, np.zeros(0, bool), False)
    timetable = _Timetable(visits, drone, sky)
    order = np.argsort(visits.bearing, kind="stable")
    drones, is_crowded = 0, False
    for sector in np.array_split(order, -(-len(order) // _VISITS_AT_ONCE)):
        _, examples, places = np.unique(visits.target[sector], return_index=True, return_inverse=True)
        legs = air.km(visits.ends[sector[examples]], visits.starts[sector[examples]]) / drone.km_per_min
        while sector.size and not (left := timetable.fly_one_day(sector, legs, places)).all():
            drones, sector, places = drones + 1, sector[left], places[left]
        is_crowded |= not timetable.impossible[sector].all()
    return Need(max(drones, 1), timetable.impossible, is_crowded)


def drones_to_keep_flying(airborne: int, drone: Drone) -> int:
    """So many drones keep so many in the air, while the others charge."""
    return math.ceil(airborne * (1 + drone.recharge_min / drone.usable_min))


class _Timetable:
    """When each visit may start. Making one narrows that for the target's other visits, by the min gap."""

    def __init__(self, visits: Visits, drone: Drone, sky: Sky) -> None:
        self._visits, self._drone, self._sky = visits, drone, sky
        self._scan = visits.scan + _MARGIN_MIN
        self._earliest = np.maximum(visits.opens, sky.hours[0] + visits.out)
        self._latest = np.minimum(visits.due + _MARGIN_MIN, sky.hours[1] - visits.home) - self._scan
        self.impossible = self._earliest > self._latest
        for visit in np.flatnonzero(visits.min_gap).tolist():
            self._keep_gaps(visit)

    def fly_one_day(self, sector: NDArray, between: NDArray, places: NDArray) -> NDArray:
        """One drone always takes the visit of the sector that it can start soonest. Returns which are left.

        `between` has the minutes from target to target, and `places` each visit's row and column in it.
        """
        out, home, scan = self._visits.out[sector], self._visits.home[sector], self._scan[sector]
        left = np.ones(len(sector), bool)
        now, took_off, last = 0.0, 0.0, None
        for begins, ends in self._sky.free_spans():
            now = max(now, begins)
            while last is not None or now <= ends:
                legs = out if last is None else between[places[last], places]
                start, latest = np.maximum(now + legs, self._earliest[sector]), self._latest[sector]
                lands_by = (
                    ends + 1e-9 if last is None else min(ends + 1e-9, took_off + self._drone.usable_min)
                )
                possible = left & (start <= latest) & (start + scan + home <= lands_by)
                if possible.any():
                    chosen = int(np.where(possible, start + legs + _URGENCY * latest, np.inf).argmin())
                    took_off = start[chosen] - out[chosen] if last is None else took_off
                    now, last, left[chosen] = start[chosen] + scan[chosen], chosen, False
                    self._earliest[sector[chosen]] = self._latest[sector[chosen]] = start[chosen]
                    self._keep_gaps(sector[chosen])
                elif last is None:
                    break
                else:
                    landed = now + home[last]
                    self._sky.flights.append((took_off, landed))
                    now, last = landed + self._drone.charge_min(landed - took_off), None
        return left

    def _keep_gaps(self, visit: int) -> None:
        """Pass a visit's limits on to the target's later and earlier ones, but never close a window altogether."""
        target, earliest, latest = self._visits.target, self._earliest, self._latest
        if not (gap := self._visits.min_gap[visit]):
            return
        step = gap + self._visits.scan[visit]
        for later in range(visit + 1, len(target)):
            limit = min(earliest[later - 1] + step, latest[later])
            if target[later] != target[visit] or limit <= earliest[later]:
                break
            earliest[later] = limit
        for earlier in range(visit - 1, -1, -1):
            limit = max(latest[earlier + 1] - step, earliest[earlier])
            if target[earlier] != target[visit] or limit >= latest[earlier]:
                break
            latest[earlier] = limit


def share_out(total: int, needs: list[int]) -> list[int]:
    """One drone for each dock that has work, and the rest where they are most missed."""
    drones = [min(need, 1) for need in needs]
    for _ in range(total - sum(drones)):
        drones[max(range(len(needs)), key=lambda dock: needs[dock] / (drones[dock] + 0.5))] += 1
    return drones
