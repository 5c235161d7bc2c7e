"""What the no-fly zones close: stretches of road, whole targets and docks."""

from datetime import date

import numpy as np
import shapely
from numpy.typing import NDArray

from cpplan.core.errors import InputError
from cpplan.core.validation import validate
from cpplan.formats.importing.drone import Drone
from cpplan.formats.importing.geometry import along, as_pieces, stretches
from cpplan.formats.importing.options import Options
from cpplan.formats.importing.table import Notes, Row
from cpplan.formats.importing.zones import read_zones
from cpplan.models.drsfmv.airspace import Zone
from cpplan.models.drsfmv.field.travel.chart import Chart
from cpplan.models.drsfmv.field.travel.obstacles import NO_ZONE, Obstacles
from cpplan.models.drsfmv.field.travel.pieces import advance, as_points, coordinates

#: A road that is cut ends this far from the zone, so that no rounding can put it inside.
_SHORT_OF_EDGE_KM = 0.002
#: A shorter open part of a road is not worth a visit.
_LEAST_PART_KM = 0.01
_CIRCLE_CORNERS = 720


class Closed:
    """The zones, drawn as the solver draws them. `places` are the points at which legs may begin and end."""

    def __init__(self, zones: list[Zone], places: NDArray, on_globe: bool) -> None:
        self.zones = zones
        self._chart = Chart(as_points(places[:1], on_globe)[0])
        self.obstacles = Obstacles(zones, self._chart, places, lambda: None)
        self._margins = shapely.STRtree([self._with_margin(zone) for zone in zones])

    def entered(self, paths: list[NDArray]) -> list[str | None]:
        """By path: the id of the first zone that it enters, once it is rounded for the instance."""
        zones = self.obstacles.first_entered([np.round(path, 6) for path in paths]).tolist()
        return [None if zone == NO_ZONE else self.zones[zone].id for zone in zones]

    def cut(self, rows: list[Row], notes: Notes) -> list[Row]:
        """The open parts of each road. One that has none stays whole."""
        pieces, shortened = [], []
        for row, zone in zip(rows, self.entered([row.shape for row in rows]), strict=True):
            parts = self._open_parts(row.shape) if zone and len(row.shape) > 1 else []
            shortened += [f"{row.id} at {zone}"] * bool(parts)
            pieces += as_pieces(row, parts or [row.shape])
        notes.about("changed", "cut {} at a no-fly zone, and kept the open parts", shortened, "road")
        return pieces

    def _open_parts(self, path: NDArray) -> list[NDArray]:
        """Worked out piece by piece, since a road may cross itself or double back."""
        drawn = self._chart.draw(self._chart.subdivide(path))
        km, pieces = (
            along(drawn, on_globe=False),
            shapely.linestrings(np.stack([drawn[:-1], drawn[1:]], axis=1)),
        )
        piece, zone = self._margins.query(pieces, "intersects")
        overlaps, pair = shapely.get_parts(
            shapely.intersection(pieces[piece], self._margins.geometries[zone]), return_index=True
        )
        closed = []
        for overlap, index in zip(overlaps, piece[pair], strict=True):
            if not overlap.is_empty:
                marks = km[index] + np.hypot(*(shapely.get_coordinates(overlap) - drawn[index]).T)
                closed.append((marks.min(), marks.max()))
        begins, ends = np.array(sorted([(0, 0), *closed, (km[-1], km[-1])])).T
        opens, closes = np.maximum.accumulate(ends)[:-1], begins[1:]
        kept = closes - opens >= _LEAST_PART_KM
        parts = stretches(drawn, km, opens[kept], closes[kept], on_globe=False)
        return [self._chart.locate(part) for part in parts]

    def _with_margin(self, zone: Zone) -> shapely.Geometry:
        if zone.outline:
            ring = self._chart.subdivide(coordinates((*zone.outline, zone.outline[0])))
        else:
            assert zone.center is not None
            assert zone.radius_km is not None
            bearings = np.linspace(0, 360, _CIRCLE_CORNERS, endpoint=False)
            km = np.full(_CIRCLE_CORNERS, zone.radius_km / np.cos(np.pi / _CIRCLE_CORNERS))
            ring = advance(np.array(zone.center.east_north), bearings, km, zone.center.on_globe)
        return shapely.make_valid(shapely.Polygon(self._chart.draw(ring))).buffer(_SHORT_OF_EDGE_KM)


def read_closed(
    rows: list[Row],
    docks: list[Row],
    drone: Drone,
    options: Options,
    on_globe: bool,
    day: date | None,
    notes: Notes,
) -> Closed | None:
    """None if no zone is near enough to matter. `day` is the date on which all flights lie, if there is one."""
    if not options.zones:
        if options.clearance_m is not None:
            raise InputError("has no meaning without --zones", place="--clearance")
        return None
    near = np.vstack([row.shape for row in (*rows, *docks)])
    # A flight ends where it began, so it gets no further than half a battery from its dock.
    reach_km = drone.level_min * drone.km_per_min / 2
    zones = read_zones(
        options.zones, near, on_globe, reach_km, options.clearance_m or 0, notes, crs=options.crs, day=day
    )
    if not zones:
        return None
    if options.clearance_m is None:
        notes.assumed("flights may touch the edge of a zone (--clearance)")
    places = np.vstack([*(row.shape[[0, -1]] for row in rows), *(dock.shape for dock in docks)])
    return Closed([validate(Zone, zone) for zone in zones], places, on_globe)
