"""A plan as tables."""

from collections.abc import Iterator, Sequence

from cpplan.core.clock import moment_at
from cpplan.core.scene import Cell, Table, Tally
from cpplan.models.drsfmv.check.geometry import rounded
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.motion import Motion
from cpplan.models.drsfmv.plan import DrsfmvPlan
from cpplan.models.drsfmv.tally import tallies

_STOPS = "drone group stop kind place visit start_min end_min battery_min charge_start_min"
_VISITS = "target visit drone start_min end_min opens_min due_min early_min late_min gap_min max_gap_min"
_SKIPPED = "target visit priority opens_min due_min reason"


def tables(instance: DrsfmvInstance, plan: DrsfmvPlan) -> list[Table]:
    stops: list[tuple[Cell, ...]] = [
        (
            d.id,
            d.group,
            index,
            s.kind,
            s.place,
            s.visit,
            s.start_min,
            s.end_min,
            s.battery_min,
            s.charge_start_min,
        )
        for d in plan.drones
        for index, s in enumerate(d.stops)
    ]
    visits = _with_clock(instance, Table.of("visits", _VISITS, _visits(instance, plan)), "start", "end")
    found = [
        _with_ways(instance, plan, _with_clock(instance, Table.of("stops", _STOPS, stops), "start", "end")),
        _with_later_columns(instance, plan, visits),
    ]
    if by_target := tallies(instance, plan):
        found += [_with_clock(instance, _skipped(by_target), "opens", "due"), _targets(by_target)]
    return found


def _visits(instance: DrsfmvInstance, plan: DrsfmvPlan) -> Iterator[tuple[Cell, ...]]:
    """By target. Paper rules count a drone's first stop as starting at 0. No max gap binds across a skip."""
    targets = {target.id: target for target in instance.targets}
    made = [
        (stop, drone.id, 0.0 if instance.rules == "paper" and index == 0 else stop.start_min)
        for drone in plan.drones
        for index, stop in enumerate(drone.stops)
        if stop.kind == "visit"
    ]
    skipped = {(entry.target, entry.visit) for entry in plan.skipped or ()}
    ended: dict[str, float] = {}
    for stop, drone, start in sorted(made, key=lambda item: (item[0].place, item[0].visit or 0)):
        target, visit = targets.get(stop.place), stop.visit or 0
        window: tuple[Cell, ...] = (None,) * 4
        if target and visit < len(target.windows):
            opens, due = map(rounded, target.windows[visit])
            window = (opens, due, max(0.0, opens - start), max(0.0, stop.end_min - due))
        gap = start - ended[stop.place] if stop.place in ended else None
        follows_a_skip = (stop.place, visit - 1) in skipped
        ended[stop.place] = stop.end_min
        limit = target.max_gap_min if target and not follows_a_skip else None
        yield (stop.place, visit, drone, stop.start_min, stop.end_min, *window, gap, limit)


def _with_ways(instance: DrsfmvInstance, plan: DrsfmvPlan, stops: Table) -> Table:
    """Which way each stop is scanned, and the detour of the leg to it. They come last, as below."""
    ways = (
        (
            bool(stop.reversed) if stop.kind == "visit" else None,
            len(stop.via or ()),
            round(motion.detour_km(index), 3),
        )
        for drone in plan.drones
        for motion in [Motion(instance, plan, drone)]
        for index, stop in enumerate(drone.stops)
    )
    rows = [(*row, *way) for row, way in zip(stops.rows, ways, strict=True)]
    return Table(stops.name, (*stops.columns, "reversed", "detour_corners", "detour_km"), rows)


def _with_later_columns(instance: DrsfmvInstance, plan: DrsfmvPlan, visits: Table) -> Table:
    """They come last, so that the other columns keep the places that they had in earlier releases."""
    facts: dict[tuple[Cell, ...], tuple[Cell, ...]] = {
        (target.id, number): (target.min_gap_min, priority)
        for target in instance.targets
        for number, priority in enumerate(target.priorities)
    }
    backwards = {(stop.place, stop.visit) for drone in plan.drones for stop in drone.stops if stop.reversed}
    rows = [(*row, *facts.get(row[:2], (None, None)), row[:2] in backwards) for row in visits.rows]
    return Table(visits.name, (*visits.columns, "min_gap_min", "priority", "reversed"), rows)


def _skipped(by_target: Sequence[Tally]) -> Table:
    rows: Iterator[tuple[Cell, ...]] = (
        (tally.target, skip.visit, skip.priority, *map(rounded, skip.window), skip.reason)
        for tally in by_target
        for skip in tally.skips
    )
    return Table.of("skipped", _SKIPPED, rows)


def _targets(by_target: Sequence[Tally]) -> Table:
    rows = [(tally.target, *tally.facts().values()) for tally in by_target]
    return Table("targets", ("target", *by_target[0].facts()), rows)


def _with_clock(instance: DrsfmvInstance, table: Table, *names: str) -> Table:
    """For each name, a column NAME_time with the clock time of the column NAME_min."""
    if (start := instance.start_time) is None:
        return table
    places = [table.columns.index(f"{name}_min") for name in names]
    rows = [
        (*row, *(moment_at(start, cell) for place in places if isinstance(cell := row[place], int | float)))
        for row in table.rows
    ]
    return Table(table.name, (*table.columns, *(f"{name}_time" for name in names)), rows)
