"""A plan as tables."""

from collections.abc import Iterator

from cpplan.core.clock import moment_at
from cpplan.core.scene import Cell, Table
from cpplan.models.drsfmv.check.geometry import rounded
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.plan import DrsfmvPlan

_STOPS = "drone group stop kind place visit start_min end_min battery_min charge_start_min"
_VISITS = "target visit drone start_min end_min opens_min due_min early_min late_min gap_min max_gap_min"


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
    found = [Table.of("stops", _STOPS, stops), Table.of("visits", _VISITS, _visits(instance, plan))]
    return [_with_clock(instance, table) for table in found]


def _visits(instance: DrsfmvInstance, plan: DrsfmvPlan) -> Iterator[tuple[Cell, ...]]:
    """By target. Paper rules count a drone's first stop as starting at 0."""
    targets = {target.id: target for target in instance.targets}
    made = [
        (stop, drone.id, 0.0 if instance.rules == "paper" and index == 0 else stop.start_min)
        for drone in plan.drones
        for index, stop in enumerate(drone.stops)
        if stop.kind == "visit"
    ]
    ended: dict[str, float] = {}
    for stop, drone, start in sorted(made, key=lambda item: (item[0].place, item[0].visit or 0)):
        target, visit = targets.get(stop.place), stop.visit or 0
        window: tuple[Cell, ...] = (None,) * 4
        if target and visit < len(target.windows):
            opens, due = map(rounded, target.windows[visit])
            window = (opens, due, max(0.0, opens - start), max(0.0, stop.end_min - due))
        gap = start - ended[stop.place] if stop.place in ended else None
        ended[stop.place] = stop.end_min
        limit = target.max_gap_min if target else None
        yield (stop.place, visit, drone, stop.start_min, stop.end_min, *window, gap, limit)


def _with_clock(instance: DrsfmvInstance, table: Table) -> Table:
    if (start := instance.start_time) is None:
        return table
    first = table.columns.index("start_min")
    rows = [
        (*row, *(moment_at(start, cell) for cell in row[first : first + 2] if isinstance(cell, int | float)))
        for row in table.rows
    ]
    return Table(table.name, (*table.columns, "start_time", "end_time"), rows)
