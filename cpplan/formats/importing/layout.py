"""The docks and drones of a `drsfmv` day, and the windows that follow from them."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.core.errors import InputError
from cpplan.core.text import counted
from cpplan.formats.importing.day import Day
from cpplan.formats.importing.docks import (
    Reach,
    TooManyDocks,
    out_of_reach,
    place_docks,
)
from cpplan.formats.importing.fleet import Visits, drones_needed, share_out
from cpplan.formats.importing.gaps import min_gaps
from cpplan.formats.importing.geometry import apart, space
from cpplan.formats.importing.pieces import COMFORT
from cpplan.formats.importing.siting import base_drones, candidate_sites, sortie_shares
from cpplan.formats.importing.table import Notes, Row
from cpplan.formats.importing.visits import Window, spread

_MAX_DOCKS = 500
_TRY_COVERAGE = "--objective coverage"


class Layout(NamedTuple):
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


def for_every_target(day: Day, most_docks: int = _MAX_DOCKS) -> Layout:
    """The user's docks, or as many as bring every target into reach."""
    if day.own_docks:
        return _lay_out(day, day.own_docks)
    reach, spots = day.reach, space(day.middles, day.on_globe)
    own = apart(spots, reach.starts) + apart(spots, reach.ends) + 1e-6
    spare = np.maximum(own, reach.spare_km - (1 - COMFORT) * day.usable * day.km_per_min)
    wanted = reach.spare_km >= 0 if (reach.spare_km >= 0).any() else slice(1)
    comfortable = Reach(reach.starts[wanted], reach.ends[wanted], spare[wanted])
    docks = place_docks(day.middles[wanted], comfortable, day.on_globe, most_docks)
    return _lay_out(day, docks, "so that every target is in reach")


def drones_for(day: Day, layout: Layout) -> list[int]:
    """By dock: as many as the windows need, or its share of `--drones`."""
    drones, enough = day.options.drones, sum(layout.needs)
    if drones is None:
        caveat = ", if none waits for a charger" if day.options.chargers else ""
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


def for_a_given_fleet(day: Day, drones: int) -> tuple[Layout, list[int]]:
    """Under coverage: the usual layout if the drones are enough for it, else one that suits them."""
    usual = None
    with suppress(TooManyDocks):
        usual = for_every_target(day, min(drones, _MAX_DOCKS))
    if usual and sum(usual.needs) <= drones:
        return usual, share_out(drones, usual.needs)
    demand = day.demand()
    candidates = day.own_docks or [
        Row("", {}, day.middles[index]) for index in candidate_sites(space(day.middles, day.on_globe), demand)
    ]
    sites = space([dock.shape for dock in candidates], day.on_globe)
    shares = sortie_shares(sites, day.reach, day.scans * day.km_per_min)
    recharge = day.drone["recharge_min"]
    sorties = (day.working_min() + recharge) / (day.usable + recharge)
    based = base_drones(drones, sorties, shares, demand)
    docks = [candidates[site] for site in np.flatnonzero(based)]
    for number, dock in enumerate(docks, 1):
        dock.id = dock.id or f"dock-{number}"
    layout = _lay_out(day, docks, f"where {counted(drones, 'drone')} can collect the most priority")
    idle = (dock.id for dock, count in zip(day.own_docks, based, strict=False) if not count)
    layout.notes.about("assumed", "no drone at {}, as the others collect more priority", idle, "dock")
    if drones < sum(layout.needs):
        layout.notes.read(
            f"the targets in reach need about {counted(sum(layout.needs), 'drone')}; with {drones:,}, "
            "a plan chooses which visits to make"
        )
    counts = list(filter(None, based))
    return layout, counts if sum(counts) == drones else share_out(drones, counts)


def _lay_out(day: Day, docks: list[Row], aim: str = "") -> Layout:
    notes, sites = Notes(), space([dock.shape for dock in docks], day.on_globe)
    if not day.own_docks:
        notes.assumed(f"{counted(len(docks), 'dock')}, placed on the roads {aim} (--dock)")
    trips = day.reach.trips(sites)
    homes, in_reach = trips.argmin(axis=0), trips.min(axis=0) <= day.reach.spare_km
    if (far := np.flatnonzero(~in_reach)).size and not day.is_coverage:
        minutes = trips[:, far[0]].min() / day.km_per_min + day.scans[far[0]]
        raise out_of_reach(day.rows[far[0]], minutes, day.usable, len(far) - 1, _TRY_COVERAGE)
    message = "{} out of every drone's reach, kept so that a plan lists the visits as skipped"
    notes.about("read", message, (day.rows[target].id for target in far), "target")
    required = (day.rows[target].id for target in far if day.wishes[target].min_visits)
    notes.about(
        "read", "no plan exists, since {} out of reach must be visited (min_visits)", required, "target"
    )
    starts, ends = ((at - sites[homes]) / day.km_per_min for at in (day.reach.starts, day.reach.ends))
    out, back = (np.ceil(np.linalg.norm(at, axis=1)) * in_reach for at in (starts, ends))
    if day.is_coverage:
        # Whichever dock serves a target's first window, its drone then takes off within the hours.
        legs = apart(sites[:, None], day.reach.starts) / day.km_per_min
        out = np.ceil((legs * (trips <= day.reach.spare_km)).max(axis=0))
    windows = [
        wish.windows or spread(count, day.hours[0] + float(first), day.hours[1] - float(last))
        for wish, count, first, last in zip(day.wishes, day.counts, out, back, strict=True)
    ]
    gaps = min_gaps(day.rows, day.wishes, windows, day.scans, notes)
    owners = np.repeat(np.arange(len(windows)), day.counts)
    opens, due = np.array([window for own in windows for window in own], float).T
    visits = Visits(
        owners, starts[owners], ends[owners], day.scans[owners], opens, due, np.array(gaps)[owners]
    )
    needs, late = [], []
    for dock in range(len(docks)):
        own = visits.only(np.flatnonzero((homes[owners] == dock) & in_reach[owners]))
        count, missed = drones_needed(own, day.usable, day.drone["recharge_min"], day.horizon)
        needs.append(count)
        late += [day.rows[target].place for target in own.target[missed]]
    notes.about("read", "no drone can be on time for {}, whose windows are too short", late)
    return Layout(docks, homes, in_reach, windows, gaps, needs if any(needs) else [1, *needs[1:]], notes)
