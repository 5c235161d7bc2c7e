"""The docks and drones of a `drsfmv` day, and the windows that follow from them."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.core.errors import InputError
from cpplan.core.text import counted
from cpplan.formats.importing.day import Day
from cpplan.formats.importing.dock_choice import choose_docks
from cpplan.formats.importing.docks import TooManyDocks, out_of_reach, place_docks
from cpplan.formats.importing.fleet import Sky, Visits, drones_needed, drones_to_keep_flying, share_out
from cpplan.formats.importing.gaps import min_gaps
from cpplan.formats.importing.geometry import space
from cpplan.formats.importing.pieces import COMFORT
from cpplan.formats.importing.siting import Demand, base_drones, candidate_sites, sortie_shares
from cpplan.formats.importing.sorties import Sorties, single_sorties
from cpplan.formats.importing.table import Notes, Row
from cpplan.formats.importing.visits import Window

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
    #: Whether `max_airborne` left no room for some visits, so that `needs` is only what can be kept flying.
    is_crowded: bool
    #: What to tell the user, if this layout is the one that is kept.
    notes: Notes


def for_every_target(day: Day, most_docks: int = _MAX_DOCKS) -> Layout:
    """The user's docks, or as many as bring every target into reach."""
    if day.own_docks:
        return _lay_out(day, day.own_docks)
    reach, air, drone = day.reach, day.air, day.drone
    # A dock on a road reaches it at worst by flying back along it.
    back_along = [air.minutes_along(row.shape[::-1], drone.cruise_kmh) for row in day.rows]
    spare = reach.spare_km - (1 - COMFORT) * drone.usable_min * drone.km_per_min
    for target in np.flatnonzero(day.is_open & (spare < np.multiply(back_along, drone.km_per_min))):
        spare[target] = max(spare[target], reach.only([target]).trips(day.middles[[target]])[0, 0] + 1e-6)
    wanted = reach.spare_km >= 0 if (reach.spare_km >= 0).any() else [day.is_open.argmax()]
    docks = place_docks(day.middles[wanted], replace(reach, spare_km=spare).only(wanted), most_docks)
    return _lay_out(day, docks, "so that every target is in reach")


def on_fewer_docks(day: Day, layout: Layout, drones: int) -> Layout:
    """Under deviation: the layout itself if each of its busy docks can have a drone, else one on fewer docks."""
    if drones >= (busy := sum(map(bool, layout.needs))):
        return layout
    candidates = day.open_docks or layout.docks + _sites_on_roads(day, day.demand())
    sorties = single_sorties(day, np.array([dock.shape for dock in candidates]))
    chosen = choose_docks(np.where(sorties.in_reach, sorties.minutes * day.counts, np.inf), drones)
    if chosen is None:
        raise InputError(
            f"the targets are spread over {busy} docks, and no {counted(drones, 'dock')} "
            f"{'was' if drones == 1 else 'were'} found with all of them in reach; "
            f"give more drones or, to serve what {drones:,} can, add {_TRY_COVERAGE}",
            place="--drones",
        )
    docks = [candidates[site] for site in chosen]
    if not day.own_docks:
        docks = [Row("", {}, dock.shape, f"dock-{number}") for number, dock in enumerate(docks, 1)]
    fewer = _lay_out(day, docks, f"so that {counted(drones, 'drone')} can reach every target")
    message = (
        f"drones only at {{}} of your {len(day.own_docks):,}, chosen to reach every target with little flying"
    )
    fewer.notes.about("assumed", message, (dock.id for dock in docks if day.own_docks), "dock")
    return fewer


def drones_for(day: Day, layout: Layout) -> list[int]:
    """By dock: as many as the windows need, or its share of `--drones`."""
    drones, enough = day.options.drones, sum(layout.needs)
    if drones is None:
        caveat = ", if none waits for a charger" if day.options.chargers else ""
        aim = "as many as can be kept flying" if layout.is_crowded else f"enough to keep the windows{caveat}"
        layout.notes.assumed(f"{counted(enough, 'drone')}, {aim} (--drones)")
        return layout.needs
    if drones < enough and not layout.is_crowded:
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
    candidates = day.open_docks or day.own_docks or _sites_on_roads(day, demand)
    drone = day.drone
    shares = sortie_shares(
        np.array([dock.shape for dock in candidates]), day.reach, day.scans * drone.km_per_min
    )
    sorties = (day.working_min() + drone.recharge_min) / (drone.usable_min + drone.recharge_min)
    if day.options.max_airborne:
        sorties = min(sorties, day.options.max_airborne * day.working_min() / drone.usable_min / drones)
    based = base_drones(drones, sorties, shares, demand)
    docks = [candidates[site] for site in np.flatnonzero(based)]
    for number, dock in enumerate(docks, 1):
        dock.id = dock.id or f"dock-{number}"
    layout = _lay_out(day, docks, f"where {counted(drones, 'drone')} can collect the most priority")
    idle = (dock.id for dock, count in zip(day.open_docks, based, strict=False) if not count)
    layout.notes.about("assumed", "no drone at {}, as the others collect more priority", idle, "dock")
    if drones < sum(layout.needs) and not layout.is_crowded:
        layout.notes.read(
            f"the targets in reach need about {counted(sum(layout.needs), 'drone')}; with {drones:,}, "
            "a plan chooses which visits to make"
        )
    counts = list(filter(None, based))
    return layout, counts if sum(counts) == drones else share_out(drones, counts)


def _sites_on_roads(day: Day, demand: Demand) -> list[Row]:
    """Where a dock is tried, outside the zones."""
    of_open = day.is_open[demand.target]
    renumbered = (day.is_open.cumsum() - 1)[demand.target[of_open]]
    middles = day.middles[day.is_open]
    chosen = candidate_sites(
        space(middles, day.on_globe), Demand(renumbered, demand.priority[of_open], demand.visits[of_open])
    )
    return [Row("", {}, middles[index]) for index in chosen]


def _lay_out(day: Day, docks: list[Row], aim: str = "") -> Layout:
    notes, sites = Notes(), np.array([dock.shape for dock in docks])
    if not day.own_docks:
        notes.assumed(f"{counted(len(docks), 'dock')}, placed on the roads {aim} (--dock)")
    sorties = single_sorties(day, sites)
    homes = np.where(sorties.in_reach, sorties.minutes, 1e6 + sorties.minutes).argmin(axis=0)
    own = Sorties(*(values[homes, np.arange(len(homes))] for values in sorties))
    _report_out_of_reach(day, sites, own.in_reach, notes)
    # Under coverage, whichever dock serves a target's first window, its drone takes off within the hours.
    out = np.where(sorties.in_reach, sorties.out, 0).max(axis=0) if day.is_coverage else own.out
    first, last = (np.ceil(np.where(own.in_reach, minutes, 0)).tolist() for minutes in (out, own.home))
    windows = [
        wish.windows or wish.spread(count, day.hours, first[target], last[target])
        for target, (wish, count) in enumerate(zip(day.wishes, day.counts, strict=True))
    ]
    gaps = min_gaps(day.rows, day.wishes, windows, own.scan, notes)
    owners = np.repeat(np.arange(len(windows)), day.counts)
    opens, due = np.array([window for listed in windows for window in listed], float).T
    starts = np.where(own.is_backwards[:, None], day.reach.ends, day.reach.starts)
    ends = np.where(own.is_backwards[:, None], day.reach.starts, day.reach.ends)
    offsets = space(starts, day.on_globe) - space(sites[homes], day.on_globe)
    visits = Visits(
        target=owners,
        starts=starts[owners],
        ends=ends[owners],
        bearing=np.arctan2(offsets[:, 0], offsets[:, -1])[owners],
        out=own.out[owners],
        home=own.home[owners],
        scan=own.scan[owners],
        opens=opens,
        due=due,
        min_gap=np.array(gaps)[owners],
    )
    served_by = np.where(own.in_reach, homes, -1)[owners]
    by_dock = [visits.only(np.flatnonzero(served_by == dock)) for dock in range(len(docks))]
    needs, is_crowded = _needs(day, by_dock, notes)
    if not any(needs):
        names = {dock.id for dock in day.open_docks}
        needs[next((index for index, dock in enumerate(docks) if dock.id in names), 0)] = 1
    return Layout(docks, homes, own.in_reach, windows, gaps, needs, is_crowded, notes)


def _report_out_of_reach(day: Day, sites: NDArray, in_reach: NDArray, notes: Notes) -> None:
    if (far := np.flatnonzero(~in_reach)).size and not day.is_coverage:
        km = replace(day.reach.only(far[:1]), spare_km=np.array([np.inf])).trips(sites).min()
        minutes = (
            km / day.drone.km_per_min + day.scans[far[0]] + day.drone.takeoff_min + day.drone.landing_min
        )
        raise out_of_reach([day.rows[target] for target in far], minutes, day.drone.usable_min, _TRY_COVERAGE)
    message = "{} out of every drone's reach, kept so that a plan lists the visits as skipped"
    notes.about("read", message, (day.rows[target].id for target in far if day.is_open[target]), "target")
    required = (day.rows[target].id for target in far if day.wishes[target].min_visits)
    notes.about(
        "read", "no plan exists, since {} out of reach must be visited (min_visits)", required, "target"
    )


def _needs(day: Day, by_dock: list[Visits], notes: Notes) -> tuple[list[int], bool]:
    """The drones of each dock, and whether `max_airborne` leaves no room for some of the visits."""
    hours, most = day.available or (0, day.horizon), day.options.max_airborne
    sky = Sky(hours, None)
    free = [drones_needed(visits, day.drone, day.air, sky) for visits in by_dock]
    late = [visits.target[need.impossible] for visits, need in zip(by_dock, free, strict=True)]
    places = (day.rows[target].place for target in np.concatenate(late))
    notes.about("read", "no drone can be on time for {}, whose windows are too short", places)
    needs = [need.drones for need in free]
    if most is None or (at_once := sky.most_at_once()) <= most:
        return needs, False
    sky, limited = Sky(hours, most), []
    for visits in by_dock:
        if (need := drones_needed(visits, day.drone, day.air, sky)).is_crowded:
            break
        limited.append(need.drones)
    else:
        return limited, False
    effect = (
        "a plan may have to skip some"
        if day.is_coverage
        else f"some may be far from their windows. To skip the least important instead, add {_TRY_COVERAGE}"
    )
    notes.warning(
        f"a quick timetable makes all visits with {at_once:,} drones in the air at once, but not with "
        f"{most:,} (--max-airborne), so {effect}"
    )
    return [min(need, drones_to_keep_flying(most, day.drone)) for need in needs], True
