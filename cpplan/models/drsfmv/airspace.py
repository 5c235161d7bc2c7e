"""No-fly zones and wind, as the instance file of `drsfmv` gives them."""

import re
from typing import Self

from pydantic import Field, model_validator

from cpplan.core.points import Point
from cpplan.core.schema import Id, Number, PlacedError, Record

MAX_ZONES = 2_000
#: In all outlines together.
MAX_CORNERS = 10_000
MAX_RADIUS_KM = 300


class Wind(Record):
    """A steady wind, the same everywhere."""

    from_deg: Number = Field(
        ge=0, le=360, description="Where it blows from: clockwise from north, which is +y."
    )
    kmh: Number = Field(ge=0, le=2_000)


class Zone(Record):
    """An area that no leg or scan may enter, though it may touch it: an outline, or else a circle."""

    id: Id
    outline: tuple[Point, ...] | None = Field(
        None, min_length=3, max_length=MAX_CORNERS, description="A ring of points, either way round."
    )
    center: Point | None = None
    radius_km: Number | None = Field(None, gt=0, le=MAX_RADIUS_KM)

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        given = tuple(value is not None for value in (self.outline, self.center, self.radius_km))
        if given not in ((True, False, False), (False, True, True)):
            raise PlacedError("a zone has either an `outline`, or a `center` and a `radius_km`")
        return self


def why_no_ring(outline: tuple[Point, ...]) -> str | None:
    """What keeps these points from enclosing an area, or None. The first may be repeated at the end."""
    import shapely

    points = [point.east_north for point in outline]
    if outline[0].on_globe:  # Unbroken across the antimeridian.
        points = [((east - points[0][0] + 180) % 360 - 180 + points[0][0], north) for east, north in points]
    if len(set(points)) < 3 or shapely.MultiPoint(points).convex_hull.area == 0:
        return "the ring encloses no area: its points lie on one line"
    if (ring := shapely.Polygon(points)).is_valid:
        return None
    east, north = map(float, re.findall(r"\[(\S+) (\S+)]", shapely.is_valid_reason(ring))[0])
    where = f"lat {north:.6g}, lon {east:.6g}" if outline[0].on_globe else f"x {east:.6g}, y {north:.6g}"
    return f"the ring crosses or touches itself at {where}"
