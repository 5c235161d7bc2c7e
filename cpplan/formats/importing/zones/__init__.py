"""No-fly zones from GIS files, ED-269, ED-318 and OpenAir. No place within reach that they close is opened."""

import os
from collections.abc import Iterable
from datetime import date
from typing import Any

from numpy.typing import ArrayLike

from cpplan.core.errors import InputError
from cpplan.core.extras import require_extra
from cpplan.formats.importing.table import Notes

MAX_CLEARANCE_M = 100_000


def read_zones(
    paths: Iterable[str | os.PathLike[str]],
    near: ArrayLike,
    on_globe: bool,
    reach_km: float,
    clearance_m: float,
    notes: Notes,
    *,
    crs: str | int | None = None,
    ceiling_m: float = 120,
    day: date | None = None,
    ground_m: float | None = None,
) -> list[dict[str, Any]]:
    """The zones that matter to drones, each grown by `clearance_m`, as an instance's `no_fly_zones`.

    Drones stay within `reach_km` of the points `near` (east and north, in degrees or else in km), and at most
    `ceiling_m` above the ground. `day` is the local date on which all flights lie, and `ground_m` the height
    of the region's highest ground above sea level; without them more zones are kept. `crs` is for GIS files
    that declare none and are not in degrees.
    """
    if not (files := list(dict.fromkeys(os.fspath(path) for path in paths))):
        return []
    if not 0 <= clearance_m <= MAX_CLEARANCE_M:
        raise InputError(f"must be from 0 to {MAX_CLEARANCE_M:,} metres", place="--clearance")
    require_extra("gis", "reading zones")
    from cpplan.formats.importing.zones.choosing import Flying, choose
    from cpplan.formats.importing.zones.drawing import draw
    from cpplan.formats.importing.zones.files import read_file
    from cpplan.formats.importing.zones.region import Region

    region = Region(near, on_globe, reach_km, clearance_m / 1000)
    volumes = [volume for file in files for volume in read_file(file, on_globe, crs, notes)]
    flying = Flying(ceiling_m, day, ground_m)
    return draw(choose(volumes, region, flying, notes), region, notes)
