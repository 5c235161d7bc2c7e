"""A `drsfmv` day from roads and spots."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpplan.core.errors import InputError
from cpplan.core.text import counted
from cpplan.formats.importing import geometry
from cpplan.formats.importing.docks import Reach, as_depots, out_of_reach, own_docks, place_docks
from cpplan.formats.importing.fleet import Visits, drones_needed, share_out
from cpplan.formats.importing.geometry import apart, point, space
from cpplan.formats.importing.options import Options
from cpplan.formats.importing.reading import make_unique
from cpplan.formats.importing.table import Notes, Row, Table
from cpplan.formats.importing.visits import Window, operating_hours, read_wishes, spread, visit_count
from cpplan.models.drsfmv.instance import MAX_TARGETS, MAX_VISITS

_MAX_DOCKS = 500
_MAX_POINTS = 10_000
#: The share of a battery that one visit may take from a placed dock, if the target's length allows.
_COMFORT = 0.8
_MARGIN_MIN = 0.05
_PIECES_TRIED = 8


def build(table: Table, options: Options, notes: Notes) -> dict[str, Any]:
    return _Day(table, options, notes).data()


class _Day:
    def __init__(self, table: Table, options: Options, notes: Notes) -> None:
        _require_at_most(len(table.rows), MAX_TARGETS, "targets")
        self.options, self.notes, self.on_globe = options, notes, table.on_globe
        self.drone = options.figures(
            notes, "endurance_min", "reserve_min", "recharge_min", "cruise_kmh", "scan_kmh"
        )
        self.usable = self.drone["endurance_min"] - self.drone["reserve_min"]
        self.km_per_min = self.drone["cruise_kmh"] / 60
        self.wishes = read_wishes(table, options, notes)
        self.docks = own_docks(options, self.on_globe, notes)
        self.rows = self._split_long(geometry.single_paths(table, notes))
        make_unique(self.rows, notes)
        self.scans = np.array([self._scan_min(row, row.shape) for row in self.rows])
        starts, ends = (space([row.shape[end] for row in self.rows], self.on_globe) for end in (0, -1))
        self.reach = Reach(starts, ends, (self.usable - _MARGIN_MIN - self.scans) * self.km_per_min)
        self.docks = self.docks or self._place_docks()
        self.sites = space([dock.shape for dock in self.docks], self.on_globe)
        self.homes = self._nearest_docks()

    def data(self) -> dict[str, Any]:
        hours = operating_hours(self.options, self.wishes, self.notes)
        windows = self._windows(hours)
        given = [due + self.usable for wish in self.wishes.values() for _, due in wish.windows]
        horizon = hours[1] if self.options.hours else math.ceil(max([hours[1], *given]))
        drones = self._drones(windows, horizon)
        chargers = {"chargers": self.options.chargers} if self.options.chargers else {}
        return {
            "horizon_min": horizon,
            "depots": [depot | chargers for depot in as_depots(self.docks, self.on_globe)],
            "fleet": [
                {"id": dock.id, "depot": dock.id, "drones": count} | self.drone
                for dock, count in zip(self.docks, drones, strict=True)
            ],
            "targets": [self._target(row, own) for row, own in zip(self.rows, windows, strict=True)],
        }

    def _target(self, row: Row, windows: list[Window]) -> dict[str, Any]:
        wish, path = self.wishes[row.place], [point(at, self.on_globe) for at in row.shape.tolist()]
        return {
            "id": row.id,
            "path": path,
            "dwell_min": wish.dwell or 0,
            "max_gap_min": wish.gap,
            "windows": windows,
        }

    def _scan_min(self, row: Row, path: NDArray) -> float:
        km = geometry.along(path, self.on_globe)[-1]
        return float(km / self.drone["scan_kmh"] * 60 + (self.wishes[row.place].dwell or 0))

    def _split_long(self, rows: list[Row]) -> list[Row]:
        pieces, split = [], []
        for row in rows:
            paths = self._pieces(row)
            split += [row.place] * (len(paths) > 1)
            pieces += geometry.as_pieces(row, paths)
            _require_at_most(len(pieces), MAX_TARGETS, "targets")
        self.notes.about("changed", "split {}, too long for one battery, into equal targets", split)
        return pieces

    def _pieces(self, row: Row) -> list[NDArray]:
        dwell = self.wishes[row.place].dwell or 0
        if (room := self.usable - 2 * _MARGIN_MIN - dwell) <= 0:
            raise InputError(
                f"a dwell of {dwell:g} min outlasts the battery; raise --endurance", place=row.place
            )
        km = geometry.along(row.shape, self.on_globe)[-1]
        minutes = km * (60 / self.drone["scan_kmh"] + 1 / self.km_per_min)
        count = 1 if minutes <= room else math.ceil(minutes / (_COMFORT * room))
        _require_at_most(count, MAX_TARGETS, f"pieces of {row.place}")
        if len(row.shape) > _MAX_POINTS:
            raise InputError(
                f"has more than the limit of {_MAX_POINTS:,} points; simplify it", place=row.place
            )
        for pieces in range(count, count + _PIECES_TRIED):
            paths = [row.shape] if pieces == 1 else geometry.cut(row.shape, pieces, self.on_globe)
            if not km or not self.docks or all(self._in_reach(row, path) for path in paths):
                return paths
        return [row.shape]

    def _in_reach(self, row: Row, path: NDArray) -> bool:
        sites = space([dock.shape for dock in self.docks], self.on_globe)
        km = apart(sites[:, None], space(path[[0, -1]], self.on_globe)).sum(axis=1).min()
        return bool(km / self.km_per_min + self._scan_min(row, path) <= self.usable - _MARGIN_MIN)

    def _place_docks(self) -> list[Row]:
        sites, reach = np.array([row.shape[len(row.shape) // 2] for row in self.rows]), self.reach
        spots = space(sites, self.on_globe)
        own = apart(spots, reach.starts) + apart(spots, reach.ends) + 1e-6
        spare = np.maximum(own, reach.spare_km - (1 - _COMFORT) * self.usable * self.km_per_min)
        docks = place_docks(sites, Reach(reach.starts, reach.ends, spare), self.on_globe, _MAX_DOCKS)
        self.notes.assumed(
            f"{counted(len(docks), 'dock')}, placed on the roads so that every target is in reach (--dock)"
        )
        return docks

    def _nearest_docks(self) -> NDArray:
        trips = self.reach.trips(self.sites)
        excess = trips.min(axis=0) - self.reach.spare_km
        if (far := np.flatnonzero(excess > 0)).size:
            minutes = trips[:, far[0]].min() / self.km_per_min + self.scans[far[0]]
            raise out_of_reach(self.rows[far[0]], minutes, self.usable, len(far) - 1)
        return trips.argmin(axis=0)

    def _windows(self, hours: Window) -> list[list[Window]]:
        every = self.options.every_min or (90 if self.options.weight else 180)
        out, home = (
            apart(self.sites[self.homes], at) / self.km_per_min for at in (self.reach.starts, self.reach.ends)
        )
        windows, rates, total = [], [], 0
        for index, row in enumerate(self.rows):
            wish = self.wishes[row.place]
            count = len(wish.windows) or visit_count(
                wish, row.weight, every, hours[1] - hours[0], self.scans[index]
            )
            _require_at_most(total := total + count, MAX_VISITS, "visits")
            opens, closes = hours[0] + math.ceil(out[index]), hours[1] - math.ceil(home[index])
            windows.append(wish.windows or spread(count, opens, closes))
            rates += [] if wish.windows or wish.visits or wish.every else [count]
        if rates:
            rate = (
                counted(max(rates), "visit")
                if min(rates) == max(rates)
                else f"{min(rates)} to {max(rates)} visits"
            )
            rule = f"in proportion to {self.options.weight}, the heaviest " if self.options.weight else ""
            self.notes.assumed(f"{rate} per target: {rule}once in every {every:g} min (--every, --weight)")
        self.notes.read(f"{counted(len(self.rows), 'target')} with {counted(total, 'visit')}")
        return windows

    def _drones(self, windows: list[list[Window]], horizon: float) -> list[int]:
        owners = np.repeat(np.arange(len(windows)), [len(own) for own in windows])
        opens, due = np.array([window for own in windows for window in own], float).T
        needs, late = [], []
        for dock, site in enumerate(self.sites):
            own = np.flatnonzero(self.homes[owners] == dock)
            starts, ends = (
                (at[owners[own]] - site) / self.km_per_min for at in (self.reach.starts, self.reach.ends)
            )
            visits = Visits(starts, ends, self.scans[owners[own]], opens[own], due[own])
            count, missed = (
                drones_needed(visits, self.usable, self.drone["recharge_min"], horizon)
                if own.size
                else (0, own)
            )
            needs.append(count)
            late += [self.rows[target].place for target in owners[own[missed]]]
        self.notes.about("read", "no drone can be on time for {}, whose windows are too short", late)
        if self.options.drones is None:
            caveat = ", if none waits for a charger" if self.options.chargers else ""
            self.notes.assumed(
                f"{counted(sum(needs), 'drone')}, enough to keep the windows{caveat} (--drones)"
            )
            return needs
        if self.options.drones < (busy := sum(map(bool, needs))):
            raise InputError(
                f"the targets are spread over {busy} docks, and each needs a drone", place="--drones"
            )
        return share_out(self.options.drones, needs)


def _require_at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"makes more than the limit of {limit:,} {what}; ask for less with --where, --top or --every"
        )
