"""The user's docks, or docks placed so that every target is in reach."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpplan.core.errors import InputError
from cpplan.core.text import quoted, some_of
from cpplan.formats.importing.air import Air
from cpplan.formats.importing.geometry import apart, point, space
from cpplan.formats.importing.options import Options
from cpplan.formats.importing.reading import make_unique, read_places
from cpplan.formats.importing.table import Notes, Row

_CANDIDATES = 48
_MOST_NAMED = 50
_NUMBER = r"\s*([-+]?\d+(?:\.\d+)?)\s*"


class TooManyDocks(InputError):
    """No more docks are allowed, and targets are still out of reach."""


@dataclass(frozen=True)
class Reach:
    """Where each target starts and ends, and the km of `air` that may be flown to it and back."""

    air: Air
    starts: NDArray
    ends: NDArray
    spare_km: NDArray

    def only(self, targets: Any) -> "Reach":
        return Reach(self.air, self.starts[targets], self.ends[targets], self.spare_km[targets])

    def legs(self, sites: NDArray) -> tuple[NDArray, NDArray]:
        """The km there, and the km back, by site and target. Those out of reach may lack their detours."""
        near = self.straight_trips(sites) <= self.spare_km if self.air.has_zones else None
        back = self.air.km(self.ends, sites, None if near is None else near.T).T
        return self.air.km(sites, self.starts, near), back

    def trips(self, sites: NDArray) -> NDArray:
        """Both legs together."""
        return np.add(*self.legs(sites))

    def straight_trips(self, sites: NDArray) -> NDArray:
        """The same, as if there were no zones."""
        return self.air.straight_km(sites, self.starts) + self.air.straight_km(self.ends, sites).T


def own_docks(options: Options, on_globe: bool, notes: Notes) -> list[Row]:
    """From `[NAME=]LAT,LON` (on a plane: X,Y), pairs of numbers, or files of points."""
    docks: list[Row] = []
    for given in options.docks:
        spelled = f"{given[0]:f},{given[1]:f}" if isinstance(given, tuple) else str(given)
        if parts := re.fullmatch(f"(?:(.+)=)?{_NUMBER},{_NUMBER}", spelled):
            at = np.array([float(parts[2]), float(parts[3])])
            if on_globe and (np.abs(at) > (90, 180)).any():
                raise InputError(f"{quoted(spelled)} is not LAT,LON; are they swapped?", place="--dock")
            docks.append(
                Row("--dock", {}, at[::-1] if on_globe else at, parts[1] or f"dock-{len(docks) + 1}")
            )
        else:
            for row in read_places(spelled, options, notes).rows:
                docks.append(Row(row.place, {}, np.array(row.shape.centroid.coords[0]), row.id))
    make_unique(docks, notes)
    return docks


def place_docks(sites: NDArray, reach: Reach, most: int) -> list[Row]:
    """A greedy cover from the outside in. `sites[i]` must reach target `i`."""
    spots = space(sites, reach.air.on_globe)
    left = np.argsort(-apart(spots, spots.mean(axis=0)), kind="stable")
    chosen: list[int] = []
    while left.size:
        if len(chosen) == most:
            raise TooManyDocks(
                f"the targets need more than the limit of {most} docks; narrow them with --where"
            )
        near = np.flatnonzero(reach.only(left[:1]).trips(sites)[:, 0] <= reach.spare_km[left[0]])
        candidates = np.append(near[:: 1 + len(near) // _CANDIDATES], left[0])
        trips = reach.only(left).trips(sites[candidates])
        covers = trips <= reach.spare_km[left]
        best = np.lexsort([np.where(covers, trips, 0).sum(axis=1), -covers.sum(axis=1)])[0]
        chosen.append(candidates[best])
        left = left[1:][~covers[best, 1:]]
    centred = _centre(chosen, sites, reach)
    return [Row("", {}, sites[site], f"dock-{number}") for number, site in enumerate(centred, 1)]


def _centre(chosen: list[int], sites: NDArray, reach: Reach) -> list[int]:
    """Move each dock to the middle of the targets nearest to it, keeping them all in reach."""
    nearest, centred = reach.trips(sites[chosen]).argmin(axis=0), []
    for index, site in enumerate(chosen):
        if (own := np.flatnonzero(nearest == index)).size:
            candidates = np.append(site, own[:: 1 + len(own) // _CANDIDATES])
            trips = reach.only(own).trips(sites[candidates])
            totals = np.where((trips <= reach.spare_km[own]).all(axis=1), trips.sum(axis=1), np.inf)
            centred.append(int(candidates[totals.argmin()]))
    return list(dict.fromkeys(centred))


def as_depots(docks: list[Row], on_globe: bool) -> list[dict[str, Any]]:
    return [{"id": dock.id, "at": point(dock.shape, on_globe)} for dock in docks]


def out_of_reach(rows: list[Row], minutes: float, usable: float, flag_to_keep: str = "") -> InputError:
    """The refusal that names these targets. `minutes` is what the first of them takes."""
    if np.isinf(minutes):
        why = "the no-fly zones leave no way to it from any dock; change --dock"
    else:
        why = (
            f"it takes {minutes:.1f} min from the nearest dock and back, and a battery allows {usable:g}; "
            "change --dock or --endurance"
        )
    cause = f"{quoted(rows[0].id)} is out of reach: {why}, or narrow the targets with --where"
    cause += f"; {flag_to_keep} keeps such targets, and skips their visits" if flag_to_keep else ""
    if others := [f"{quoted(row.id)} ({row.place})" for row in rows[1:]]:
        is_cut_short = flag_to_keep and len(others) > _MOST_NAMED
        names = some_of(others, _MOST_NAMED if is_cut_short else len(others))
        cause += f". Also out of reach: {names}" + (
            f" ({flag_to_keep} --verbose names all)" * bool(is_cut_short)
        )
    return InputError(cause, place=rows[0].place)
