"""Which zones to leave out, for their distance, kind, height or dates. In doubt a zone is kept."""

import os
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from cpplan.core.errors import InputError
from cpplan.core.text import printable
from cpplan.formats.importing.table import Notes
from cpplan.formats.importing.zones.region import Region
from cpplan.formats.importing.zones.volumes import FOOT_M, Circle, Line, Shape, Volume

#: Above sea level. No road lies higher.
_HIGHEST_GROUND_M = 6_000
#: In low pressure and cold air a flight level lies lower than its number says: by this share, and these metres.
_COLD_SHARE, _LOW_PRESSURE_M = 0.15, 500
#: Control areas begin at least so far above the ground, and so, it is assumed, do zones from this flight level.
_ALOFT_M, _HIGH_LEVEL = 200, 100


@dataclass(frozen=True)
class Flying:
    """How high above the ground drones fly, on which day, and how high that ground is, as far as it is known."""

    ceiling_m: float
    day: date | None
    ground_m: float | None


def choose(volumes: list[Volume], region: Region, flying: Flying, notes: Notes) -> list[Volume]:
    _label(volumes)
    kept = _within_reach(volumes, region, notes)

    def leave_out(reason: str, applies: Callable[[Volume], bool], label: Callable[[Volume], str]) -> None:
        nonlocal kept
        gone, kept = [each for each in kept if applies(each)], [each for each in kept if not applies(each)]
        staying = {each.label for each in kept}
        names = (label(each) + " in part" * (each.label in staying) for each in gone)
        notes.about("left out", f"{{}} {reason}", names, "zone")

    ceiling = f"the {flying.ceiling_m:g} m that drones fly at"
    leave_out("of a kind that restricts nothing", lambda each: each.effect == "informs", _with_kind)
    leave_out(f"with a floor above {ceiling}", lambda each: _is_above(each, flying), _with_floor)
    leave_out(
        f"assumed to begin above {ceiling}, as control areas and floors from FL{_HIGH_LEVEL} do",
        lambda each: _is_aloft(each, flying),
        _with_floor,
    )
    leave_out(
        f"not active on {flying.day}",
        lambda each: _is_inactive(each, flying.day, region),
        lambda each: each.label,
    )
    _note_doubts(kept, flying, notes)
    return kept if region.clearance_km else _with_area(volumes, kept, notes)


def _label(volumes: list[Volume]) -> None:
    """Name each zone for the notes: by its name if no other has it, and else by its place too."""
    zones = {(each.file, each.place): each.name for each in volumes}
    uses, files = Counter(zones.values()), {file for file, _ in zones}
    short = len(set(map(os.path.basename, files))) == len(files)
    for each in volumes:
        file = printable(os.path.basename(each.file) if short else each.file)
        place = f"{file} {each.place}" if len(files) > 1 else each.place
        each.label = (
            place if not each.name else each.name if uses[each.name] == 1 else f"{each.name} ({place})"
        )


def _with_kind(volume: Volume) -> str:
    return f"{volume.label} ({volume.kind})" if volume.kind else volume.label


def _with_floor(volume: Volume) -> str:
    floor = volume.floor
    if floor.above == "standard pressure":
        return f"{volume.label} (FL{floor.metres / FOOT_M / 100:.0f})"
    return f"{volume.label} ({floor.metres:,.0f} m above {'sea level' if floor.above == 'sea' else 'ground'})"


def _within_reach(volumes: list[Volume], region: Region, notes: Notes) -> list[Volume]:
    near = [replace(each, shapes=list(filter(region.is_near, each.shapes))) for each in volumes]
    kept = [each for each in near if each.shapes]
    files, labels = {each.file for each in kept}, {each.label for each in kept}
    for each in volumes:
        if region.on_globe and each.file not in files and _looks_swapped(each.shapes[0], region):
            raise each.fault("lies far from the targets; latitude and longitude look swapped")
    far = (
        each.label + " in part" * (each.label in labels)
        for each, left in zip(volumes, near, strict=True)
        if len(left.shapes) < len(each.shapes)
    )
    notes.about(
        "left out", f"{{}} more than {region.reach_km:.3g} km from every target and dock", far, "zone"
    )
    return kept


def _looks_swapped(shape: Shape, region: Region) -> bool:
    at = np.array([shape.east, shape.north]) if isinstance(shape, Circle) else shape.points[0]
    return bool(np.abs(at - region.near[0]).max() > 10 and np.abs(at[::-1] - region.near[0]).max() < 0.5)


def _is_above(volume: Volume, flying: Flying) -> bool:
    """Whether the floor is above the drones even over the highest ground."""
    floor, ground = volume.floor, _HIGHEST_GROUND_M if flying.ground_m is None else flying.ground_m
    least_height = {
        "ground": floor.metres,
        "sea": floor.metres - ground,
        "standard pressure": floor.metres * (1 - _COLD_SHARE) - _LOW_PRESSURE_M - ground,
        "unknown": 0,
    }
    return least_height[floor.above] > flying.ceiling_m


def _is_aloft(volume: Volume, flying: Flying) -> bool:
    """Whether the zone is of a sort that is laid out clear of the ground, where that has no known height."""
    floor = volume.floor
    if flying.ground_m is not None or flying.ceiling_m >= _ALOFT_M or floor.above in ("ground", "unknown"):
        return False
    is_high = floor.above == "standard pressure" and round(floor.metres / FOOT_M / 100) >= _HIGH_LEVEL
    return is_high or (volume.is_control_area and floor.metres >= _ALOFT_M)


def _is_inactive(volume: Volume, day: date | None, region: Region) -> bool:
    if day is None or not volume.periods:
        return False
    return not any(period.may_apply(day, region.longitude) for period in volume.periods)


def _note_doubts(kept: list[Volume], flying: Flying, notes: Notes) -> None:
    unsure = (_with_kind(each) for each in kept if each.effect == "may forbid")
    notes.about(
        "assumed", "no permission to enter {} that may be open on request or on conditions", unsure, "zone"
    )
    if flying.ground_m is None:
        high = (
            _with_floor(each)
            for each in kept
            if each.floor.above != "ground" and each.floor.metres > flying.ceiling_m
        )
        notes.about(
            "assumed", "drones can reach the floor of {}, as the ground's height is not known", high, "zone"
        )
    unread = (each.label for each in kept if each.floor.above == "unknown")
    notes.about("assumed", "a floor on the ground for {} whose floor could not be read", unread, "zone")
    why = f"that may apply on {flying.day}" if flying.day else "and the day of the flights is not known"
    timed = (each.label for each in kept if each.periods)
    notes.about("assumed", f"closed all day: {{}} with dates or hours {why}", timed, "zone")


def _has_area(shape: Shape) -> bool:
    return bool(shape.radius_km) if isinstance(shape, Circle) else not isinstance(shape, Line)


def _with_area(volumes: list[Volume], kept: list[Volume], notes: Notes) -> list[Volume]:
    """Without a clearance, points and open lines close nothing."""
    with_areas = {each.file for each in volumes if any(map(_has_area, each.shapes))}
    for each in volumes:
        if each.file not in with_areas:
            cause = (
                "holds only points or open lines, which close no area; give polygons, or --clearance METRES"
            )
            raise InputError(cause, each.file)
    thin = (each.label for each in kept if not all(map(_has_area, each.shapes)))
    notes.about(
        "left out", "the points and open lines of {}, which close no area without --clearance", thin, "zone"
    )
    areas = [replace(each, shapes=list(filter(_has_area, each.shapes))) for each in kept]
    return [each for each in areas if each.shapes]
