"""A plan for the report: its visits against their windows and gaps."""

from collections.abc import Iterator
from itertools import pairwise

from cpplan.core.clock import clock
from cpplan.core.findings import MAX_WORST, Findings, Service, Visit
from cpplan.core.scene import Cell, Table
from cpplan.core.text import counted
from cpplan.models.drsfmv.check import under_field_rules
from cpplan.models.drsfmv.check.field import airborne_min
from cpplan.models.drsfmv.check.geometry import TOLERANCE
from cpplan.models.drsfmv.check.visits import Timed, timed_stops
from cpplan.models.drsfmv.instance import DrsfmvInstance, Target
from cpplan.models.drsfmv.plan import DrsfmvPlan

_PAPER = (
    "Paper rules: this plan may not be flyable. Drones need not come home, some legs use no battery, "
    "and a drone's first stop counts as starting at minute 0."
)
_CAPTION = (
    "Each visit is drawn over its window, with the worst served target first. "
    "A gap runs from the end of one visit to the start of the next."
)


def findings(instance: DrsfmvInstance, plan: DrsfmvPlan) -> Findings:
    field = under_field_rules(instance, plan)
    stops = timed_stops(instance, _known_stops(instance, plan), first_starts_at_0=not field)
    visits = [timed for timed in stops if timed.stop.kind == "visit"]
    missed = sum(_off(timed) > 0 for timed in visits)
    used = sum(any(stop.kind == "visit" for stop in drone.stops) for drone in plan.drones)
    figures = [
        ("Drones used", f"{used:,} of {sum(group.drones for group in instance.fleet):,}"),
        ("Visits on time", f"{len(visits) - missed:,} of {len(visits):,}"),
    ]
    if field:
        figures.append(("Time in the air", f"{airborne_min(plan) / 60:,.1f} h"))
    return Findings(
        "worst earliness plus worst lateness",
        tuple(_sentences(stops, len(visits), missed)),
        tuple(figures),
        _worst_table(instance, stops),
        "Visits against windows and gaps",
        _CAPTION,
        _services(instance, visits),
        warnings=tuple(plan._warnings()) if field else (_PAPER,),
    )


def _known_stops(instance: DrsfmvInstance, plan: DrsfmvPlan) -> DrsfmvPlan:
    """The plan without past visits whose target or window the instance no longer has."""
    windows = {target.id: len(target.windows) for target in instance.targets}
    drones = []
    for drone in plan.drones:
        stops = (s for s in drone.stops if s.kind != "visit" or (s.visit or 0) < windows.get(s.place, 0))
        drones.append(drone.model_copy(update={"stops": tuple(stops)}))
    return plan.model_copy(update={"drones": tuple(drones)})


def _off(timed: Timed) -> float:
    minutes = max(timed.early, timed.late)
    return minutes if minutes > TOLERANCE else 0.0


def _sentences(stops: list[Timed], visits: int, missed: int) -> Iterator[str]:
    if missed:
        yield f"Of {counted(visits, 'visit')}, {missed:,} {'is' if missed == 1 else 'are'} outside the window."
    else:
        yield "Every visit is made within its window."
    if any(map(_off, stops)):
        early, late = max(timed.early for timed in stops), max(timed.late for timed in stops)
        yield f"The worst earliness is {early:,.2f} min and the worst lateness is {late:,.2f} min."


def _worst_table(instance: DrsfmvInstance, stops: list[Timed]) -> Table:
    if rows := list(_worst(instance, stops)):
        return Table("The worst visits", ("Place", "Drone", "Starts", "Off by"), rows)
    windows = {target.id: target.windows for target in instance.targets}
    spare = [
        (max(0.0, windows[timed.stop.place][timed.stop.visit or 0][1] - timed.stop.end_min), timed)
        for timed in stops
        if timed.stop.kind == "visit"
    ]
    closest = sorted(spare, key=lambda pair: pair[0])[:MAX_WORST]
    rows = [(*_cells(instance, timed), f"{minutes:,.2f} min") for minutes, timed in closest]
    return Table("The visits closest to being late", ("Place", "Drone", "Starts", "To spare"), rows)


def _cells(instance: DrsfmvInstance, timed: Timed) -> tuple[Cell, ...]:
    stop = timed.stop
    which = f"visit {(stop.visit or 0) + 1}" if stop.kind == "visit" else f"{stop.kind} stop"
    return f"{stop.place}, {which}", timed.drone.id, clock(timed.start, instance.start_time)


def _worst(instance: DrsfmvInstance, stops: list[Timed]) -> Iterator[tuple[Cell, ...]]:
    """The stops that set the objective, then the next worst."""
    missed = sorted(filter(_off, stops), key=_off, reverse=True)
    earliest = [timed for timed in missed if timed.early > TOLERANCE][:1]
    latest = [timed for timed in missed if timed.late > TOLERANCE][:1]
    chosen = {id(timed): timed for timed in (*earliest, *latest, *missed[:MAX_WORST])}
    for timed in sorted(list(chosen.values())[:MAX_WORST], key=_off, reverse=True):
        off = f"{_off(timed):,.2f} min {'early' if timed.early > timed.late else 'late'}"
        yield *_cells(instance, timed), off


def _services(instance: DrsfmvInstance, visits: list[Timed]) -> tuple[Service, ...]:
    made: dict[str, list[Timed]] = {target.id: [] for target in instance.targets}
    for timed in sorted(visits, key=lambda timed: timed.stop.visit or 0):
        made[timed.stop.place].append(timed)
    targets = sorted(instance.targets, key=lambda target: -max(map(_off, made[target.id]), default=0.0))
    return tuple(_service(target, made[target.id]) for target in targets)


def _service(target: Target, made: list[Timed]) -> Service:
    visits = tuple(
        Visit(t.start, t.stop.end_min, t.drone.id, target.windows[t.stop.visit or 0], t.early, t.late)
        for t in made
    )
    worst = max(map(_off, made), default=0.0)
    note = f"{worst:,.2f} min off" if worst else "on time"
    if gaps := [later.start_min - visit.end_min for visit, later in pairwise(visits)]:
        limit = "" if target.max_gap_min is None else f" of {target.max_gap_min:g}"
        note += f", gaps up to {max(gaps):,.0f}{limit} min"
    return Service(target.id, note, visits, target.max_gap_min)
