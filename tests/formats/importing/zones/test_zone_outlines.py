"""Redrawn zones hold all that the file closed. The oracle measures on the globe, not on the plane."""

import math
import os
from itertools import pairwise

import numpy as np
import pytest
import shapely
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pyproj import Geod, Transformer

from cpplan.core.errors import InputError
from cpplan.models.drsfmv import airspace

GLOBE = Geod(ellps="WGS84")


def table(*shapes):
    return "name,wkt\n" + "".join(f'Z{index},"{shape.wkt}"\n' for index, shape in enumerate(shapes))


def closed_area(zones, east=8):
    """In km, or in degrees about that longitude with the edges followed as geodesics."""
    areas = []
    for zone in zones.values():
        if "x" in zone["outline"][0]:
            areas.append(shapely.Polygon([(at["x"], at["y"]) for at in zone["outline"]]))
            continue
        corners = [(at["lon"], at["lat"]) for at in zone["outline"]]
        dense = [at for a, b in pairwise([*corners, corners[0]]) for at in (a, *GLOBE.npts(*a, *b, 200))]
        areas.append(shapely.Polygon([((lon - east + 180) % 360 - 180 + east, lat) for lon, lat in dense]))
    return shapely.union_all(areas)


def around(points, metres, east=8):
    """Points at that distance from each of the points, in 24 directions."""
    lon, lat = np.repeat(points, 24, axis=0).T
    lon, lat, _ = GLOBE.fwd(lon, lat, np.arange(len(lon)) * 15.0, np.full(len(lon), float(metres)))
    return shapely.multipoints(np.column_stack([(lon - east + 180) % 360 - 180 + east, lat]))


def star(radii, size=1, center=(0, 0)):
    angles = np.linspace(0, 2 * math.pi, len(radii), endpoint=False)
    return shapely.Polygon(np.column_stack([np.cos(angles), np.sin(angles)]) * np.c_[radii] * size + center)


RADII = st.lists(st.floats(0.01, 1), min_size=3, max_size=40)
FEW = settings(max_examples=int(os.environ.get("CPPLAN_EXAMPLES", 20)))
CLEARANCES = st.sampled_from([0, 0.3, 30, 800])


@FEW
@given(RADII, st.sampled_from([0.003, 0.2, 9]), CLEARANCES)
def test_on_a_plane_an_outline_holds_the_zone_and_its_clearance(read, radii, size, clearance):
    zone = star(radii, size, (1 / 3, 2 / 7))
    zones, notes = read(table(zone), near=[(0, 0)], on_globe=False, clearance_m=clearance)
    area = closed_area(zones)
    assert area.covers(zone)
    assert area.boundary.distance(zone) >= clearance / 1000
    if "filled" not in notes:
        assert zone.buffer(clearance / 1000 + 0.021, quad_segs=64).covers(area)


@FEW
@given(
    RADII,
    st.sampled_from([1e-4, 0.01, 0.4]),
    CLEARANCES,
    st.sampled_from([(8, 47), (-70, -54), (179.995, -17), (15, 78), (0, 0)]),
    st.sampled_from([0, 9]),
)
def test_on_the_globe_an_outline_holds_the_zone_and_its_clearance(
    read, radii, size, clearance, center, spread
):
    zone = star(radii, size, center)
    written = shapely.transform(zone, lambda at: np.where(at > 180, at - 360, at))
    near = [center, (center[0] - spread, center[1] - spread)]
    area = closed_area(read(table(written), near=near, reach_km=60, clearance_m=clearance)[0], center[0])
    assert area.covers(zone)
    edge = shapely.get_coordinates(zone.segmentize(size / 5))
    assert area.covers(around(edge, clearance, center[0]))


@FEW
@given(RADII, st.sampled_from([0.5, 3, 40]), st.floats(-1, 1), CLEARANCES)
def test_clipping_opens_nothing_within_reach(read, radii, size, shift, clearance):
    zone = star(radii, size, (8 + shift * size / 4, 47))
    within_reach = shapely.convex_hull(around([(8, 47)], 10_000))
    assume(zone.intersects(within_reach))
    area = closed_area(read(table(zone), reach_km=10, clearance_m=clearance)[0])
    assert area.covers(zone.intersection(within_reach))
    assert shapely.box(7.7, 46.8, 8.3, 47.2).covers(area)


def test_the_whole_world_becomes_a_box_round_the_region(read):
    zones, notes = read(table(shapely.box(-180, -90, 180, 90)))
    assert closed_area(zones).covers(around([(8, 47)], 30_000))
    assert len(zones["Z0"]["outline"]) < 20
    assert "cut off what lies far beyond reach of 1 zone: Z0" in notes


def test_a_long_edge_of_a_projected_file_is_straight_in_its_projection(read):
    zone = shapely.box(400_000, 5_190_000, 450_000, 5_215_000)
    back = Transformer.from_crs(32632, 4326, always_xy=True)
    true = shapely.transform(zone.segmentize(100), back.transform, interleaved=False)
    assert closed_area(read(table(zone), reach_km=60, crs="EPSG:32632")[0]).covers(true)


def test_a_simple_shape_on_a_plane_keeps_its_corners(read):
    ell = shapely.Polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)])
    zones, _ = read(table(ell), near=[(0, 0)], on_globe=False)
    assert closed_area(zones).equals(ell)
    assert len(zones["Z0"]["outline"]) == 6


def test_a_finely_drawn_shape_gets_few_corners_and_stays_concave(read):
    moon = shapely.Point(0, 0).buffer(1, quad_segs=500) - shapely.Point(1, 0).buffer(0.8, quad_segs=500)
    zones, _ = read(table(moon), near=[(0, 0)], on_globe=False)
    assert len(zones["Z0"]["outline"]) < 40
    assert not closed_area(zones).intersects(shapely.Point(0.23, 0))


def test_a_pocket_that_the_clearance_seals_is_noted(read):
    walls = shapely.box(0, 0, 3, 3) - shapely.box(1, 1, 2, 2) - shapely.box(1.45, 1, 1.55, 3)
    plane = {"near": [(0, 0)], "on_globe": False}
    assert "filled" not in read(table(walls), **plane)[1]
    assert "filled the holes of 1 zone: Z0" in read(table(walls), clearance_m=60, **plane)[1]


def test_outlines_get_coarser_to_keep_to_the_limit_and_are_refused_past_it(read, monkeypatch):
    discs = [shapely.Point(5 * index, 0).buffer(2, quad_segs=50) for index in range(3)]
    plane = {"near": [(0, 0)], "on_globe": False}
    monkeypatch.setattr(airspace, "MAX_CORNERS", 40)
    zones, notes = read(table(*discs), **plane)
    assert sum(len(zone["outline"]) for zone in zones.values()) <= 40
    assert closed_area(zones).covers(shapely.union_all(discs))
    assert "to keep to the limit of 40" in notes
    monkeypatch.setattr(airspace, "MAX_CORNERS", 8)
    with pytest.raises(InputError, match="more than the limit of 8 corners"):
        read(table(*discs), **plane)
    monkeypatch.setattr(airspace, "MAX_ZONES", 2)
    with pytest.raises(InputError, match="3 zones within reach are past the limit of 2"):
        read(table(*discs), **plane)


@pytest.mark.parametrize(("direction", "sweep"), [("+", 100), ("-", -260)])
def test_an_arc_is_held_and_turns_the_way_that_the_file_says(read, direction, sweep):
    start, end = (GLOBE.fwd(8, 47, bearing, 5 * 1852)[:2] for bearing in (300, 40))
    between = f"DB {start[1]:.7f}N {start[0]:.7f}E, {end[1]:.7f}N {end[0]:.7f}E"
    bearings = np.linspace(300, 300 + sweep, 999)
    for command in ("DA 5, 300, 40", between):
        area = closed_area(
            read(f"AC R\nAN S\nDP 47:00N 8:00E\nV X=47:00N 8:00E\nV D={direction}\n{command}")[0]
        )
        on, beyond = (
            shapely.multipoints([GLOBE.fwd(8, 47, each, 5 * 1852 + more)[:2] for each in bearings])
            for more in (0, 22)
        )
        assert area.covers(on)
        assert not area.intersects(beyond)
        assert not area.covers(shapely.Point(GLOBE.fwd(8, 47, 300 + sweep / 2 + 180, 1000)[:2]))


def test_long_edges_of_airspace_are_held_both_as_parallels_and_as_geodesics(read):
    corners = "".join(f"DP {at}\n" for at in ("47N 7:30E", "47N 8:30E", "47:06N 8:30E", "47:06N 7:30E"))
    area = closed_area(read("AC P\nAN Wide\n" + corners, reach_km=60)[0])
    assert area.covers(shapely.box(7.5, 47, 8.5, 47.1))
    assert area.covers(shapely.multipoints(GLOBE.npts(7.5, 47.1, 8.5, 47.1, 50)))


def test_circles_become_outlines_only_to_keep_to_the_limit(read, monkeypatch):
    content = "name,lat,lon,radius_m\nA,47,8,1000\nMast,47.1,8,"
    monkeypatch.setattr(airspace, "MAX_CORNERS", 100)
    zones, notes = read(content, clearance_m=100)
    assert closed_area(zones).covers(around([(8, 47)], 1100) | around([(8, 47.1)], 100))
    assert "drew the circles of 2 zones as outlines" in notes


def test_a_ring_of_thousands_of_teeth_is_held(read):
    saw = star([1, 1.004] * 1100, 5)
    area = closed_area(read(table(saw), near=[(0, 0)], on_globe=False, clearance_m=10)[0])
    assert area.covers(saw)
    assert 0.01 <= area.boundary.distance(saw) <= 0.03


def test_an_airway_has_its_width(read):
    area = closed_area(read("AC C\nAN Way\nV W=2\nDY 47N 8E\nDY 47:06N 8E\nDY 47:06N 8:06E")[0])
    assert area.covers(around([(8, 47), (8, 47.05), (8, 47.1), (8.1, 47.1)], 1852))
    assert not area.intersects(shapely.Point(8.05, 47.05))


def test_a_circle_past_the_largest_radius_becomes_an_outline(read):
    area = closed_area(read("AC R\nAN Vast\nV X=43N 8E\nDC 240")[0])
    assert area.covers(shapely.Point(GLOBE.fwd(8, 43, 0, 240 * 1852)[:2]))
    assert not area.covers(shapely.Point(GLOBE.fwd(8, 43, 0, 240 * 1852 + 25)[:2]))
