"""How long legs, scans and charges take in a tiny instance, worked out for the oracle alone."""

import math
from fractions import Fraction
from functools import cache
from itertools import pairwise, permutations
from typing import NamedTuple


def hundredths(minutes):
    return minutes if minutes == math.inf else math.floor(minutes * 100 + 0.5 + 1e-6)


class Scan(NamedTuple):
    entry: "Spot"
    exit: "Spot"
    length: int


class Spot(NamedTuple):
    x: float
    y: float
    on_ground: bool = False


class Flying:
    """For one group, in hundredths of a minute. What cannot be flown takes forever."""

    def __init__(self, instance, group):
        self._instance, self._group = instance, group
        self.home = next(Spot(d.at.x, d.at.y, True) for d in instance.depots if d.id == group.depot)
        self.usable = hundredths(group.endurance_min - group.reserve_min)
        self.hours = group.available and [tuple(map(hundredths, span)) for span in group.available]
        assert len(instance.no_fly_zones) <= 1
        self._corners = [Spot(at.x, at.y) for zone in instance.no_fly_zones for at in zone.outline]
        self.passes, self.ways, self._leg = cache(self._passes), cache(self._ways), cache(self._quickest)

    def charge(self, used):
        full = hundredths(self._group.recharge_min)
        return full if self._group.charging == "full" else math.ceil(Fraction(full * used, self.usable))

    def longest_scan(self, target):
        return max(scan.length for scan in self.passes(target))

    def _passes(self, number):
        """Each way in which the group may scan the target."""
        group, target = self._group, self._instance.targets[number]
        path = tuple(Spot(at.x, at.y) for at in target.path)
        if group.range_km is not None and any(_km(self.home, at) > group.range_km + 1e-9 for at in path):
            return []
        scans = []
        for line in dict.fromkeys([path, path[::-1]] if target.reversible else [path]):
            minutes = self._minutes([line[0], *line], group.scan_kmh, max(group.scan_kmh, group.cruise_kmh))
            scans.append(Scan(line[0], line[-1], hundredths(minutes + target.dwell_min)))
        return [scan for scan in scans if scan.length <= self.usable]

    def _ways(self, origin, destination):
        """The legs of each way, straight or over idle points. To land at one twice is no better than to stay."""
        points = [Spot(idle.at.x, idle.at.y, True) for idle in self._instance.idle_points]
        chains = (chain for count in range(len(points) + 1) for chain in permutations(points, count))
        ways = [tuple(self._leg(*leg) for leg in pairwise((origin, *c, destination))) for c in chains]
        if self.hours is None and self._instance.max_airborne is None and points:
            # With no rule on when a drone is in the air, a longer way only costs time and battery.
            return [ways[0], min(ways[1:], key=sum)]
        return list(dict.fromkeys(ways))

    def _quickest(self, origin, destination):
        """Over every sequence of the zone's corners."""
        group = self._group
        if self._instance.wind and self._instance.wind.kmh >= group.cruise_kmh:
            return math.inf
        minutes = min(
            self._minutes([origin, *corners, destination], group.cruise_kmh, group.cruise_kmh)
            for count in range(4)
            for corners in permutations(self._corners, count)
        )
        return hundredths(
            minutes + group.takeoff_min * origin.on_ground + group.landing_min * destination.on_ground
        )

    def _minutes(self, line, kmh, airspeed):
        wind, minutes = self._instance.wind, 0
        for a, b in pairwise(line):
            if self._enters_zone(a, b) or (wind and wind.kmh >= airspeed):
                return math.inf
            if not (km := _km(a, b)):
                continue
            speed = kmh
            if wind:
                east, north = (wind.kmh * part(math.radians(wind.from_deg)) for part in (math.sin, math.cos))
                head = (east * (b.x - a.x) + north * (b.y - a.y)) / km
                speed = min(kmh, math.sqrt(airspeed**2 - wind.kmh**2 + head**2) - head)
            minutes += km / speed * 60
        return minutes

    def _enters_zone(self, a, b):
        """Whether some share of the way from a to b lies strictly between both pairs of the rectangle's sides."""
        if not self._corners:
            return False
        first, last = 0, 1
        for axis in (0, 1):
            sides = [corner[axis] for corner in self._corners]
            low, high, step = min(sides) + 1e-9, max(sides) - 1e-9, b[axis] - a[axis]
            if step:
                enters, leaves = sorted(((low - a[axis]) / step, (high - a[axis]) / step))
                first, last = max(first, enters), min(last, leaves)
            elif not low < a[axis] < high:
                return False
        return first < last


def _km(a, b):
    return math.hypot(a.x - b.x, a.y - b.y)
