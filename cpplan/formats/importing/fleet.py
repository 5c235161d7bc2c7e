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
    """One entry per visit. Positions are relative to the dock, in minutes of cruising."""

    starts: NDArray
    ends: NDArray
    scan: NDArray
    opens: NDArray
    due: NDArray

    def only(self, chosen: NDArray) -> "Visits":
        return Visits(*(values[chosen] for values in vars(self).values()))


def drones_needed(visits: Visits, usable: float, recharge: float, horizon: float) -> tuple[int, NDArray]:
    """The drones, and which visits not even a drone of their own could make on time."""
    order = np.argsort(np.arctan2(visits.starts[:, 0], visits.starts[:, -1]), kind="stable")
    drones, late = 0, np.zeros(len(order), bool)
    for sector in np.array_split(order, -(-len(order) // _VISITS_AT_ONCE)):
        while sector.size:
            left = _fly_one_day(visits.only(sector), usable, recharge, horizon)
            if left.all():
                late[sector] = True
                break
            drones, sector = drones + 1, sector[left]
    return max(drones, 1), late


def _fly_one_day(visits: Visits, usable: float, recharge: float, horizon: float) -> NDArray:
    """One drone always takes the visit that it can start soonest. Returns which visits are left."""
    out, home = (apart(points, np.zeros(1)) for points in (visits.starts, visits.ends))
    scan = visits.scan + _MARGIN_MIN
    latest = np.minimum(visits.due + _MARGIN_MIN, horizon - home) - scan
    left = np.ones(len(scan), bool)
    now, took_off, last = 0.0, 0.0, None
    while True:
        legs = out if last is None else apart(visits.starts, visits.ends[last])
        start = np.maximum(now + legs, visits.opens)
        possible = left & (start <= latest)
        if last is not None:
            possible &= start + scan + home <= took_off + usable
        if possible.any():
            chosen = int(np.where(possible, start + legs + _URGENCY * latest, np.inf).argmin())
            took_off = start[chosen] - out[chosen] if last is None else took_off
            now, last, left[chosen] = start[chosen] + scan[chosen], chosen, False
        elif last is None:
            return left
        else:
            now, last = now + home[last] + recharge, None


def share_out(total: int, needs: list[int]) -> list[int]:
    """One drone for each dock that has work, and the rest where they are most missed."""
    drones = [min(need, 1) for need in needs]
    for _ in range(total - sum(drones)):
        drones[max(range(len(needs)), key=lambda dock: needs[dock] / (drones[dock] + 0.5))] += 1
    return drones
