"""The line that a mission flies: thinned, beside the road if asked, and with room to turn near zones."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely

from cpplan.formats.exporting.chart import TOUCH_M, Obstacles, area, line, spots_of
from cpplan.formats.exporting.legs import Aim
from cpplan.formats.exporting.stretches import SAME_SPOT_M, Stretch, Vertex

#: A detour is moved this far from the zones where there is room.
MARGIN_M = 10.0
#: No autopilot's rounded turn strays further than this from its two legs, or begins further away than the second.
_STRAY_M, _TURN_REACH_M = 5.0, 25.0
#: A target without a dwell is recorded on this much of the way to it.
_APPROACH_M = 100.0
_MOST_SWERVES = 20
_RIGHT, _LEFT = -1j, 1j

Path = Sequence[Vertex]


def shaped(
    planned: list[Stretch], zones: Obstacles, tolerance_m: float, offset_m: float, altitude_m: float
) -> tuple[list[Stretch], int]:
    """The stretches to fly, and the number of targets that leave no room for the offset."""
    result = [replace(s, path=_thinned(s.path, zones, tolerance_m)) if s.scans else s for s in planned]
    overhead = 0
    if offset_m:
        result, overhead = _offset(result, zones, offset_m, altitude_m)
    for index, stretch in enumerate(result):
        if not stretch.scans and len(stretch.path) > 1:
            path = _swerved(_widened(stretch.path, zones), zones) if zones else stretch.path
            result[index] = _with_approach(replace(stretch, path=_thinned(path, zones, tolerance_m)))
    return result, overhead


def turn_angle(before: complex, at: complex, after: complex) -> float:
    """In radians, positive to the left."""
    return cmath.phase((after - at) * (at - before).conjugate())


def is_tight(before: complex, at: complex, after: complex, zones: Obstacles) -> bool:
    """Whether a rounded turn could cut into a zone."""
    if not zones:
        return False
    corner = [_towards(at, before, _TURN_REACH_M), at, _towards(at, after, _TURN_REACH_M)]
    if (inside := area(corner)).area < 0.01:
        return False
    cut = inside.intersection(zones.shape)
    return bool(cut.area > 0 and cut.distance(line(corner)) < _STRAY_M)


def rounded(spots: Sequence[complex], turns_m: Sequence[float]) -> list[complex]:
    """The line with each turn as the start, the middle and the end of its arc."""
    flown = [spots[0]]
    for before, at, after, turn_m in zip(spots, spots[1:], spots[2:], turns_m[1:], strict=False):
        inwards = _unit(_unit(before - at) + _unit(after - at))
        middle = at + inwards * turn_m * math.tan(abs(turn_angle(before, at, after)) / 4)
        flown += [_towards(at, before, turn_m), middle, _towards(at, after, turn_m)]
    return [*flown, spots[-1]]


def _unit(vector: complex) -> complex:
    return vector / abs(vector) if vector else 0j


def _towards(start: complex, end: complex, metres: float) -> complex:
    return start + _unit(end - start) * min(metres, abs(end - start))


def _thinned(path: Path, zones: Obstacles, tolerance_m: float) -> tuple[Vertex, ...]:
    """Douglas-Peucker, which also splits a shortcut that takes away the room to turn beside a zone."""
    spots = np.array([vertex.spot for vertex in path])
    kept, spans = [path[0]], [(0, len(path) - 1)]
    while spans:
        first, last = spans.pop()
        if last - first > 1:
            chord, others = spots[last] - spots[first], spots[first + 1 : last] - spots[first]
            along = np.clip((others * chord.conjugate()).real / (abs(chord) ** 2 or 1), 0, 1)
            errors = np.abs(others - along * chord)
            is_close = errors.max() <= tolerance_m and abs(chord) >= SAME_SPOT_M
            if not (is_close and _may_cut(spots[first : last + 1].tolist(), zones)):
                split = first + 1 + int(errors.argmax())
                spans += [(split, last), (first, split)]
                continue
        pieces = [(abs(b.spot - a.spot), b.speed_ms) for a, b in pairwise(path[first : last + 1])]
        if seconds := sum(metres / speed for metres, speed in pieces):
            kept.append(path[last]._replace(speed_ms=sum(metres for metres, _ in pieces) / seconds))
    return tuple(kept)


def _may_cut(spots: list[complex], zones: Obstacles) -> bool:
    """Whether the straight line between the ends keeps half as clear of the zones as the spots do, or clear enough."""
    gap = zones.gap(spots[0], spots[-1])
    return gap > _STRAY_M or (gap >= zones.gap(*spots) / 2 - 1e-6 and not zones.block(spots[0], spots[-1]))


def _widened(path: Path, zones: Obstacles) -> Path:
    """Each corner near a zone is moved to the outside of its turn, as far as other zones allow."""
    moved = list(path)
    for index in range(1, len(path) - 1):
        before, at, after = (vertex.spot for vertex in path[index - 1 : index + 2])
        if zones.gap(at) >= MARGIN_M:
            continue
        outwards = _unit(_unit(at - before) + _unit(at - after))
        mitre = MARGIN_M / max(0.3, math.cos(turn_angle(before, at, after) / 2))
        tries = (at + outwards * mitre * share for share in (1, 0.5, 0.25, 0.1))
        way = [moved[index - 1].spot, at, after]
        free = [spot for spot in tries if _leads_on(way, spot, zones)]
        moved[index] = path[index]._replace(spot=max([at, *free], key=zones.gap))
    return moved


def _leads_on(way: list[complex], spot: complex, zones: Obstacles) -> bool:
    """Whether the ends of a way can be joined through a spot. That may touch a zone only if the way does."""
    new = way[0], spot, way[-1]
    is_blocked = zones.block(*new, depth=TOUCH_M) if zones.block(*way) else zones.block(*new)
    return not is_blocked and min(abs(spot - way[0]), abs(spot - way[-1])) >= SAME_SPOT_M


def _swerved(path: Path, zones: Obstacles) -> Path:
    """A leg that grazes a zone between its ends gets a corner that leads it away."""
    done, ahead, swerves = [path[0]], list(path[:0:-1]), 0
    while ahead:
        start, end = done[-1].spot, ahead[-1].spot
        gap = zones.gap(start, end)
        if swerves < _MOST_SWERVES and gap < min(_STRAY_M, zones.gap(start), zones.gap(end)) - 0.1:
            nearest = spots_of(shapely.shortest_line(zones.shape, line([start, end])))[0]
            tries = (nearest + side * _unit(end - start) * MARGIN_M for side in (_LEFT, _RIGHT))
            spot = max(tries, key=lambda spot: zones.gap(spot) * _leads_on([start, end], spot, zones))
            if zones.gap(spot) > gap and _leads_on([start, end], spot, zones):
                ahead.append(ahead[-1]._replace(spot=spot))
                swerves += 1
                continue
        done.append(ahead.pop())
    return done


def _with_approach(stretch: Stretch) -> Stretch:
    if not stretch.aim or (stretch.stay and stretch.stay.watch_s):
        return stretch
    *path, end = stretch.path
    if abs(end.spot - path[-1].spot) > 1.5 * _APPROACH_M:
        path.append(end._replace(spot=_towards(end.spot, path[-1].spot, _APPROACH_M)))
    return replace(stretch, path=(*path, end._replace(aim=stretch.aim)))


def _offset(
    planned: list[Stretch], zones: Obstacles, offset_m: float, altitude_m: float
) -> tuple[list[Stretch], int]:
    """Scans move to the chosen side of their road, or else to the other. A spot is watched from short of it."""
    metres, side = abs(offset_m), math.copysign(1, offset_m)
    pitch = round(-math.degrees(math.atan2(altitude_m, metres)), 1)
    result, overhead = planned[:1], 0
    for stretch in planned[1:]:
        moved = None
        if stretch.scans:
            moved = _beside(stretch, _RIGHT * offset_m, Aim(pitch, -90 * side), zones)
            moved = moved or _beside(stretch, _LEFT * offset_m, Aim(pitch, 90 * side), zones)
        flown = moved or stretch
        if stretch.scans:
            _join(result, flown.path[0], stretch.path[0], zones)
        else:
            flown = replace(stretch, path=_rejoined([result[-1].path[-1], *stretch.path], 1, zones))
            *path, end = flown.path
            if stretch.aim and path and abs(end.spot - path[-1].spot) >= metres + SAME_SPOT_M:
                end = end._replace(spot=_towards(end.spot, path[-1].spot, metres))
                flown = moved = replace(flown, path=(*path, end), aim=Aim(pitch))
        overhead += bool(stretch.scans or stretch.aim) and not moved
        result.append(flown)
    if abs(result[-1].path[-1].spot - (home := planned[-1].path[-1]).spot) >= SAME_SPOT_M:
        stay = result[-1].stay
        result.append(Stretch((result[-1].path[-1], home._replace(aim=None)), False, stay and stay.over()))
    return result, overhead


def _join(before: list[Stretch], entry: Vertex, planned: Vertex, zones: Obstacles) -> None:
    """Lead the stretches so far to where a scan now begins, by way of where it was planned to if need be."""
    last = before[-1]
    if abs(last.path[-1].spot - entry.spot) < SAME_SPOT_M:
        return
    if last.scans or last.aim or len(last.path) == 1:
        before.append(last := Stretch(last.path[-1:], False, last.stay and last.stay.over()))
    speed = last.path[-1].speed_ms if len(last.path) > 1 else entry.speed_ms
    path = [*last.path, Vertex(planned.spot, speed), Vertex(entry.spot, speed)]
    path = [path[0], *(b for a, b in pairwise(path) if abs(b.spot - a.spot) >= SAME_SPOT_M)]
    before[-1] = replace(last, path=_rejoined(path, len(path) - 2, zones))


def _rejoined(path: Path, index: int, zones: Obstacles) -> tuple[Vertex, ...]:
    """Without the vertex at `index`, unless it is an end or the zones need it."""
    if 0 < index < len(path) - 1 and _may_cut([vertex.spot for vertex in path[index - 1 : index + 2]], zones):
        return (*path[:index], *path[index + 1 :])
    return tuple(path)


def _beside(scan: Stretch, shift: complex, aim: Aim, zones: Obstacles) -> Stretch | None:
    """A parallel line, `shift` from a road that runs east. None if a zone is in its way."""
    road, path = scan.spots, list[Vertex]()
    ways = [_unit(end - start) for start, end in pairwise(road)]
    for index, vertex in enumerate(scan.path):
        before, after = ways[max(0, index - 1)], ways[min(index, len(ways) - 1)]
        angle = cmath.phase(after / before)
        if abs(angle) > math.pi / 2 and angle * shift.imag < 0:  # Round the outside of a sharp bend.
            steps = [before * (shift + abs(shift)), after * (shift - abs(shift))]
        else:
            steps = [before * cmath.exp(0.5j * angle) * shift / max(0.5, math.cos(angle / 2))]
        for order, step in enumerate(steps):
            spot = vertex.spot + step
            runs_back = path and not order and ((spot - path[-1].spot) / before).real < SAME_SPOT_M
            if not runs_back or (index == len(ways) and abs(spot - path[-1].spot) >= SAME_SPOT_M):
                path.append(Vertex(spot, scan.path[max(1, index)].speed_ms, aim))
    spots = [vertex.spot for vertex in path]
    if len(path) < 2 or zones.gap(*spots) <= _STRAY_M or zones.block(road[0], *spots, road[-1]):
        return None
    return replace(scan, path=tuple(path), aim=scan.aim and aim)
