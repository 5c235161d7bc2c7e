"""The flight from a dock to one target and back."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.formats.importing.day import Day, Way


class Sorties(NamedTuple):
    """By dock and target: the flight for one visit alone, in minutes."""

    out: NDArray
    scan: NDArray
    home: NDArray
    is_backwards: NDArray
    in_reach: NDArray

    @property
    def minutes(self) -> NDArray:
        return self.out + self.scan + self.home


def single_sorties(day: Day, sites: NDArray) -> Sorties:
    """A road is scanned backwards where only that brings it into reach."""

    def flown(way: Way) -> Sorties:
        out, home = way.reach.legs(sites)
        return Sorties(
            out=out / day.drone.km_per_min + day.drone.takeoff_min,
            scan=np.broadcast_to(way.scan_min, out.shape),
            home=home / day.drone.km_per_min + day.drone.landing_min,
            is_backwards=np.broadcast_to(way is day.backwards, out.shape),
            in_reach=out + home <= way.reach.spare_km,
        )

    forwards = flown(day.forwards)
    if day.backwards is None or forwards.in_reach.any(axis=0).all():
        return forwards
    backwards = flown(day.backwards)
    turned = backwards.in_reach & ~forwards.in_reach
    return Sorties(*(np.where(turned, *both) for both in zip(backwards, forwards, strict=True)))
