"""A sweep as a picture: the first field runs along the bottom, and the others make one line each."""

import io
import math
import textwrap
import warnings
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from cpplan import models
from cpplan.core.text import printable
from cpplan.studies.axes import Value
from cpplan.studies.grid import Point, Sweep
from cpplan.studies.sweep_files import PLOT_SIGNATURE

_MOST_TICKS = 12
_GREY = "0.3"
_STYLES: dict[str, dict[str, Any]] = {
    "optimal": {"marker": "o", "linestyle": ""},
    "feasible": {"marker": "o", "linestyle": "", "markerfacecolor": "white"},
    "bound": {"marker": "_", "linestyle": "--", "linewidth": 1, "markersize": 10},
    "infeasible": {"marker": "x", "linestyle": "", "markeredgewidth": 1.8},
    "unknown": {"marker": "$?$", "linestyle": "", "markersize": 9, "markeredgewidth": 0.4},
    "error": {"marker": "$!$", "linestyle": "", "markersize": 9, "markeredgewidth": 0.4},
}
_WITHOUT_PLAN = ("infeasible", "unknown", "error")


def picture(sweep: Sweep, kind: str) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw(sweep).savefig(buffer, format=kind, dpi=130, metadata={"Creator": PLOT_SIGNATURE})
    return buffer.getvalue()


def draw(sweep: Sweep) -> Figure:
    """Points without a plan have no height, so they go in a strip below, with a row for each line."""
    along = _positions(sweep)
    lines = _lines(sweep, along)
    lacking = [label for label, points in lines.items() if any(p.status in _WITHOUT_PLAN for p in points)]
    heights = [4.0, 0.15 + 0.2 * len(lacking)] if lacking else [4.0]
    figure = Figure(figsize=(8.5, max(sum(heights) + 0.8, 0.24 * len(lines) + 2)), layout="constrained")
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    palette = [colormaps["tab20"](index) for index in (*range(0, 20, 2), *range(1, 20, 2))]
    colours = dict(zip(lines, palette, strict=False))
    for index, (label, points) in enumerate(lines.items()):
        places = [along[_along(point)] for point in points]
        _draw_line(
            panels[0], places, points, colours[label], weight=1 + (len(lines) - 1 - index) / len(lines)
        )
    for row, label in enumerate(lacking):
        for status in _WITHOUT_PLAN:
            places = [along[_along(point)] for point in lines[label] if point.status == status]
            panels[1].plot(places, [row] * len(places), color=colours[label], **_STYLES[status])
    if lacking:
        panels[1].set(ylim=(len(lacking) - 0.3, -0.7), yticks=[])
        panels[1].set_ylabel("no plan", rotation=0, ha="right", va="center")
    _label_heights(sweep, panels[0])
    _label_bottom(sweep.fields[0], along, panels[-1])
    figure.legend(handles=_legend(sweep, colours), loc="outside right upper", frameon=False)
    return figure


def _positions(sweep: Sweep) -> dict[Value, float]:
    """Where each value of the first field stands. Winds from several directions stand in the order given."""
    values = dict.fromkeys(map(_along, sweep.points))
    by_number = len({value._from_deg for value in values if value.number}) < 2
    return {value: value.number if by_number else index for index, value in enumerate(values)}


def _lines(sweep: Sweep, along: Mapping[Value, float]) -> dict[str, list[Point]]:
    lines: dict[str, list[Point]] = {}
    for point in sweep.points:
        label = ", ".join(f"{field} = {point.values[field]}" for field in sweep.fields[1:])
        lines.setdefault(label, []).append(point)
    return {label: sorted(points, key=lambda point: along[_along(point)]) for label, points in lines.items()}


def _along(point: Point) -> Value:
    return next(iter(point.values.values()))


def _heights(point: Point) -> tuple[float, ...]:
    """Of the plan and of the bound. Under coverage they are the shares collected, so the bound is above."""
    pair = (point.collected, point.collected_bound) if point._priority else (point.objective, point.bound)
    return tuple(math.nan if height is None else height for height in pair)


def _draw_line(
    panel: Axes, places: Sequence[float], points: Sequence[Point], colour: Any, weight: float
) -> None:
    """Earlier lines are heavier, so that they still show where a later one lies on top."""
    objectives, bounds = zip(*map(_heights, points), strict=True)
    panel.fill_between(places, bounds, objectives, color=colour, alpha=0.1, linewidth=0)
    panel.plot(places, bounds, color=colour, **_STYLES["bound"])
    panel.plot(places, objectives, color=colour, linewidth=1.3 * weight**2)
    for status in ("feasible", "optimal"):
        shown = [
            y if point.status == status else math.nan for point, y in zip(points, objectives, strict=True)
        ]
        panel.plot(places, shown, color=colour, markersize=6 * weight, **_STYLES[status])


def _label_heights(sweep: Sweep, top: Axes) -> None:
    top.set_title(_text(f"{sweep.name} ({sweep.model})".strip()), loc="left")
    if sweep._is_coverage:
        top.set_ylabel("priority collected")
        top.set_ylim(-0.03, 1.03)
        top.yaxis.set_major_formatter(PercentFormatter(1))
    else:
        top.set_ylabel(f"objective ({models.get(sweep.model).objective_unit})")
        top.yaxis.set_major_formatter(FuncFormatter(lambda number, _: f"{round(number, 9) + 0:,.10g}"))
    top.grid(color="0.92")
    if all(point.bound is None for point in sweep.points):
        top.set_yticks([])


def _label_bottom(field: str, along: Mapping[Value, float], bottom: Axes) -> None:
    scales = any(value.scales for value in along)
    directions = {value._from_deg for value in along if value.number}
    if len(directions) > 1:
        shown = list(along)[:: math.ceil(len(along) / _MOST_TICKS)]
        bottom.set_xticks([along[value] for value in shown], list(map(str, shown)))
        bottom.set_xlabel("wind (from, in degrees / speed, in km/h)")
        return
    unit = " (times its own value)" if scales else ""
    if field == "wind" and not scales:
        unit = " (km/h)" if directions <= {None} else f" (km/h, from {directions.pop():g}°)"
    bottom.set_xlabel(_text(field) + unit)
    numbers = sorted(set(along.values()))
    closest = min((b - a for a, b in pairwise(numbers)), default=1)
    if numbers[-1] - numbers[0] <= closest * _MOST_TICKS:
        bottom.set_xticks(numbers)
    else:
        bottom.xaxis.set_major_locator(MaxNLocator(8, integer=all(isinstance(n, int) for n in numbers)))
    bottom.xaxis.set_major_formatter(FuncFormatter(lambda number, _: f"{'x' * scales}{number:,.10g}"))


def _legend(sweep: Sweep, colours: dict[str, Any]) -> list[Line2D]:
    seen = {"bound", *(point.status for point in sweep.points)}
    lines = [
        Line2D([], [], color=colour, label=_text(label, 36)) for label, colour in colours.items() if label
    ]
    return lines + [
        Line2D([], [], color=_GREY, label=name, **style) for name, style in _STYLES.items() if name in seen
    ]


def _text(text: str, width: int = 70) -> str:
    """Users' text, wrapped. Between dollar signs, Matplotlib would read it as a formula."""
    return textwrap.fill(printable(text), width, max_lines=3).replace("$", r"\$")
