"""What the panels share: colours, legends, and users' text."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from cpplan.core.findings import Visit
from cpplan.core.scene import Scene
from cpplan.core.text import printable, some_of

INK, QUIET, RULE, ALERT = "#1b2533", "#5d6b7c", "#e8ebef", "#d55e00"
#: From the colour-blind-safe schemes of Okabe and Ito, and of Paul Tol. Faults are told by shape as well.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#332288", "#999933", "#882255")
#: About what the labels and the legend leave of the figure's width.
PANEL_WIDTH_IN = 7.6
LABEL_PT = 7.5
#: The width of an average character of a label.
CHARACTER_IN = 0.62 * LABEL_PT / 72
#: Matplotlib would read what stands between dollar signs as a formula.
VERBATIM: dict[str, Any] = {"parse_math": False, "usetex": False}
OFF_WINDOW: dict[str, Any] = {"marker": "v", "color": ALERT, "markeredgecolor": "white", "markersize": 8}

#: An entry of a legend: its text, and a sample of what it stands for.
Key = tuple[str, Artist]


@dataclass(frozen=True)
class Colours:
    """The colour of each vehicle that moves, the same in every panel."""

    by_vehicle: dict[str, str]
    keys: list[Key]

    @classmethod
    def of(cls, scene: Scene) -> "Colours":
        """One for each vehicle, or for those that fly one route in turn. Past the palette, one for each dock."""
        moving = [vehicle for vehicle in scene.vehicles if vehicle.flights]
        crews: dict[object, list[str]] = defaultdict(list)
        for vehicle in moving:
            first, *others = vehicle.flights
            route = (
                tuple(point.place for point in first.waypoints) if first.repeat_min and not others else None
            )
            crews[route or vehicle.id].append(vehicle.id)
        names = {vehicle: some_of(crew, 1) for crew in crews.values() for vehicle in crew}
        docks = {f"From {v.dock.id}": v.dock.at.east_north if v.dock.at else (0.0, 0.0) for v in moving}
        if by_dock := len(crews) > len(PALETTE) and len(docks) > 1:
            names = {vehicle.id: f"From {vehicle.dock.id}" for vehicle in moving}
        colours = _spread(docks) if by_dock else dict(zip(dict.fromkeys(names.values()), cycle(PALETTE)))
        keys: list[Key] = [
            (name, Line2D([], [], color=colour, linewidth=2)) for name, colour in colours.items()
        ]
        if len(keys) > len(PALETTE):
            keys = [(f"Routes, coloured by {'dock' if by_dock else 'drone'}", keys[0][1])]
        return cls({vehicle: colours[name] for vehicle, name in names.items()}, keys)


def _spread(docks: dict[str, tuple[float, float]]) -> dict[str, str]:
    """Each dock takes the colour whose nearest use is farthest away, so that neighbours differ."""
    uses: dict[str, list[tuple[float, float]]] = {colour: [] for colour in PALETTE}
    colours = {}
    for name, at in docks.items():
        nearest = {c: min((math.dist(at, use) for use in uses[c]), default=math.inf) for c in PALETTE}
        colours[name] = max(PALETTE, key=nearest.__getitem__)
        uses[colours[name]].append(at)
    return colours


def is_off_window(visit: Visit) -> bool:
    return round(visit.early_min + visit.late_min, 2) > 0


def shortened(text: str, most: int) -> str:
    """Users' text on one line. It loses its middle, since ids often differ only at the end."""
    text, tail = printable(text), most // 3
    return text if len(text) <= most else f"{text[: most - tail - 1]}…{text[-tail:]}"


def plain_numbers() -> FuncFormatter:
    return FuncFormatter(lambda number, _: f"{round(number, 9) + 0:,.10g}")


def marks(
    panel: Axes, name: str, spots: Sequence[tuple[float, float]], scale: float = 1.0, **look: Any
) -> list[Key]:
    """Draw a marker at each spot, and give their key. Its sample keeps its size whatever the `scale`."""
    if not spots:
        return []
    sample = Line2D([], [], linestyle="", **look)
    sizes = {"markersize": sample.get_markersize(), "markeredgewidth": sample.get_markeredgewidth()}
    look |= {measure: size * scale for measure, size in sizes.items()}
    panel.plot(*zip(*spots, strict=True), linestyle="", label=name, **look)
    return [(name, sample)]


def finish(panel: Axes, title: str, keys: Sequence[Key]) -> None:
    """Give a panel its title and frame, and its legend on the right, where it hides nothing."""
    panel.set_title(title, loc="left", fontsize=10, color=INK, **VERBATIM)
    panel.set(facecolor="white", axisbelow=True)
    panel.tick_params(colors=QUIET, labelcolor=INK, labelsize=8)
    panel.spines[:].set_color("#b8c0ca")
    for axis in (panel.xaxis, panel.yaxis):
        axis.label.set(fontsize=9, color=INK)
    if not keys:
        return
    # The texts are set afterwards, since Matplotlib drops a label that begins with an underscore.
    legend = panel.legend(
        [sample for _, sample in keys],
        ["key"] * len(keys),
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        borderaxespad=0,
        frameon=False,
        fontsize=8.5,
    )
    for text, (name, _) in zip(legend.get_texts(), keys, strict=True):
        text.set(text=shortened(name, 30), color=INK, **VERBATIM)
