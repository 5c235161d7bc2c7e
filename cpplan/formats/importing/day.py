"""What a `drsfmv` day asks for, wherever its docks are."""

import math
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.core.clock import clock
from cpplan.core.errors import InputError
from cpplan.core.text import counted
from cpplan.formats.importing import geometry
from cpplan.formats.importing.air import Air
from cpplan.formats.importing.cells import DAY_MIN
from cpplan.formats.importing.closed import read_closed
from cpplan.formats.importing.docks import (
    Reach,
    own_docks,
)
from cpplan.formats.importing.drone import read_drone, read_wind
from cpplan.formats.importing.options import Options
from cpplan.formats.importing.pieces import Cutter, require_at_most
from cpplan.formats.importing.priorities import (
    implied_priorities,
    key_bonus,
    read_priorities,
)
from cpplan.formats.importing.reading import make_unique
from cpplan.formats.importing.siting import Demand
from cpplan.formats.importing.table import Notes, Row, Table
from cpplan.formats.importing.visits import Window, Wish, operating_hours, read_wishes, visit_count
from cpplan.models.drsfmv.instance import MAX_TARGETS, MAX_VISITS


class Way(NamedTuple):
    """The targets, scanned in one direction."""

    scan_min: NDArray
    reach: Reach


def _has_two_ways(row: Row) -> bool:
    return len(row.shape) > 1 and bool((row.shape != row.shape[::-1]).any())


class Day:
    """The lists and arrays are by target, as `rows` is."""

    def __init__(self, table: Table, options: Options, notes: Notes) -> None:
        require_at_most(len(table.rows), MAX_TARGETS, "targets")
        self.options, self.notes, self.on_globe = options, notes, table.on_globe
        self.is_coverage = options.objective == "coverage"
        self.drone = drone = read_drone(options, notes)
        self.wind = read_wind(options, drone, notes)
        wishes, priorities = read_wishes(table, options, notes), read_priorities(table, options, notes)
        self.local_day = table.day
        self.hours = operating_hours(options, wishes, table.day, notes)
        given = [due + drone.usable_min for wish in wishes.values() for _, due in self._own_times(wish)]
        self.horizon = self.hours[1] if options.hours else math.ceil(max([self.hours[1], *given]))
        self.only_date = self._only_date()
        self.own_docks = own_docks(options, self.on_globe, notes)
        rows = geometry.single_paths(table, notes)
        self.closed = closed = read_closed(
            rows, self.own_docks, drone, options, self.on_globe, self.only_date, notes
        )
        self.air = Air(self.on_globe, drone.cruise_kmh, self.wind, closed.obstacles if closed else None)
        self.open_docks = self._open_docks()
        cutter = Cutter(drone, self.air, self.own_docks, self.is_coverage, bool(options.one_way))
        self.rows = self._targets(rows, cutter, wishes)
        self.wishes = [wishes[row.place] for row in self.rows]
        self.middles = np.array([row.shape[len(row.shape) // 2] for row in self.rows])
        self.is_reversible = [not options.one_way and _has_two_ways(row) for row in self.rows]
        self.forwards = self._way(cutter, [row.shape for row in self.rows])
        #: Worth a look only in a wind: in still air a road takes as long either way.
        self.backwards = None
        if self.air.wind and any(self.is_reversible):
            paths = zip(self.rows, self.is_reversible, strict=True)
            self.backwards = self._way(cutter, [row.shape[:: -1 if may else 1] for row, may in paths])
        self.scans, self.reach = self.forwards
        self.available = self._hard_hours()
        self.counts = self._visit_counts()
        self.has_key_visits = self.is_coverage and priorities is None
        if self.has_key_visits:
            self.priorities = implied_priorities(self.rows, options, notes)
        else:
            self.priorities = [priorities[row.place] if priorities else 1.0 for row in self.rows]

    def _own_times(self, wish: Wish) -> list[Window]:
        """A row's windows, or the time that it is active if that reaches beyond the hours."""
        opens, closes = span = wish.span(self.hours)
        return wish.windows or ([span] if opens < self.hours[0] or closes > self.hours[1] else [])

    def _only_date(self) -> date | None:
        """The date on which every flight lies, if zones may depend on it.

        Under deviation a late plan runs past the horizon, so `_hard_hours` stops it at midnight. That needs `--date`.
        """
        day = self.local_day
        if not (day and self.options.zones and (self.is_coverage or self.options.date)):
            return None
        return day.date if self.horizon <= day.minute_at(DAY_MIN) else None

    def _zones_of(self, rows: list[Row]) -> list[str | None]:
        """By target or dock: the first zone that it enters."""
        if self.closed is None or not rows:
            return [None] * len(rows)
        return self.closed.entered([np.atleast_2d(row.shape) for row in rows])

    def _open_docks(self) -> list[Row]:
        """The user's docks that lie in no zone."""
        docks = list(zip(self.own_docks, self._zones_of(self.own_docks), strict=True))
        inside = (f"{dock.id} in {zone}" for dock, zone in docks if zone)
        self.notes.about(
            "warning", "{} inside a no-fly zone, where drones stay on the ground", inside, "dock"
        )
        return [dock for dock, zone in docks if not zone]

    def _targets(self, rows: list[Row], cutter: Cutter, wishes: dict[str, Wish]) -> list[Row]:
        """Cut at the zones, and to suit the battery. Those inside a zone stay only under coverage."""
        notes = self.notes
        rows = self.closed.cut(rows, notes) if self.closed else rows
        whole = [zone is not None for zone in self._zones_of(rows)]
        rows = cutter.split_long(rows, whole, wishes, notes)
        make_unique(rows, notes)
        zones = self._zones_of(rows)
        inside = [f"{row.id} in {zone}" for row, zone in zip(rows, zones, strict=True) if zone]
        if all(zones) and not (self.is_coverage and self.own_docks):
            raise InputError(f"every target lies inside a no-fly zone, such as {inside[0]}", place="--zones")
        if self.is_coverage:
            message = "{} inside a no-fly zone, kept so that a plan lists the visits as skipped"
            notes.about("read", message, inside, "target")
        else:
            notes.about("left out", "{} inside a no-fly zone", inside, "target")
            rows = [row for row, zone in zip(rows, zones, strict=True) if not zone]
        self.is_open = np.array([not zone for zone in zones if self.is_coverage or not zone])
        return rows

    def _way(self, cutter: Cutter, paths: list[NDArray]) -> Way:
        scans = np.array([cutter.scan_min(path, wish) for path, wish in zip(paths, self.wishes, strict=True)])
        reach = cutter.reach(paths, scans)
        reach.spare_km[~self.is_open] = -np.inf
        return Way(scans, reach)

    def _hard_hours(self) -> Window | None:
        """When drones may fly. Under coverage, the usual hours widen for the windows that the user gives."""
        if not self.is_coverage and self.only_date and self.local_day:
            self.notes.assumed(f"no flight after midnight, as the zones are those of {self.only_date}")
            return 0, self.local_day.minute_at(DAY_MIN)
        if not self.is_coverage or not (self.options.hours or any(not wish.windows for wish in self.wishes)):
            return None
        given = [opens - self.drone.usable_min for wish in self.wishes for opens, _ in self._own_times(wish)]
        begins = self.hours[0] if self.options.hours else max(0, math.floor(min([self.hours[0], *given])))
        start = self.local_day.start if self.local_day else None
        self.notes.assumed(
            f"no flight before {clock(begins, start)} or after {clock(self.horizon, start)} (--hours)"
        )
        return begins, self.horizon

    def _visit_counts(self) -> list[int]:
        every = self.options.every_min or (90 if self.options.weight else 180)
        counts, rates = [], []
        for row, wish, scan in zip(self.rows, self.wishes, self.scans, strict=True):
            opens, closes = wish.span(self.hours)
            count = visit_count(wish, row.weight, every, closes - opens, scan)
            if self.is_coverage and not wish.visits:
                count = max(count, wish.min_visits)
            counts.append(len(wish.windows) or count)
            rates += [] if wish.windows or wish.visits or wish.every else [count]
        require_at_most(sum(counts), MAX_VISITS, "visits")
        if rates:
            rate = (
                counted(max(rates), "visit")
                if min(rates) == max(rates)
                else f"{min(rates)} to {max(rates)} visits"
            )
            rule = f"in proportion to {self.options.weight}, the heaviest " if self.options.weight else ""
            self.notes.assumed(f"{rate} per target: {rule}once in every {every:g} min (--every, --weight)")
        self.notes.read(f"{counted(len(self.rows), 'target')} with {counted(sum(counts), 'visit')}")
        return counts

    def working_min(self) -> float:
        """How long at least one window is open."""
        spans = {window for wish in self.wishes for window in wish.windows or [wish.span(self.hours)]}
        minutes = until = 0.0
        for opens, due in sorted(spans):
            minutes, until = minutes + max(0, due - max(opens, until)), max(until, due)
        return max(minutes, self.drone.usable_min)

    def demand(self) -> Demand:
        """Each target's required visits, which outweigh all others, then its key visit, then the rest."""
        priorities, counts = np.array(self.priorities), np.array(self.counts)
        required = np.minimum([wish.min_visits for wish in self.wishes], counts)
        key = (required == 0) * int(self.has_key_visits)
        raised = priorities + key_bonus(self.priorities)
        everything = np.full(len(counts), raised @ counts)
        visits = np.concatenate([required, key, counts - required - key])
        wanted = np.flatnonzero(visits)
        worth = np.concatenate([everything, raised, priorities])
        return Demand(target=wanted % len(counts), priority=worth[wanted], visits=visits[wanted])
