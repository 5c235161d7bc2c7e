"""Cutting a road that is too long for one battery into targets of equal length."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cpplan.core.errors import InputError
from cpplan.formats.importing import geometry
from cpplan.formats.importing.air import Air
from cpplan.formats.importing.docks import Reach
from cpplan.formats.importing.drone import Drone
from cpplan.formats.importing.table import Notes, Row
from cpplan.formats.importing.visits import Wish
from cpplan.models.drsfmv.instance import MAX_TARGETS

#: The share of a battery that one visit may take from a placed dock, if the target's length allows.
COMFORT = 0.8
#: Covers the rounding of a sortie's legs and scan.
MARGIN_MIN = 0.05
_MAX_POINTS = 10_000
_PIECES_TRIED = 8


@dataclass(frozen=True)
class Cutter:
    """Cuts roads to suit one kind of drone and, if the user gave any, the docks."""

    drone: Drone
    air: Air
    docks: list[Row]
    #: Whether a target that no drone can reach is kept, as under the coverage objective.
    keeps_unreachable: bool
    is_one_way: bool

    def scan_min(self, path: NDArray, wish: Wish) -> float:
        return self.air.minutes_along(path, self.drone.scan_kmh) + (wish.dwell or 0)

    def reach(self, paths: list[NDArray], scans: NDArray) -> Reach:
        """Of targets that are scanned along these paths, in so many minutes."""
        starts, ends = (np.array([path[end] for path in paths]) for end in (0, -1))
        return Reach(
            self.air, starts, ends, (self.drone.level_min - MARGIN_MIN - scans) * self.drone.km_per_min
        )

    def split_long(
        self, rows: list[Row], whole: list[bool], wishes: dict[str, Wish], notes: Notes
    ) -> list[Row]:
        """`whole` says which rows to leave as they are."""
        pieces, split = [], []
        for row, stays in zip(rows, whole, strict=True):
            paths = [row.shape] if stays else self._pieces(row, wishes[row.place])
            split += [row.place] * (len(paths) > 1)
            pieces += geometry.as_pieces(row, paths)
            require_at_most(len(pieces), MAX_TARGETS, "targets")
        notes.about("changed", "split {}, too long for one battery, into equal targets", split)
        return pieces

    def _pieces(self, row: Row, wish: Wish) -> list[NDArray]:
        if len(row.shape) > _MAX_POINTS:
            raise InputError(
                f"has more than the limit of {_MAX_POINTS:,} points; simplify it", place=row.place
            )
        if (room := self.drone.level_min - 2 * MARGIN_MIN - (wish.dwell or 0)) <= 0:
            if self.keeps_unreachable:
                return [row.shape]
            raise InputError(
                f"a dwell of {wish.dwell or 0:g} min outlasts the battery; raise --endurance", place=row.place
            )
        count = self._fewest_pieces(row, room)
        if count > 1 and self.docks and self.air.wind and self._share_in_reach([row.shape], wish):
            return [row.shape]
        best, most_reached = [row.shape], 0.0
        for pieces in range(count, count + _PIECES_TRIED):
            paths = [row.shape] if pieces == 1 else geometry.cut(row.shape, pieces, self.air.on_globe)
            if not self.docks or not np.ptp(row.shape, axis=0).any():
                return paths
            if (reached := self._share_in_reach(paths, wish)) == 1:
                return paths
            if self.keeps_unreachable and reached > most_reached:
                best, most_reached = paths, reached
        return best

    def _fewest_pieces(self, row: Row, room: float) -> int:
        """So many that each can be scanned, and flown back along, in `room` minutes."""
        minutes = self._there_and_back_min(row.shape)
        count = 1 if minutes <= room else math.ceil(minutes / (COMFORT * room))
        require_at_most(count, MAX_TARGETS, f"pieces of {row.place}")
        # In a wind, pieces of equal length do not take equally long.
        while count > 1 and self.air.wind:
            longest = max(map(self._there_and_back_min, geometry.cut(row.shape, count, self.air.on_globe)))
            if longest <= room:
                break
            count = math.ceil(count * longest / room)
            require_at_most(count, MAX_TARGETS, f"pieces of {row.place}")
        return count

    def _there_and_back_min(self, path: NDArray) -> float:
        there = self.air.minutes_along(path, self.drone.scan_kmh)
        return there + self.air.minutes_along(path[::-1], self.drone.cruise_kmh)

    def _share_in_reach(self, paths: list[NDArray], wish: Wish) -> float:
        sites, reached = np.array([dock.shape for dock in self.docks]), np.zeros(len(paths), bool)
        for step in (1, -1) if self.air.wind and not self.is_one_way else (1,):
            flown = [path[::step] for path in paths]
            reach = self.reach(flown, np.array([self.scan_min(path, wish) for path in flown]))
            reached |= reach.trips(sites).min(axis=0) <= reach.spare_km
        return float(reached.mean())


def require_at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"makes more than the limit of {limit:,} {what}; ask for less with --where, --top or --every"
        )
