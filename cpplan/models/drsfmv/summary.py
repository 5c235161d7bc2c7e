"""A plan as a timetable for the terminal."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from cpplan.core.clock import clock
from cpplan.core.priority import Priority, amount
from cpplan.core.terminal import ruled_table
from cpplan.core.text import counted, printable, some_of
from cpplan.models.drsfmv import tally
from cpplan.models.drsfmv.advice import far_off
from cpplan.models.drsfmv.check import under_field_rules
from cpplan.models.drsfmv.check.field import airborne_min, total_deviation_min
from cpplan.models.drsfmv.check.geometry import TOLERANCE, geometry_of
from cpplan.models.drsfmv.check.visits import Timed, timed_stops
from cpplan.models.drsfmv.conditions import conditions, grounded, losses
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.motion import Motion
from cpplan.models.drsfmv.plan import BUSY, DrsfmvPlan, Stop

if TYPE_CHECKING:
    from rich.console import RenderableType

Clock = Callable[[float], str]

MAX_ROWS = 150
_MOST_NAMES_UNSEEN, _MOST_NAMES_FOR_A_REASON = 20, 3
#: A shorter wait gets no row, as the clock shows whole minutes.
_LEAST_WAIT_MIN = 0.5
#: Nor does a detour that would show as 0.0 km.
_LEAST_DETOUR_KM = 0.05
_PAPER_WARNING = (
    "Paper rules: this plan may not be flyable. Drones need not come home, and some legs use no battery."
)


class Step(NamedTuple):
    """A row of the timetable. A stop can take several: land, wait, charge, take off."""

    start: float
    end: float | None
    what: str
    battery: float
    #: The stop, on the one row that shows its window and how far it is off.
    timed: Timed | None = None


def describe(instance: DrsfmvInstance, plan: DrsfmvPlan) -> "RenderableType":
    from rich.console import Group as Stack
    from rich.text import Text

    field, start = under_field_rules(instance, plan), instance.start_time
    stops = timed_stops(instance, plan, first_starts_at_0=not field)
    show = partial(clock, start=start)
    parts: list[RenderableType] = []
    head = [] if start is None else [f"Times are {start.tzinfo}, from {start:%a %Y-%m-%d %H:%M}."]
    if head := [*head, *conditions(instance, plan)]:
        parts.extend(Text(printable(line)) for line in (*head, ""))
    parts.extend(_timetables(_Rows(instance, plan, field, show), stops[:MAX_ROWS]))
    if len(stops) > MAX_ROWS:
        parts.append(Text(f"... and {counted(len(stops) - MAX_ROWS, 'more stop')}; --out saves them all.\n"))
    totals = _totals(instance, plan, stops) if field else ()
    if priority := tally.priority(instance):
        lines = [_collected(priority, plan), *totals, *_skipped(instance, plan)]
    else:
        lines = [*totals, *_extremes(stops, show)]
    parts.extend(Text(printable(line)) for line in lines)
    warnings = (
        [*grounded(instance), *losses(plan), *far_off(instance, plan, stops)] if field else [_PAPER_WARNING]
    )
    return Stack(*parts, *(Text(printable(line), "yellow") for line in warnings))


def _timetables(rows: "_Rows", stops: list[Timed]) -> Iterator["RenderableType"]:
    from rich.text import Text

    routes = defaultdict(list)
    for timed in stops:
        routes[timed.drone.id].append(timed)
    for drone, route in routes.items():
        table = ruled_table(tight=True)
        for heading in ("Start", "End", "Stop", "Window", "Battery", "Off by"):
            table.add_column(heading, overflow="fold", no_wrap=heading != "Stop")
        for timed in route:
            for step in rows.steps(timed):
                is_visit = step.timed is not None and timed.stop.kind == "visit"
                table.add_row(*map(Text, rows.cells(timed, step)), style="" if is_visit else "dim")
        yield from (Text(printable(drone), "bold"), table, Text())


class _Rows:
    def __init__(self, instance: DrsfmvInstance, plan: DrsfmvPlan, field: bool, show: Clock) -> None:
        self._instance, self._plan = instance, plan
        self._groups = {group.id: group for group in instance.fleet}
        self._windows = {target.id: target.windows for target in instance.targets}
        self._geometry, self._field, self._show = geometry_of(instance), field, show

    def steps(self, timed: Timed) -> Iterator[Step]:
        stop, motion = timed.stop, Motion(self._instance, self._plan, timed.drone)
        if self._field and timed.position > 0:
            yield from self._on_the_way(timed, motion)
        if self._field and stop.kind == "depot":
            yield from self._at_depot(timed, motion)
        else:
            yield Step(stop.start_min, stop.end_min, self._name(stop), stop.battery_min, timed)
        if timed.drone.id in (self._plan.lost or ()) and timed.position == len(timed.drone.stops) - 1:
            yield Step(stop.end_min, None, "lost after this", stop.battery_min)

    def _name(self, stop: Stop) -> str:
        what = f"{'wait' if stop.kind == 'idle' else 'charge'} at {stop.place}"
        if stop.visit is not None and stop.kind == "visit":
            count = len(self._windows.get(stop.place, ()))
            what = (
                f"{stop.place} ({stop.visit + 1}/{count})"
                if stop.visit < count
                else f"{stop.place} (dropped)"
            )
        return what + (", reversed" if stop.reversed else "")

    def _on_the_way(self, timed: Timed, motion: Motion) -> Iterator[Step]:
        """The detour and the hover of the leg to a stop. A leg with neither gets no row."""
        previous, leg = motion.previous(timed.position), motion.leg(timed.position)

        def step(start: float, end: float, what: str) -> Step:
            return Step(start, end, what, previous.battery_min - (end - previous.end_min))

        if timed.stop.via and (line := motion.line(timed.position)):
            zone = self._instance.no_fly_zones and self._geometry.zones.entered((line[0], line[-1]))
            what, km = f"round {zone}" if zone else "detour", motion.detour_km(timed.position)
            what = "out and back" if line[0] == line[-1] else what
            if km >= _LEAST_DETOUR_KM:
                yield step(leg.climbed_min, leg.arrives_min, f"{what}, +{km:.1f} km")
        if leg.descends_min - leg.arrives_min >= _LEAST_WAIT_MIN:
            yield step(leg.arrives_min, leg.descends_min, "hover")

    def _at_depot(self, timed: Timed, motion: Motion) -> Iterator[Step]:
        stop, is_last = timed.stop, timed.position == len(timed.drone.stops) - 1
        if timed.position > 0:
            landed = _battery_at_start(timed)
            yield Step(stop.start_min, None, f"land at {stop.place}", landed, timed if is_last else None)
            if charge := motion.charges().get(timed.position):
                if charge[0] - stop.start_min >= _LEAST_WAIT_MIN:
                    yield Step(stop.start_min, charge[0], "wait for a charger", landed)
                yield Step(*charge, "charge", stop.battery_min)
        if not is_last:
            yield Step(stop.end_min, None, f"take off from {stop.place}", stop.battery_min, timed)

    def cells(self, timed: Timed, step: Step) -> list[str]:
        stop, window, off = timed.stop, "", ""
        if step.timed is not None:
            misses = [(timed.early, "early"), (timed.late, "late")]
            off = ", ".join(f"{minutes:.2f} {word}" for minutes, word in misses if minutes > TOLERANCE)
            if (
                stop.kind == "visit"
                and stop.visit is not None
                and stop.visit < len(self._windows.get(stop.place, ()))
            ):
                window = "-".join(map(self._show, self._windows[stop.place][stop.visit]))
        left = max(0.0, step.battery)
        battery = f"{left / self._groups[timed.drone.group].endurance_min:4.0%} {left:3.0f} min"
        end = "" if step.end is None else self._show(step.end)
        return [self._show(step.start), end, printable(step.what), window, battery, off]


def _battery_at_start(timed: Timed) -> float:
    previous = timed.drone.stops[timed.position - 1]
    return previous.battery_min - (timed.stop.start_min - previous.end_min)


def _totals(instance: DrsfmvInstance, plan: DrsfmvPlan, stops: list[Timed]) -> Iterator[str]:
    visits = [timed for timed in stops if timed.stop.kind == "visit"]
    flights = sum(timed.stop.kind == "depot" and timed.position > 0 for timed in stops)
    flights += sum(drone.stops[-1].kind != "depot" for drone in plan.drones if drone.stops)  # Of lost drones.
    used = sum(len(drone.stops) > 1 for drone in plan.drones)
    fleet = counted(sum(group.drones for group in instance.fleet), "drone")
    yield (
        f"{counted(len(visits), 'visit')} in {counted(flights, 'flight')} by {used:,} of {fleet}; "
        f"{airborne_min(plan):,.2f} min in the air"
    )
    missed = sum(timed.early + timed.late > TOLERANCE for timed in visits)
    if instance.objective == "coverage" and not missed:
        return
    yield (
        f"{counted(missed, 'visit')} off the window; "
        f"{total_deviation_min(stops):,.2f} min of earliness and lateness in all"
    )


def _collected(priority: Priority, plan: DrsfmvPlan) -> str:
    skipped = plan.objective or 0.0
    rules = " with the added rules" if plan.custom else ""
    limit = "more" if plan.status == "optimal" else f"more than {priority.at_most(plan.bound)}"
    return (
        f"Priority collected: {priority.collected(skipped)}, "
        f"{amount(max(0.0, priority.total - skipped))} of {amount(priority.total)}"
    ) + (f"; no plan{rules} can collect {limit}" if plan.bound else "")


def _skipped(instance: DrsfmvInstance, plan: DrsfmvPlan) -> Iterator[str]:
    """The skipped visits by reason, and the targets never seen."""
    tallies = tally.tallies(instance, plan)
    if not plan.skipped:
        yield "No visit is skipped."
        return
    yield f"Skipped: {len(plan.skipped):,} of {counted(sum(each.visits for each in tallies), 'visit')}"
    for cause in tally.causes(tallies):
        yield (
            f"  {cause.reason}: {counted(cause.visits, 'visit')} of priority {amount(cause.priority)} in all, "
            f"at {some_of(cause.targets, _MOST_NAMES_FOR_A_REASON)}"
        )
    if unseen := [each.target for each in tally.by_loss(tallies) if not each.made]:
        count = f"{len(unseen):,} of {counted(len(tallies), 'target')}"
        yield f"Never seen, {count}: {some_of(unseen, _MOST_NAMES_UNSEEN)}"
        if any(skip.reason == BUSY for each in tallies if not each.made for skip in each.skips):
            yield "To have the drones make time for a target, raise its priority or give it a min_visits."
    else:
        yield "Every target is seen at least once."
    yield "`cpplan export --to csv --table skipped` lists each skipped visit with its reason."


def _extremes(stops: list[Timed], show: Clock) -> Iterator[str]:
    """The stops that set E and L."""
    for label, field in (("Largest earliness E", "early"), ("Largest lateness  L", "late")):
        worst = max((getattr(timed, field) for timed in stops), default=0.0)
        line = f"{label} = {worst:.2f} min"
        if worst > TOLERANCE:
            first, *ties = (timed for timed in stops if getattr(timed, field) > worst - TOLERANCE)
            line += f": {_name(first, field, show)}"
            line += f", and {counted(len(ties), 'more stop')}" if ties else ""
        yield line


def _name(timed: Timed, field: str, show: Clock) -> str:
    stop = timed.stop
    text = f"{stop.place}, by {timed.drone.id} at {show(stop.start_min)}"
    if field == "early" and timed.start != stop.start_min:
        text += f" (a first stop counts as starting at {show(0)})"
    return printable(text)
