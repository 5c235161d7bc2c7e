"""A plan for the report: its visits against their windows and gaps."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

from cpplan.core.clock import clock
from cpplan.core.findings import MAX_WORST, Findings, Service, Visit
from cpplan.core.priority import amount
from cpplan.core.scene import Cell, Table, Tally
from cpplan.core.text import counted, some_of
from cpplan.models.drsfmv import tally
from cpplan.models.drsfmv.advice import far_off
from cpplan.models.drsfmv.check import under_field_rules
from cpplan.models.drsfmv.check.field import airborne_min
from cpplan.models.drsfmv.check.geometry import TOLERANCE
from cpplan.models.drsfmv.check.visits import Timed, timed_stops
from cpplan.models.drsfmv.conditions import conditions, grounded, losses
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
_SKIPS_CAPTION = " A hollow window is a skipped visit, and no longest gap applies across it."
_MOST_NAMES = 5
_ON_TIME = "Visits on time"


def findings(instance: DrsfmvInstance, plan: DrsfmvPlan) -> Findings:
    field = under_field_rules(instance, plan)
    stops = timed_stops(instance, _known_stops(instance, plan), first_starts_at_0=not field)
    visits = [timed for timed in stops if timed.stop.kind == "visit"]
    missed = sum(_off(timed) > 0 for timed in visits)
    used = sum(any(stop.kind == "visit" for stop in drone.stops) for drone in plan.drones)
    figures = [
        ("Drones used", f"{used:,} of {sum(group.drones for group in instance.fleet):,}"),
        (_ON_TIME, f"{len(visits) - missed:,} of {len(visits):,}"),
    ]
    if field:
        figures.append(("Time in the air", f"{airborne_min(plan) / 60:,.1f} h"))
    warnings = (
        *_joined(grounded(instance)),
        *losses(plan),
        *plan._warnings(),
        *_joined(far_off(instance, plan, stops)),
    )
    found = Findings(
        "worst earliness plus worst lateness",
        tuple(_sentences(stops, len(visits), missed)),
        tuple(figures),
        _worst_table(instance, stops),
        "Visits against windows and gaps",
        _CAPTION,
        _services(instance, visits),
        warnings=warnings if field else (_PAPER,),
        conditions=tuple(conditions(instance, plan)),
    )
    if tallies := tally.by_loss(tally.tallies(instance, plan)):
        return _under_coverage(found, instance, tallies, missed)
    return found


def _joined(sentences: Iterable[str]) -> list[str]:
    """As one paragraph, if there are any, without the terminal's marks around commands."""
    return [text] if (text := " ".join(sentences).replace("`", "")) else []


def _under_coverage(found: Findings, instance: DrsfmvInstance, tallies: list[Tally], missed: int) -> Findings:
    """The same findings, led by what is made and what is skipped. The worst served target comes first."""
    made, asked = sum(each.made for each in tallies), sum(each.visits for each in tallies)
    unseen = [each for each in tallies if not each.made]
    timing = ", each within its window" if made else ""
    if missed:
        timing = f"; {missed:,} of them {'is' if missed == 1 else 'are'} outside the window"
    sentences = [f"It makes {made:,} of {counted(asked, 'visit')}{timing}."]
    if unseen:
        names = some_of([each.target for each in unseen], _MOST_NAMES)
        sentences.append(f"It never sees {counted(len(unseen), 'target')}: {names}.")
    else:
        sentences.append("Every target is seen at least once.")
    figures = (
        ("Visits made", f"{made:,} of {asked:,}"),
        ("Targets seen", f"{len(tallies) - len(unseen):,} of {len(tallies):,}"),
        *(figure for figure in found.figures if figure[0] != _ON_TIME or missed),
    )
    services = {service.target: service for service in found.services}
    targets = {target.id: target for target in instance.targets}
    return replace(
        found,
        objective="the priority of the skipped visits",
        sentences=tuple(sentences),
        figures=figures,
        caption=_CAPTION + _SKIPS_CAPTION,
        services=tuple(_with_skips(services[each.target], targets[each.target], each) for each in tallies),
        skipped=(_causes_table(tallies), _unseen_table(unseen)),
    )


def _with_skips(service: Service, target: Target, own: Tally) -> Service:
    priorities = target.priorities
    visits = tuple(visit._replace(priority=priorities[visit.number or 0]) for visit in service.visits or ())
    note = f"{own.made:,} of {own.visits:,} made{_gaps_note(target, visits)}"
    return replace(
        service, note=note if visits else f"never seen: {own.reasons}", visits=visits, skips=own.skips
    )


def _causes_table(tallies: list[Tally]) -> Table:
    rows: list[tuple[Cell, ...]] = [
        (cause.reason, f"{cause.visits:,}", f"{len(cause.targets):,}", amount(cause.priority))
        for cause in tally.causes(tallies)
    ]
    return Table("Why visits are skipped", ("Reason", "Visits", "Targets", "Priority"), rows)


def _unseen_table(unseen: list[Tally]) -> Table:
    rows: list[tuple[Cell, ...]] = [
        (
            each.target,
            "; ".join(dict.fromkeys(skip.kind for skip in each.skips)),
            f"{each.visits:,}",
            amount(each.priority),
        )
        for each in unseen
    ]
    return Table(f"Targets never seen ({len(unseen):,})", ("Target", "Reason", "Visits", "Priority"), rows)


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
        Visit(t.start, t.stop.end_min, t.drone.id, target.windows[number], t.early, t.late, number)
        for t in made
        for number in [t.stop.visit or 0]
    )
    worst = max(map(_off, made), default=0.0)
    note = f"{worst:,.2f} min off" if worst else "on time"
    note += _gaps_note(target, visits)
    return Service(target.id, note, visits, target.max_gap_min, min_gap_min=target.min_gap_min)


def _gaps_note(target: Target, visits: tuple[Visit, ...]) -> str:
    """The longest gap against its limit, unless it spans a skipped visit; and the shortest against its own."""
    gaps = [
        (later.start_min - visit.end_min, later.number == (visit.number or 0) + 1)
        for visit, later in pairwise(visits)
    ]
    if not gaps:
        return ""
    (shortest, _), (longest, is_limited) = min(gaps), max(gaps)
    limit = f" of {target.max_gap_min:g}" if is_limited and target.max_gap_min is not None else ""
    note = f", gaps up to {longest:,.0f}{limit} min"
    return note + (f", down to {shortest:,.0f} (least {target.min_gap_min:g})" if target.min_gap_min else "")
