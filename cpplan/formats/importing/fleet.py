"""How many drones a dock needs: as many as a quick greedy timetable uses to make every visit on time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cpplan.formats.importing.geometry import apart

#: Larger docks are sized sector by sector, which keeps the work linear.
_VISITS_AT_ONCE = 500
#: Covers the rounding of each leg and scan.
_MARGIN_MIN = 0.02
#: How much an early deadline counts against a later start.
_URGENCY = 0.2


@dataclass(frozen=True)
class Visits:
    """One entry per visit, and a target's visits in order.

    Positions are relative to the dock, in minutes of cruising.
    """

    target: NDArray
    starts: NDArray
    ends: NDArray
    scan: NDArray
    opens: NDArray
    due: NDArray
    min_gap: NDArray

    def only(self, chosen: NDArray) -> "Visits":
        return Visits(*(values[chosen] for values in vars(self).values()))


def drones_needed(visits: Visits, usable: float, recharge: float, horizon: float) -> tuple[int, NDArray]:
    """The drones, and which visits not even a drone of their own could make on time."""
    if not len(visits.target):
        return 0, np.zeros(0, bool)
    timetable = _Timetable(visits, usable, recharge, horizon)
    order = np.argsort(np.arctan2(visits.starts[:, 0], visits.starts[:, -1]), kind="stable")
    drones = 0
    for sector in np.array_split(order, -(-len(order) // _VISITS_AT_ONCE)):
        while sector.size and not (left := timetable.fly_one_day(sector)).all():
            drones, sector = drones + 1, sector[left]
    return max(drones, 1), timetable.impossible


class _Timetable:
    """When each visit may start. Making one narrows that for the target's other visits, by the min gap."""

    def __init__(self, visits: Visits, usable: float, recharge: float, horizon: float) -> None:
        self._visits, self._usable, self._recharge = visits, usable, recharge
        self._out, self._home = (apart(points, np.zeros(1)) for points in (visits.starts, visits.ends))
        self._scan = visits.scan + _MARGIN_MIN
        self._earliest = np.maximum(visits.opens, self._out)
        self._latest = np.minimum(visits.due + _MARGIN_MIN, horizon - self._home) - self._scan
        self.impossible = self._earliest > self._latest
        for visit in np.flatnonzero(visits.min_gap).tolist():
            self._keep_gaps(visit)

    def fly_one_day(self, sector: NDArray) -> NDArray:
        """One drone always takes the visit of the sector that it can start soonest. Returns which are left."""
        starts, ends = self._visits.starts[sector], self._visits.ends[sector]
        out, home, scan = self._out[sector], self._home[sector], self._scan[sector]
        left = np.ones(len(sector), bool)
        now, took_off, last = 0.0, 0.0, None
        while True:
            legs = out if last is None else apart(starts, ends[last])
            start, latest = np.maximum(now + legs, self._earliest[sector]), self._latest[sector]
            possible = left & (start <= latest)
            if last is not None:
                possible &= start + scan + home <= took_off + self._usable
            if possible.any():
                chosen = int(np.where(possible, start + legs + _URGENCY * latest, np.inf).argmin())
                took_off = start[chosen] - out[chosen] if last is None else took_off
                now, last, left[chosen] = start[chosen] + scan[chosen], chosen, False
                self._earliest[sector[chosen]] = self._latest[sector[chosen]] = start[chosen]
                self._keep_gaps(sector[chosen])
            elif last is None:
                return left
            else:
                now, last = now + home[last] + self._recharge, None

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
