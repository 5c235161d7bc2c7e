"""The coordinates of a map: degrees, kilometres, or a computed layout for a network that has neither."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Bbox

from cpplan.core.points import Point
from cpplan.core.scene import Place, Scene, Waypoint
from cpplan.plotting.style import PANEL_WIDTH_IN, RULE, plain_numbers
from cpplan.report.geometry import Spot, is_schematic, schematic

_HEIGHTS_IN = (3.8, 5.8)
_MARGIN = 0.07
#: Nearer a pole, a degree of longitude has next to no width.
_HIGHEST_LATITUDE = 89.0


class MapAxes(Axes):
    """Axes that widen their limits to fill their box, from the data's own limits each time.

    Matplotlib's widen the last limits, and so zoom out further at each step of a layout.
    """

    def apply_aspect(self, position: Bbox | None = None) -> None:
        self.autoscale_view()
        super().apply_aspect(position)


class Frame:
    """Says where a scene's places are drawn, and how large the panel must be."""

    def __init__(self, scene: Scene) -> None:
        self.kind = "schematic" if is_schematic(scene.places) else scene.coordinates
        self._first = next((place.at.east_north for place in scene.places if place.at), (0.0, 0.0))
        self._laid_out: dict[Place, list[Spot]] = {}
        if self.kind == "schematic":
            self._laid_out = dict(zip(scene.places, schematic(scene.places), strict=True))
        spots = [spot for place in scene.places for spot in self.path(place)]
        spots += [
            at for _, _, f in scene.flights() for p in f.waypoints if p.is_corner and (at := self.of(p))
        ]
        low, high = np.min(spots or [(0, 0)], axis=0), np.max(spots or [(0, 0)], axis=0)
        self._centre = (low + high) / 2
        latitude = min(abs(self._centre[1]), _HIGHEST_LATITUDE) if self.kind == "globe" else 0.0
        #: How much longer a unit is northward than eastward.
        self._aspect = 1 / math.cos(math.radians(latitude))
        least = 0.002 if self.kind == "globe" else 0.2
        self._size = np.maximum(high - low, (least, least / self._aspect)) * (1 + 2 * _MARGIN)
        width, height = self._size * (1, self._aspect)
        self.height_in = float(np.clip(PANEL_WIDTH_IN * height / width, *_HEIGHTS_IN))
        self._inches_per_unit = min(PANEL_WIDTH_IN / width, self.height_in / height) * np.array(
            (1, self._aspect)
        )

    def spot(self, point: Point) -> Spot:
        """Longitudes go on past 180, so that a plan across the antimeridian stays in one piece."""
        east, north = point.east_north
        return (east - 360 * round((east - self._first[0]) / 360) if point.on_globe else east), north

    def path(self, place: Place) -> list[Spot]:
        return self._laid_out.get(place, []) if self._laid_out else [self.spot(point) for point in place.path]

    def of(self, waypoint: Waypoint) -> Spot | None:
        """None at a place that the instance no longer has."""
        if self._laid_out:
            return next(iter(self.path(waypoint.place)), None)
        return self.spot(waypoint.at) if waypoint.at else None

    def inches(self, spot: Spot) -> Spot:
        """About how far right of and above the middle of the panel a spot is drawn."""
        right, up = (spot - self._centre) * self._inches_per_unit
        return right, up

    def set_axes(self, panel: Axes) -> None:
        """Frame the places and routes at their true shape. A zone may reach beyond the frame."""
        panel.ignore_existing_data_limits = True
        panel.update_datalim([self._centre - self._size / 2, self._centre + self._size / 2])
        panel.margins(0)
        panel.set_aspect(self._aspect, adjustable="datalim")
        if self.kind not in ("globe", "plane"):
            panel.set(xticks=[], yticks=[])
            return
        panel.grid(color=RULE)
        for axis in (panel.xaxis, panel.yaxis):
            axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(plain_numbers())
        if self.kind == "plane":
            panel.set(xlabel="x (km)", ylabel="y (km)")
            return
        panel.set(xlabel="longitude (°)", ylabel="latitude (°)")
        panel.xaxis.set_major_formatter(
            FuncFormatter(lambda east, _: f"{round(math.remainder(east, 360), 7) + 0:.10g}")
        )
