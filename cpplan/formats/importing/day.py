"""What a `drsfmv` day asks for, wherever its docks are."""

import math

import numpy as np

from cpplan.core.text import counted
from cpplan.formats.importing import geometry
from cpplan.formats.importing.docks import (
    Reach,
    own_docks,
)
from cpplan.formats.importing.geometry import space
from cpplan.formats.importing.options import Options
from cpplan.formats.importing.pieces import MARGIN_MIN, Cutter, require_at_most
from cpplan.formats.importing.priorities import (
    implied_priorities,
    key_bonus,
    read_priorities,
)
from cpplan.formats.importing.reading import make_unique
from cpplan.formats.importing.siting import Demand
from cpplan.formats.importing.table import Notes, Table
from cpplan.formats.importing.visits import operating_hours, read_wishes, visit_count
from cpplan.models.drsfmv.instance import MAX_TARGETS, MAX_VISITS


class Day:
    """The lists and arrays are by target, as `rows` is."""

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

    def working_min(self) -> float:
        """How long at least one window is open."""
        spans = {window for wish in self.wishes for window in wish.windows or [self.hours]}
        minutes = until = 0.0
        for opens, due in sorted(spans):
            minutes, until = minutes + max(0, due - max(opens, until)), max(until, due)
        return max(minutes, self.usable)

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
