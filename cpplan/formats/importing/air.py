"""How far it is through the air: in the wind, and round the zones."""

import numpy as np
from numpy.typing import NDArray

from cpplan.formats.importing.geometry import along, apart, space
from cpplan.models.drsfmv.airspace import Wind
from cpplan.models.drsfmv.field.travel.obstacles import Obstacles


class Air:
    """Points are east and north. A flight's *km* are those that a drone would cruise in its time, in still air."""

    def __init__(
        self, on_globe: bool, cruise_kmh: float = 1, wind: Wind | None = None, zones: Obstacles | None = None
    ) -> None:
        self.on_globe, self._cruise_kmh = on_globe, cruise_kmh
        self.wind = wind if wind and wind.kmh else None
        self._detours = None
        if zones is not None:  # This loads SciPy, which an import without zones does not wait for.
            from cpplan.formats.importing.detours import Detours

            self._detours = Detours(zones, cruise_kmh, self.wind)

    @property
    def has_zones(self) -> bool:
        return self._detours is not None

    def km(self, origins: NDArray, destinations: NDArray, wanted: NDArray | None = None) -> NDArray:
        """By origin and destination; infinite where the zones leave no way.

        Outside the mask `wanted`, the result may be that of the straight line.
        """
        km = self.straight_km(origins, destinations)
        if self._detours is not None:
            self._detours.lengthen(
                km, origins, destinations, np.ones(km.shape, bool) if wanted is None else wanted
            )
        return km

    def straight_km(self, origins: NDArray, destinations: NDArray) -> NDArray:
        """The same, as if there were no zones."""
        starts, ends = space(origins, self.on_globe)[:, None], space(destinations, self.on_globe)
        km = apart(starts, ends)
        if self.wind is None:
            return km
        downwind = self._downwind(np.reshape(origins, (-1, 2)))
        with_wind = downwind @ ends.T - (downwind * starts[:, 0]).sum(axis=1, keepdims=True)
        return self._cruise_kmh * self._hours(km, with_wind, self._cruise_kmh)

    def minutes_along(self, path: NDArray, kmh: float) -> float:
        """At this speed over the ground, where the wind allows it."""
        if self.wind is None:
            return float(along(path, self.on_globe)[-1] / kmh * 60)
        with_wind = (np.diff(space(path, self.on_globe), axis=0) * self._downwind(path[:-1])).sum(axis=1)
        return float(60 * self._hours(np.diff(along(path, self.on_globe)), with_wind, kmh).sum())

    def _hours(self, km: NDArray, with_wind: NDArray, kmh: float) -> NDArray:
        """The wind triangle, for straight lines that go `with_wind` km downwind. A tailwind gains nothing."""
        assert self.wind is not None
        push, room = with_wind * self.wind.kmh, max(kmh, self._cruise_kmh) ** 2 - self.wind.kmh**2
        return np.maximum(km / kmh, (np.sqrt(push**2 + room * km**2) - push) / room)

    def _downwind(self, points: NDArray) -> NDArray:
        """At each point: where the wind blows to, as a unit vector in `space`."""
        assert self.wind is not None
        east, north = -np.sin(np.radians(self.wind.from_deg)), -np.cos(np.radians(self.wind.from_deg))
        if not self.on_globe:
            return np.tile([east, north], (len(points), 1))
        lon, lat = np.radians(points).T
        outwards = -north * np.sin(lat)
        return np.column_stack(
            [
                outwards * np.cos(lon) - east * np.sin(lon),
                outwards * np.sin(lon) + east * np.cos(lon),
                north * np.cos(lat),
            ]
        )
