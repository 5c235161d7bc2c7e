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
    if on_globe:
        path = np.column_stack([np.unwrap(path[:, 0], period=360), path[:, 1]])
    marks = np.linspace(0, km[-1], pieces + 1)
    joints = np.column_stack([np.interp(marks, km, axis) for axis in path.T])
    parts = [
        np.vstack([joints[i], path[(km > marks[i]) & (km < marks[i + 1])], joints[i + 1]])
        for i in range(pieces)
    ]
    return (
        [np.where(np.abs(part) > 180, part - 360 * np.sign(part), part) for part in parts]
        if on_globe
        else parts
    )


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
    """A row for each unbroken path, with its points as `shape`. Parts that touch are joined."""
    rows, joined, split = [], [], []
    for row in table.rows:
        parts = simple_parts(row.shape)
        lines = [part for part in parts if part.length]
        if len(lines) > 1:
            merged = simple_parts(shapely.line_merge(shapely.MultiLineString(lines)))
            if len(merged) < len(lines):
                joined.append(row.place)
                parts = merged + [part for part in parts if not part.length]
        if len(parts) > 1:
            split.append(row.place)
        paths = [shapely.get_coordinates(part)[: None if part.length else 1] for part in parts]
        rows += as_pieces(row, paths)
    areas = (row.place for row in table.rows if "Polygon" in row.shape.geom_type)
    notes.about("changed", "took the outline of {} with an area", areas)
    notes.about("changed", "joined the touching parts of {}", joined)
    notes.about("changed", "split {} into a target for each separate part", split)
    return rows


def as_pieces(row: Row, paths: Sequence[NDArray]) -> list[Row]:
    if len(paths) == 1:
        return [replace(row, shape=paths[0])]
    return [replace(row, shape=path, id=f"{row.id}/{number}") for number, path in enumerate(paths, 1)]
