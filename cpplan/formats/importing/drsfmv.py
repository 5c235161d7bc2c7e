"""A `drsfmv` day from roads and spots."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.core.errors import InputError
from cpplan.core.text import counted
from cpplan.formats.importing import geometry
from cpplan.formats.importing.docks import (
    Reach,
    TooManyDocks,
    as_depots,
    out_of_reach,
    own_docks,
    place_docks,
)
from cpplan.formats.importing.fleet import Visits, drones_needed, share_out
from cpplan.formats.importing.gaps import min_gaps
from cpplan.formats.importing.geometry import apart, point, space
from cpplan.formats.importing.options import Options
from cpplan.formats.importing.pieces import COMFORT, MARGIN_MIN, Cutter, require_at_most
from cpplan.formats.importing.priorities import (
    implied_priorities,
    key_bonus,
    read_priorities,
    with_key_visits,
)
from cpplan.formats.importing.reading import make_unique
from cpplan.formats.importing.siting import Demand, base_drones, candidate_sites, sortie_shares
from cpplan.formats.importing.table import Notes, Row, Table
from cpplan.formats.importing.visits import Window, operating_hours, read_wishes, spread, visit_count
from cpplan.models.drsfmv.instance import MAX_TARGETS, MAX_VISITS

_MAX_DOCKS = 500
_TRY_COVERAGE = "--objective coverage"


def build(table: Table, options: Options, notes: Notes) -> dict[str, Any]:
    return _Day(table, options, notes).data()


class _Layout(NamedTuple):
    """Docks, and what follows from them."""

    docks: list[Row]
    #: By target: its nearest dock, whether it is in that dock's reach, its windows and its least gap.
    homes: NDArray
    in_reach: NDArray
    windows: list[list[Window]]
    min_gaps: list[float]
    #: By dock: the drones that would make all its visits on time.
    needs: list[int]
    #: What to tell the user, if this layout is the one that is kept.
    notes: Notes


class _Day:
    def __init__(self, table: Table, options: Options, notes: Notes) -> None:
        require_at_most(len(table.rows), MAX_TARGETS, "targets")
        self.options, self.notes, self.on_globe = options, notes, table.on_globe
        self.is_coverage = options.objective == "coverage"
        self.drone = drone = options.figures(
            notes, "endurance_min", "reserve_min", "recharge_min", "cruise_kmh", "scan_kmh"
        )
        self.usable = drone["endurance_min"] - drone["reserve_min"]
        self.km_per_min = drone["cruise_kmh"] / 60
        wishes, priorities = read_wishes(table, options, notes), read_priorities(table, options, notes)
        self.own_docks = own_docks(options, self.on_globe, notes)
        cutter = Cutter(
            self.usable,
            drone["cruise_kmh"],
            drone["scan_kmh"],
            self.own_docks,
            self.on_globe,
            self.is_coverage,
        )
        self.rows = cutter.split_long(geometry.single_paths(table, notes), wishes, notes)
        make_unique(self.rows, notes)
        self.wishes = [wishes[row.place] for row in self.rows]
        self.scans = np.array([cutter.scan_min(row.shape, wishes[row.place]) for row in self.rows])
        self.middles = np.array([row.shape[len(row.shape) // 2] for row in self.rows])
        starts, ends = (space([row.shape[end] for row in self.rows], self.on_globe) for end in (0, -1))
        self.reach = Reach(starts, ends, (self.usable - MARGIN_MIN - self.scans) * self.km_per_min)
        self.hours = operating_hours(options, wishes, notes)
        given = [due + self.usable for wish in wishes.values() for _, due in wish.windows]
        self.horizon = self.hours[1] if options.hours else math.ceil(max([self.hours[1], *given]))
        self.counts = self._visit_counts()
        self.has_key_visits = self.is_coverage and priorities is None
        if self.has_key_visits:
            self.priorities = implied_priorities(self.rows, options, notes)
        else:
            self.priorities = [priorities[row.place] if priorities else 1.0 for row in self.rows]

    def data(self) -> dict[str, Any]:
        if self.is_coverage and self.options.drones:
            layout, drones = self._for_a_given_fleet(self.options.drones)
        else:
            layout = self._for_every_target(_MAX_DOCKS)
            drones = self._drones(layout)
        self.notes += layout.notes
        docks = self.own_docks or layout.docks
        by_dock = {dock.id: count for dock, count in zip(layout.docks, drones, strict=True)}
        chargers = {"chargers": self.options.chargers} if self.options.chargers else {}
        return {
            "objective": self.options.objective or "deviation",
            "horizon_min": self.horizon,
            "depots": [depot | chargers for depot in as_depots(docks, self.on_globe)],
            "fleet": [
                {"id": dock.id, "depot": dock.id, "drones": by_dock.get(dock.id, 0)} | self.drone
                for dock in docks
            ],
            "targets": self._targets(layout),
        }

    def _targets(self, layout: _Layout) -> list[dict[str, Any]]:
        priorities: list[Any] = self.priorities
        if self.has_key_visits:
            east, north = (self.middles - np.array([dock.shape for dock in layout.docks])[layout.homes]).T
            homes = np.where(layout.in_reach, layout.homes, -1)
            by_visit = with_key_visits(priorities, self.counts, homes, np.arctan2(east, north))
            priorities = [own if own[1:] else own[0] for own in by_visit]
        over = (
            row.place
            for row, wish, count in zip(self.rows, self.wishes, self.counts, strict=True)
            if wish.min_visits > count
        )
        self.notes.about("changed", "lowered the min_visits of {} to the number of visits", over)
        return [
            {
                "id": row.id,
                "path": [point(at, self.on_globe) for at in row.shape.tolist()],
                "dwell_min": wish.dwell or 0,
                "max_gap_min": wish.gap,
                "min_gap_min": layout.min_gaps[index],
                "priority": priorities[index],
                "min_visits": min(wish.min_visits, self.counts[index]),
                "windows": layout.windows[index],
            }
            for index, (row, wish) in enumerate(zip(self.rows, self.wishes, strict=True))
        ]

    def _visit_counts(self) -> list[int]:
        every = self.options.every_min or (90 if self.options.weight else 180)
        counts, rates = [], []
        for row, wish, scan in zip(self.rows, self.wishes, self.scans, strict=True):
            count = visit_count(wish, row.weight, every, self.hours[1] - self.hours[0], scan)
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

    def _for_every_target(self, most_docks: int) -> _Layout:
        """The user's docks, or as many as bring every target into reach."""
        if self.own_docks:
            return self._layout(self.own_docks)
        reach, spots = self.reach, space(self.middles, self.on_globe)
        own = apart(spots, reach.starts) + apart(spots, reach.ends) + 1e-6
        spare = np.maximum(own, reach.spare_km - (1 - COMFORT) * self.usable * self.km_per_min)
        wanted = reach.spare_km >= 0 if (reach.spare_km >= 0).any() else slice(1)
        comfortable = Reach(reach.starts[wanted], reach.ends[wanted], spare[wanted])
        docks = place_docks(self.middles[wanted], comfortable, self.on_globe, most_docks)
        return self._layout(docks, "so that every target is in reach")

    def _for_a_given_fleet(self, drones: int) -> tuple[_Layout, list[int]]:
        """Under coverage: the usual layout if the drones are enough for it, else one that suits them."""
        usual = None
        with suppress(TooManyDocks):
            usual = self._for_every_target(min(drones, _MAX_DOCKS))
        if usual and sum(usual.needs) <= drones:
            return usual, share_out(drones, usual.needs)
        demand = self._demand()
        candidates = self.own_docks or [
            Row("", {}, self.middles[index])
            for index in candidate_sites(space(self.middles, self.on_globe), demand)
        ]
        sites = space([dock.shape for dock in candidates], self.on_globe)
        shares = sortie_shares(sites, self.reach, self.scans * self.km_per_min)
        recharge = self.drone["recharge_min"]
        sorties = (self._working_min() + recharge) / (self.usable + recharge)
        based = base_drones(drones, sorties, shares, demand)
        docks = [candidates[site] for site in np.flatnonzero(based)]
        for number, dock in enumerate(docks, 1):
            dock.id = dock.id or f"dock-{number}"
        layout = self._layout(docks, f"where {counted(drones, 'drone')} can collect the most priority")
        idle = (dock.id for dock, count in zip(self.own_docks, based, strict=False) if not count)
        layout.notes.about("assumed", "no drone at {}, as the others collect more priority", idle, "dock")
        if drones < sum(layout.needs):
            layout.notes.read(
                f"the targets in reach need about {counted(sum(layout.needs), 'drone')}; with {drones:,}, "
                "a plan chooses which visits to make"
            )
        counts = list(filter(None, based))
        return layout, counts if sum(counts) == drones else share_out(drones, counts)

    def _working_min(self) -> float:
        """How long at least one window is open."""
        spans = {window for wish in self.wishes for window in wish.windows or [self.hours]}
        minutes = until = 0.0
        for opens, due in sorted(spans):
            minutes, until = minutes + max(0, due - max(opens, until)), max(until, due)
        return max(minutes, self.usable)

    def _demand(self) -> Demand:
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

    def _layout(self, docks: list[Row], aim: str = "") -> _Layout:
        notes, sites = Notes(), space([dock.shape for dock in docks], self.on_globe)
        if not self.own_docks:
            notes.assumed(f"{counted(len(docks), 'dock')}, placed on the roads {aim} (--dock)")
        trips = self.reach.trips(sites)
        homes, in_reach = trips.argmin(axis=0), trips.min(axis=0) <= self.reach.spare_km
        if (far := np.flatnonzero(~in_reach)).size and not self.is_coverage:
            minutes = trips[:, far[0]].min() / self.km_per_min + self.scans[far[0]]
            raise out_of_reach(self.rows[far[0]], minutes, self.usable, len(far) - 1, _TRY_COVERAGE)
        message = "{} out of every drone's reach, kept so that a plan lists the visits as skipped"
        notes.about("read", message, (self.rows[target].id for target in far), "target")
        required = (self.rows[target].id for target in far if self.wishes[target].min_visits)
        notes.about(
            "read", "no plan exists, since {} out of reach must be visited (min_visits)", required, "target"
        )
        starts, ends = ((at - sites[homes]) / self.km_per_min for at in (self.reach.starts, self.reach.ends))
        out, back = (np.ceil(np.linalg.norm(at, axis=1)) * in_reach for at in (starts, ends))
        windows = [
            wish.windows or spread(count, self.hours[0] + float(first), self.hours[1] - float(last))
            for wish, count, first, last in zip(self.wishes, self.counts, out, back, strict=True)
        ]
        gaps = min_gaps(self.rows, self.wishes, windows, self.scans, notes)
        owners = np.repeat(np.arange(len(windows)), self.counts)
        opens, due = np.array([window for own in windows for window in own], float).T
        visits = Visits(
            owners, starts[owners], ends[owners], self.scans[owners], opens, due, np.array(gaps)[owners]
        )
        needs, late = [], []
        for dock in range(len(docks)):
            own = visits.only(np.flatnonzero((homes[owners] == dock) & in_reach[owners]))
            count, missed = drones_needed(own, self.usable, self.drone["recharge_min"], self.horizon)
            needs.append(count)
            late += [self.rows[target].place for target in own.target[missed]]
        notes.about("read", "no drone can be on time for {}, whose windows are too short", late)
        return _Layout(docks, homes, in_reach, windows, gaps, needs if any(needs) else [1, *needs[1:]], notes)

    def _drones(self, layout: _Layout) -> list[int]:
        drones, enough = self.options.drones, sum(layout.needs)
        if drones is None:
            caveat = ", if none waits for a charger" if self.options.chargers else ""
            layout.notes.assumed(f"{counted(enough, 'drone')}, enough to keep the windows{caveat} (--drones)")
            return layout.needs
        if drones < (busy := sum(map(bool, layout.needs))):
            raise InputError(
                f"the targets are spread over {busy} docks, and each needs a drone; "
                f"to serve what fewer drones can, add {_TRY_COVERAGE}",
                place="--drones",
            )
        if drones < enough:
            layout.notes.read(
                f"the windows need about {counted(enough, 'drone')}; with {drones:,}, visits may be far from their "
                f"windows. To keep the windows and skip the least important visits, add {_TRY_COVERAGE}"
            )
        return share_out(drones, layout.needs)
