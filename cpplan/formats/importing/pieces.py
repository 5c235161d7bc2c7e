"""Cutting a road that is too long for one battery into targets of equal length."""

import math
from dataclasses import dataclass

from numpy.typing import NDArray

from cpplan.core.errors import InputError
from cpplan.formats.importing import geometry
from cpplan.formats.importing.geometry import apart, space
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

    usable_min: float
    cruise_kmh: float
    scan_kmh: float
    docks: list[Row]
    on_globe: bool
    #: Whether a target that no drone can reach is kept, as under the coverage objective.
    keeps_unreachable: bool

    def scan_min(self, path: NDArray, wish: Wish) -> float:
        return float(geometry.along(path, self.on_globe)[-1] / self.scan_kmh * 60 + (wish.dwell or 0))

    def split_long(self, rows: list[Row], wishes: dict[str, Wish], notes: Notes) -> list[Row]:
        pieces, split = [], []
        for row in rows:
            paths = self._pieces(row, wishes[row.place])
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
        if (room := self.usable_min - 2 * MARGIN_MIN - (wish.dwell or 0)) <= 0:
            if self.keeps_unreachable:
                return [row.shape]
            raise InputError(
                f"a dwell of {wish.dwell:g} min outlasts the battery; raise --endurance", place=row.place
            )
        km = geometry.along(row.shape, self.on_globe)[-1]
        minutes = km * (60 / self.scan_kmh + 60 / self.cruise_kmh)
        count = 1 if minutes <= room else math.ceil(minutes / (COMFORT * room))
        require_at_most(count, MAX_TARGETS, f"pieces of {row.place}")
        best, most_reached = [row.shape], 0.0
        for pieces in range(count, count + _PIECES_TRIED):
            paths = [row.shape] if pieces == 1 else geometry.cut(row.shape, pieces, self.on_globe)
            if not km or not self.docks:
                return paths
            reached = sum(self._in_reach(path, wish) for path in paths) / pieces
            if reached == 1:
                return paths
            if self.keeps_unreachable and reached > most_reached:
                best, most_reached = paths, reached
        return best

    def _in_reach(self, path: NDArray, wish: Wish) -> bool:
        sites = space([dock.shape for dock in self.docks], self.on_globe)
        km = apart(sites[:, None], space(path[[0, -1]], self.on_globe)).sum(axis=1).min()
        return bool(km * 60 / self.cruise_kmh + self.scan_min(path, wish) <= self.usable_min - MARGIN_MIN)


def require_at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"makes more than the limit of {limit:,} {what}; ask for less with --where, --top or --every"
        )
