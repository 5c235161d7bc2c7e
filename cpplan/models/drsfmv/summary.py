"""A plan as a timetable for the terminal."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

from cpplan.core.text import counted, printable
from cpplan.models.drsfmv.check.geometry import TOLERANCE
from cpplan.models.drsfmv.check.visits import Timed, timed_stops
from cpplan.models.drsfmv.instance import DrsfmvInstance, Group
from cpplan.models.drsfmv.plan import DrsfmvPlan

if TYPE_CHECKING:
    from rich.console import RenderableType

MAX_ROWS = 150
_PAPER_WARNING = (
    "Paper rules: this plan may not be flyable. Drones need not come home, and some legs use no battery."
)


def describe(instance: DrsfmvInstance, plan: DrsfmvPlan) -> "RenderableType":
    from rich.console import Group as Stack
    from rich.text import Text

    stops = timed_stops(instance, plan, first_starts_at_0=instance.rules == "paper")
    parts = list(_timetables(instance, stops[:MAX_ROWS]))
    if len(stops) > MAX_ROWS:
        parts.append(Text(f"... and {counted(len(stops) - MAX_ROWS, 'more stop')}; --out saves them all.\n"))
    parts.extend(Text(line) for line in _extremes(stops))
    if instance.rules == "paper":
        parts.append(Text(_PAPER_WARNING, "yellow"))
    return Stack(*parts)


def clock(minutes: float) -> str:
    """Hours and minutes from the start of the plan, with the day once the first is over."""
    days, minute = divmod(int(minutes + 0.5), 24 * 60)
    if (days, minute) == (1, 0):
        return "24:00"
    return f"{minute // 60:02}:{minute % 60:02}" + (f"+{days}d" if days else "")


def _timetables(instance: DrsfmvInstance, stops: list[Timed]) -> Iterator["RenderableType"]:
    from rich import box
    from rich.table import Table
    from rich.text import Text

    groups = {group.id: group for group in instance.fleet}
    windows = {target.id: target.windows for target in instance.targets}
    routes = defaultdict(list)
    for timed in stops:
        routes[timed.drone.id, timed.drone.group].append(timed)
    for (drone, group), route in routes.items():
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for heading in ("Start", "End", "Stop", "Window", "Battery", "Off by"):
            table.add_column(heading, overflow="fold", no_wrap=heading != "Stop")
        for timed in route:
            cells = _row(timed, groups[group], windows)
            table.add_row(*map(Text, cells), style="" if timed.stop.kind == "visit" else "dim")
        yield from (Text(printable(drone), "bold"), table, Text())


def _row(timed: Timed, group: Group, windows: dict[str, tuple[tuple[float, float], ...]]) -> list[str]:
    stop, window = timed.stop, ""
    what = f"wait at {stop.place}" if stop.kind == "idle" else stop.place
    if stop.kind == "depot" and stop.end_min > stop.start_min:
        what = f"charge at {stop.place}"
    if stop.kind == "visit" and stop.visit is not None:
        what = f"{stop.place} ({stop.visit + 1}/{len(windows[stop.place])})"
        window = "-".join(map(clock, windows[stop.place][stop.visit]))
    battery = f"{stop.battery_min / group.endurance_min:4.0%} {stop.battery_min:3.0f} min"
    misses = [(timed.early, "early"), (timed.late, "late")]
    off = ", ".join(f"{minutes:.2f} {word}" for minutes, word in misses if minutes > TOLERANCE)
    return [clock(stop.start_min), clock(stop.end_min), printable(what), window, battery, off]


def _extremes(stops: list[Timed]) -> Iterator[str]:
    """The stops that set E and L."""
    for label, field in (("Largest earliness E", "early"), ("Largest lateness  L", "late")):
        misses = [getattr(timed, field) for timed in stops]
        worst = max(misses, default=0.0)
        culprit = f": {_name(stops[misses.index(worst)], field)}" if worst > TOLERANCE else ""
        yield f"{label} = {worst:.2f} min{culprit}"


def _name(timed: Timed, field: str) -> str:
    stop = timed.stop
    text = f"{stop.place}, by {timed.drone.id} at {clock(stop.start_min)}"
    if field == "early" and timed.start != stop.start_min:
        text += " (a first stop counts as starting at 00:00)"
    return printable(text)
