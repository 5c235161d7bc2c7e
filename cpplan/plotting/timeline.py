"""The timeline: a row for each vehicle, with its flights, visits, waits and charges."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from cpplan.core.clock import clock
from cpplan.core.findings import Findings
from cpplan.core.scene import Flight, Scene, Vehicle
from cpplan.plotting import style
from cpplan.plotting.style import ALERT, INK, QUIET, VERBATIM, Colours, Key
from cpplan.report.data import IN_PERIOD, charge_span, last_complete_minute, repeated

_ROW_IN = 0.3
#: A small plan has taller rows, with room for the name of each visit's target.
_NAMED_ROW_IN, _MOST_NAMED_ROWS, _MOST_NAMED_VISITS = 0.56, 8, 16
_HEIGHTS_IN = (1.5, 6.0)
#: The least height of a row with a label.
_LABEL_IN = 0.15
_MINUTE_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)
_MOST_TICKS = 10

_MOVING, _WORKING, _WAITING = "Under way", "At a target", "Waiting"
_HANDLING, _CHARGING, _CLOSED = "Launch or recovery", "Charging", "Closed hours"
#: From the bottom layer up, each with its share of a row's height. Without a colour, it takes its vehicle's.
_BARS: dict[str, tuple[float, dict[str, Any]]] = {
    _CLOSED: (1.0, {"facecolor": "white", "edgecolor": "#dd9f78", "hatch": "////", "linewidth": 0}),
    _MOVING: (0.66, {"alpha": 0.3, "linewidth": 0}),
    _WAITING: (0.66, {"facecolor": "white", "edgecolor": QUIET, "hatch": "....", "linewidth": 0}),
    _HANDLING: (0.66, {"facecolor": INK, "linewidth": 0}),
    _WORKING: (0.66, {"linewidth": 0}),
    _CHARGING: (0.2, {"facecolor": QUIET, "linewidth": 0}),
}


class _Bar(NamedTuple):
    kind: str
    start: float
    end: float
    target: str = ""


class Timeline:
    def __init__(self, scene: Scene, findings: Findings, colours: Colours) -> None:
        self._title = "Timeline"
        if findings.repeat_until_min is not None:
            scene, self._title = repeated(scene, findings.repeat_until_min), "Timeline of the first flights"
        if findings.cycle_min:
            self._title = f"Timeline of the first cycle of {findings.cycle_min:g} min"
        self._scene, self._findings, self._colours = scene, findings, colours
        self._vehicles = [vehicle for vehicle in scene.vehicles if vehicle.flights]
        self._skips = [sum(skip.window) / 2 for service in findings.services for skip in service.skips]
        self._names = [vehicle.id + " (lost)" * vehicle.is_lost for vehicle in self._vehicles]
        self._rows = max(1, len(self._vehicles) + bool(self._skips))
        landings = [flight.end_min or 0.0 for _, _, flight in scene.flights()]
        self._end = scene.periods or max([findings.cycle_min or 0, *landings, *self._skips]) or 1.0
        if findings.repeat_until_min is not None and self._vehicles:
            self._end = min(self._end, last_complete_minute(scene))
        self._bars: dict[str, list[tuple[int, _Bar]]] = defaultdict(list)
        for row, vehicle in enumerate(self._vehicles):
            for bar in _bars(vehicle):
                if bar.start <= self._end and (bar.end - bar.start > 1e-6 or bar.kind == _WORKING):
                    self._bars[bar.kind].append((row, bar._replace(end=min(bar.end, 1.01 * self._end))))
        first = min([*self._skips, *(bar.start for _, bar in self._bars[_MOVING])], default=0.0)
        #: A day that is counted from midnight is shown from about its first flight.
        self._begin = (
            max(0.0, first - (self._end - first) / 20) if scene.timed and not findings.cycle_min else 0.0
        )
        if self._begin >= self._end:
            self._begin = 0.0
        self._span = self._end - self._begin
        busiest = max(Counter(row for row, _ in self._bars[_WORKING]).values(), default=0)
        self._is_named = self._rows <= _MOST_NAMED_ROWS and busiest <= _MOST_NAMED_VISITS
        row_in = _NAMED_ROW_IN if self._is_named else _ROW_IN
        self.height_in = min(max(row_in * (self._rows + 0.3), _HEIGHTS_IN[0]), _HEIGHTS_IN[1])

    def draw(self, panel: Axes) -> None:
        keys = [*self._draw_bars(panel), *self._draw_faults(panel)]
        if self._is_named:
            self._name_targets(panel)
        if cycle := self._findings.cycle_min:
            keys.append(("End of the cycle", panel.axvline(cycle, color=INK, linestyle="--", linewidth=1)))
        panel.set(
            xlim=(self._begin, self._end + 0.01 * self._span * self._scene.timed),
            ylim=(self._rows - 0.4, -0.7),
        )
        self._label_rows(panel)
        self._label_time(panel)
        style.finish(panel, self._title + ("" if self._vehicles else ": no drone flies"), keys)

    def _draw_bars(self, panel: Axes) -> list[Key]:
        colours = [self._colours.by_vehicle[vehicle.id] for vehicle in self._vehicles]
        # A visit that takes no time is still as wide as a line.
        least = self._span * 0.012 / style.PANEL_WIDTH_IN
        keys: list[Key] = []
        for kind, (share, look) in _BARS.items():
            if not (bars := self._bars[kind]):
                continue
            height = share / 2 if self._is_named and kind != _CLOSED else share
            boxes = [
                [(bar.start, top), (end, top), (end, top + height), (bar.start, top + height)]
                for row, bar in bars
                for top, end in [(row - height / 2, max(bar.end, bar.start + least * (kind == _WORKING)))]
            ]
            own: dict[str, Any] = {"facecolor": [colours[row] for row, _ in bars]}
            panel.add_collection(PolyCollection(boxes, label=kind, **(own | look)), autolim=False)
            sample: dict[str, Any] = {"facecolor": colours[0]} | look
            is_thin = kind == _CHARGING
            keys.append((kind, Line2D([], [], color=QUIET, linewidth=3) if is_thin else Patch(**sample)))
        return keys

    def _name_targets(self, panel: Axes) -> None:
        """Above each visit or else below it, if there is room."""
        ends: dict[tuple[int, int], float] = {}
        for row, bar in self._bars[_WORKING]:
            text = style.shortened(bar.target, 24)
            half = len(text) * style.CHARACTER_IN / 2 * self._span / style.PANEL_WIDTH_IN
            middle = min(max((bar.start + bar.end) / 2, self._begin + half), self._end - half)
            for side, align in ((-1, "bottom"), (1, "top")):
                if middle - half >= ends.get((row, side), -math.inf):
                    ends[row, side] = middle + half
                    look: dict[str, Any] = {"ha": "center", "va": align, "clip_on": True, **VERBATIM}
                    panel.text(
                        middle, row + 0.2 * side, text, color=INK, fontsize=style.LABEL_PT - 0.5, **look
                    )
                    break

    def _draw_faults(self, panel: Axes) -> list[Key]:
        rows = {vehicle.id: row for row, vehicle in enumerate(self._vehicles)}
        off = [
            ((visit.start_min + visit.end_min) / 2, rows[visit.vehicle] - (0 if self._is_named else 0.3))
            for service in self._findings.services
            for visit in service.visits or ()
            if style.is_off_window(visit)
        ]
        scale = min(1.0, max(0.4, self.height_in / self._rows / _ROW_IN))
        skipped = [(middle, self._rows - 1) for middle in self._skips]
        return [
            *style.marks(panel, "Early or late visit", off, scale, **style.OFF_WINDOW),
            *style.marks(panel, "Skipped visit, mid-window", skipped, scale, marker="x", color=ALERT),
        ]

    def _label_rows(self, panel: Axes) -> None:
        stride = math.ceil(self._rows * _LABEL_IN / self.height_in)
        rows = range(0, len(self._names) - (stride - 1) * bool(self._skips), stride)
        labels = {row: style.shortened(self._names[row], 22) for row in rows}
        if self._skips:
            labels[self._rows - 1] = f"{len(self._skips):,} skipped"
        panel.set_yticks(list(labels), list(labels.values()), **VERBATIM)
        panel.tick_params(axis="y", length=0 if stride == 1 else 3)

    def _label_time(self, panel: Axes) -> None:
        axis, start = panel.xaxis, self._scene.start
        if not self._scene.timed:
            periods = MaxNLocator(2 * _MOST_TICKS, integer=True).tick_values(0, self._end)
            shown = [int(period) for period in periods if 0 <= period < self._end]
            panel.set_xticks([period + 0.5 for period in shown], list(map(str, shown)))
            panel.set_xticks(range(int(self._end) + 1), minor=True)
            panel.tick_params(axis="x", length=0)
            panel.grid(axis="x", which="minor", color="#b8c0ca")
            panel.set_xlabel("period (within one, only the order of the legs is shown)")
            return
        least = self._span / _MOST_TICKS
        step = next((step for step in _MINUTE_STEPS if step >= least), 1440 * math.ceil(least / 1440))
        panel.grid(axis="x", color=style.RULE)
        if start is None:
            axis.set_major_locator(MultipleLocator(step))
            panel.set_xlabel("time (min)")
            return
        axis.set_major_locator(MultipleLocator(step, -(60 * start.hour + start.minute) % step))
        axis.set_major_formatter(FuncFormatter(lambda minutes, _: clock(minutes, start)))
        panel.set_xlabel(f"time on {start:%Y-%m-%d} ({start.tzinfo})")


def _bars(vehicle: Vehicle) -> Iterator[_Bar]:
    yield from (_Bar(_CLOSED, *span) for span in vehicle.closed)
    yield from (_Bar(_CHARGING, start, end) for start, end in map(charge_span, vehicle.charges))
    for flight in vehicle.flights:
        last = None
        for bar in _stretches(flight):
            if last and bar.target and (bar.target, bar.start) == (last.target, last.end):
                bar = bar._replace(start=last.start)  # The pieces of one scan.
            elif last:
                yield last
            last = bar
        if last:
            yield last


def _stretches(flight: Flight) -> Iterator[_Bar]:
    """The whole flight, then what is done on it. Without a clock, the legs share their period evenly."""
    times = [(point.arrive_min or 0.0, point.leave_min or 0.0) for point in flight.waypoints]
    if flight.period is not None:
        first, last = IN_PERIOD
        shares = (first + (last - first) * index / (len(times) - 1) for index in range(len(times)))
        times = [(flight.period + share, flight.period + share) for share in shares]
    yield _Bar(_MOVING, times[0][0], times[-1][1])
    for point, ((_, left), (arrives, leaves)) in zip(flight.waypoints[1:], pairwise(times), strict=True):
        target = point.target
        is_watched = target is not None and target is point.place
        if target and (point.doing == "scan" or target.ends):
            yield _Bar(_WORKING, left, arrives, target.id)
        if is_watched:
            yield _Bar(_WORKING, arrives, leaves, point.place.id)
        elif point.holding in ("launch", "recover"):
            yield _Bar(_HANDLING, arrives, leaves)
        elif point.holding == "wait" and leaves > arrives:
            yield _Bar(_WAITING, arrives, leaves)
