"""Paths as arrays of east and north: joining, measuring and cutting them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from cpplan.core.points import wgs84
from cpplan.core.ticks import _earth_centred_km
from cpplan.formats.importing.table import Notes, Row, Table

#: A drone flies on across a break as short as this, such as a junction.
_JOIN_KM = 0.2
_MOST_JOINED = 2_000


def space(points: Any, on_globe: bool) -> NDArray:
    """Coordinates in km between which straight lines are, within a drone's range, true distances."""
    flat = np.asarray(points, float).reshape(-1, 2)
    return _earth_centred_km(flat) if on_globe else flat


def apart(one: NDArray, other: NDArray) -> NDArray:
    return np.sqrt(((one - other) ** 2).sum(axis=-1))


def along(path: NDArray, on_globe: bool) -> NDArray:
    """The km from the path's start to each of its points."""
    if len(path) == 1:
        return np.zeros(1)
    legs = np.array(wgs84().line_lengths(*path.T.tolist())) / 1000 if on_globe else apart(path[1:], path[:-1])
    return np.concatenate([[0], np.cumsum(legs)])


def cut(path: NDArray, pieces: int, on_globe: bool) -> list[NDArray]:
    """Pieces of equal length."""
    km = along(path, on_globe)
    marks = np.linspace(0, km[-1], pieces + 1)
    return stretches(path, km, marks[:-1], marks[1:], on_globe)


def stretches(path: NDArray, km: NDArray, begins: NDArray, ends: NDArray, on_globe: bool) -> list[NDArray]:
    """The path from each of `begins` to its end, in km. `km` is the path's `along`."""
    firsts, lasts = (points_at(path, km, marks, on_globe) for marks in (begins, ends))
    return [
        np.vstack([first, path[(km > begin) & (km < end)], last])
        for first, begin, end, last in zip(firsts, begins, ends, lasts, strict=True)
    ]


def points_at(path: NDArray, km: NDArray, marks: NDArray, on_globe: bool) -> NDArray:
    """The points so many km along the path. On the globe they lie on the geodesics that a drone flies."""
    if not on_globe:
        return np.column_stack([np.interp(marks, km, axis) for axis in path.T])
    before = np.searchsorted(km, marks, side="right") - 1
    east, north = path[before].T.tolist()
    next_east, next_north = path[np.minimum(before + 1, len(path) - 1)].T.tolist()
    bearings = wgs84().inv(east, north, next_east, next_north)[0]
    return np.column_stack(wgs84().fwd(east, north, bearings, (1000 * (marks - km[before])).tolist())[:2])


def middle(path: NDArray, on_globe: bool) -> NDArray:
    return path[0] if len(path) == 1 else cut(path, 2, on_globe)[1][0]


def point(at: Sequence[float] | NDArray, on_globe: bool) -> dict[str, float]:
    east, north = round(float(at[0]), 6), round(float(at[1]), 6)
    return {"lat": north, "lon": east} if on_globe else {"x": east, "y": north}


def simple_parts(shape: Any) -> list[Any]:
    """Points and lines. An area gives its outline."""
    if hasattr(shape, "geoms"):
        return [part for each in shape.geoms for part in simple_parts(each)]
    if shape.is_empty:
        return []
    return [shapely.LineString(shape.exterior) if shape.geom_type == "Polygon" else shape]


def single_paths(table: Table, notes: Notes) -> list[Row]:
    """A row for each unbroken path, with its points as `shape`. Parts that meet are joined."""
    rows, joined, split = [], [], []
    for row in table.rows:
        parts = simple_parts(row.shape)
        lines = [part for part in parts if part.length]
        paths = _join(lines, table.on_globe) if lines[1:] else list(map(shapely.get_coordinates, lines))
        joined += [row.place] * (len(paths) < len(lines))
        paths += [shapely.get_coordinates(part)[:1] for part in parts if not part.length]
        split += [row.place] * (len(paths) > 1)
        rows += as_pieces(row, paths)
    areas = (row.place for row in table.rows if "Polygon" in row.shape.geom_type)
    notes.about("changed", "took the outline of {} with an area", areas)
    notes.about("changed", f"joined parts whose ends lie within {_JOIN_KM * 1000:g} m, in {{}}", joined)
    notes.about("changed", "split {} into a target for each separate part", split)
    return rows


def _join(lines: list[Any], on_globe: bool) -> list[NDArray]:
    """Chains that each grow from the longest line left, by the nearest end of another."""
    merged = simple_parts(shapely.line_merge(shapely.MultiLineString(lines)))
    paths = [shapely.get_coordinates(line) for line in merged]
    if len(paths) > _MOST_JOINED:
        return paths
    ends = space([path[[0, -1]] for path in paths], on_globe).reshape(len(paths), 2, -1)
    free, chains = np.ones(len(paths), bool), {}
    for seed in np.argsort(-shapely.length(merged), kind="stable"):
        if not free[seed]:
            continue
        free[seed], chain = False, paths[seed]
        for _ in ("forwards", "backwards"):
            while (
                km := np.where(free[:, None], apart(ends, space(chain[-1], on_globe)), np.inf)
            ).min() <= _JOIN_KM:
                index, reverse = divmod(int(km.argmin()), 2)
                free[index], chain = False, np.vstack([chain, paths[index][:: -1 if reverse else 1]])
            chain = chain[::-1]
        chains[seed] = chain
    return [chains[seed] for seed in sorted(chains)]


def as_pieces(row: Row, paths: Sequence[NDArray]) -> list[Row]:
    if len(paths) == 1:
        return [replace(row, shape=paths[0])]
    return [replace(row, shape=path, id=f"{row.id}/{number}") for number, path in enumerate(paths, 1)]
