"""The map: roads, targets, docks and no-fly zones, under the routes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cpplan.core.findings import Findings
from cpplan.core.scene import Moving, PlaceKind, Scene
from cpplan.plotting.frame import Frame
from cpplan.plotting.labels import Label, write_labels
from cpplan.plotting.style import ALERT, INK, OFF_WINDOW, QUIET, Colours, Key, finish, is_off_window, marks
from cpplan.report.geometry import Spot

#: With more targets, only those with a fault are named; with more of those, none is.
_MOST_NAMED = 40
#: With more targets, lines and markers shrink.
_ROOMY = 60
#: Of the legs, from the bottom layer up.
_WIDTHS: dict[Moving, float] = {"drive": 3.8, "transit": 1.2, "scan": 2.4}
_STRIPE_PT = 7
_HOLLOW = {"color": INK, "markerfacecolor": "white", "markeredgewidth": 1.2}
_GROUNDS: dict[PlaceKind, tuple[str, dict[str, Any]]] = {
    "dock": ("Dock", {"marker": "s", "color": INK, "markeredgecolor": "white", "markersize": 9, "zorder": 7}),
    "site": ("Dock not opened", {"marker": "s", "markersize": 6, "zorder": 5, **_HOLLOW}),
    "idle": ("Idle point", {"marker": "D", "markersize": 5, "zorder": 5, **_HOLLOW}),
}
_OFF, _SKIPPED, _UNSEEN = "Early or late visit", "Some visits skipped", "Never seen"
_FAULTS: dict[str, dict[str, Any]] = {
    _UNSEEN: {"marker": "X", "color": ALERT, "markeredgecolor": "white", "markersize": 10},
    _SKIPPED: {"marker": "o", "markersize": 6, **_HOLLOW, "color": ALERT, "markeredgewidth": 1.5},
    _OFF: OFF_WINDOW,
}
_ZONE: dict[str, Any] = {"facecolor": "#fbeee6", "edgecolor": "#dd9f78", "hatch": "///", "linewidth": 0.8}


class Map:
    def __init__(self, scene: Scene, findings: Findings, colours: Colours) -> None:
        self._scene, self._colours, self._frame = scene, colours, Frame(scene)
        self.height_in = self._frame.height_in
        self._paths: dict[PlaceKind, list[tuple[str, list[Spot]]]] = defaultdict(list)
        for place in scene.places:
            if path := self._frame.path(place):
                self._paths[place.kind].append((place.id, path))
        self._middles = {name: _middle(path) for name, path in self._paths["target"]}
        self._scale = max(0.4, min(1.0, (_ROOMY / max(1, len(self._middles))) ** 0.3))
        self._faults: dict[str, list[str]] = {fault: [] for fault in _FAULTS}
        for service in findings.services:
            if service.skips:
                self._faults[_SKIPPED if service.visits else _UNSEEN].append(service.target)
            if any(map(is_off_window, service.visits or ())):
                self._faults[_OFF].append(service.target)

    def draw(self, panel: Axes) -> None:
        keys = [*self._routes(panel), *self._places(panel), *self._zones(panel)]
        for fault, targets in self._faults.items():
            spots = [self._middles[target] for target in targets]
            keys += marks(panel, fault, spots, self._scale, zorder=6, **_FAULTS[fault])
        self._frame.set_axes(panel)
        markers = [path[0] for _, path in self._paths["dock"]]
        markers += [self._middles[target] for targets in self._faults.values() for target in targets]
        write_labels(panel, self._frame, self._labels(), markers)
        title = "Routes"
        if self._frame.kind == "schematic":
            title += " (schematic: it shows connections, not positions or distances)"
        if wind := self._scene.wind:
            title += f", in a wind of {wind.kmh:g} km/h from {wind.from_deg:g}°"
        finish(panel, title, keys)

    def _routes(self, panel: Axes) -> list[Key]:
        """Each leg is drawn once, however often it is flown. One that several colours share is striped."""
        legs: dict[Moving, dict[tuple[Spot, Spot], dict[str, None]]] = {doing: {} for doing in _WIDTHS}
        for vehicle, _, flight in self._scene.flights():
            track = [(at, point.doing) for point in flight.waypoints if (at := self._frame.of(point))]
            for (start, _), (end, doing) in pairwise(track):
                if start != end:
                    colours = legs[doing].setdefault((min(start, end), max(start, end)), {})
                    colours[self._colours.by_vehicle[vehicle.id]] = None
        for doing, width in _WIDTHS.items():
            width *= self._scale
            stripe = _STRIPE_PT / width
            strokes = [
                (leg, colour, (-turn * stripe, (stripe, (len(colours) - 1) * stripe)) if turn else "solid")
                for leg, colours in legs[doing].items()
                for turn, colour in enumerate(colours)
            ]
            if strokes:
                paths, inks, dashes = map(list, zip(*strokes, strict=True))
                lines = LineCollection(paths, colors=inks, linestyles=dashes, linewidth=width, label=doing)
                lines.set(zorder=3, capstyle="round")
                panel.add_collection(lines, autolim=False)
        return self._colours.keys

    def _places(self, panel: Axes) -> list[Key]:
        keys: list[Key] = []
        roads = [path for _, path in self._paths["road"]]
        keys += _lines(panel, "Road", roads, color="#b8c0ca", linewidth=1.0, zorder=1.5)
        targets = [path for _, path in self._paths["target"]]
        lines, spots = [path for path in targets if len(path) > 1], [p[0] for p in targets if len(p) == 1]
        keys += _lines(panel, "Road to watch", lines, color="#c3cad3", linewidth=7 * self._scale, zorder=2)
        look: dict[str, Any] = {"marker": "o", "color": QUIET, "markeredgecolor": "white", "markersize": 7}
        keys += marks(panel, "Spot to watch", spots, self._scale, zorder=4, **look)
        for kind, (name, look) in _GROUNDS.items():
            keys += marks(panel, name, [path[0] for _, path in self._paths[kind]], self._scale**0.5, **look)
        return keys

    def _zones(self, panel: Axes) -> list[Key]:
        if not self._scene.zones:
            return []
        rings = [list(map(self._frame.spot, zone.ring())) for zone in self._scene.zones]
        panel.add_collection(PolyCollection(rings, label="No-fly zone", zorder=1, **_ZONE), autolim=False)
        return [("No-fly zone", Patch(**_ZONE))]

    def _labels(self) -> Iterator[Label]:
        """The most important first. A road of a network goes by its nodes, so those are named in its place."""
        yield from (Label(name, path[0], is_bold=True) for name, path in self._paths["dock"])
        faulty = [target for targets in self._faults.values() for target in targets]
        roads = {place.id for place in self._scene.places if place.ends}
        targets = [name for name in dict.fromkeys([*faulty, *self._middles]) if name not in roads]
        for named in (targets, list(dict.fromkeys(faulty))):
            if len(named) <= _MOST_NAMED:
                yield from (Label(name, self._middles[name]) for name in named)
                break
        for kind in ("idle", "site", "node"):
            if len(self._paths[kind]) <= _MOST_NAMED:
                yield from (Label(name, path[0]) for name, path in self._paths[kind])


def _lines(panel: Axes, name: str, paths: Sequence[Sequence[Spot]], **look: Any) -> list[Key]:
    if not paths:
        return []
    lines = LineCollection(paths, label=name, capstyle="round", joinstyle="round", **look)
    panel.add_collection(lines, autolim=False)
    return [(name, Line2D([], [], **look))]


def _middle(path: Sequence[Spot]) -> Spot:
    """Half-way along."""
    xs, ys = np.transpose(path)
    along = np.append(0, np.hypot(np.diff(xs), np.diff(ys)).cumsum())
    return float(np.interp(along[-1] / 2, along, xs)), float(np.interp(along[-1] / 2, along, ys))
