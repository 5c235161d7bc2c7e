"""The zones, wind and hours that an instance sets, and the drones that they keep on the ground."""

import math
from collections import defaultdict
from collections.abc import Iterator

from cpplan.core.clock import spans_text
from cpplan.core.text import counted, some_of
from cpplan.models.drsfmv.check.geometry import geometry_of
from cpplan.models.drsfmv.instance import DrsfmvInstance, Group
from cpplan.models.drsfmv.plan import DrsfmvPlan

_MOST_NAMES, _MOST_SENTENCES = 3, 5


def closed_hours(group: Group) -> tuple[tuple[float, float], ...]:
    """The times from minute 0 on that lie in none of the group's hours. The last one has no end."""
    if group.available is None:
        return ()
    closed, open_until = [], 0.0
    for begins, ends in sorted(map(tuple, group.available)):
        if begins > open_until:
            closed.append((open_until, begins))
        open_until = max(open_until, ends)
    return (*closed, (open_until, math.inf))


def conditions(instance: DrsfmvInstance, plan: DrsfmvPlan) -> Iterator[str]:
    """A sentence on each. Hours that close only after the horizon and the plan's end are left out."""
    if zones := [zone.id for zone in instance.no_fly_zones]:
        yield f"{counted(len(zones), 'no-fly zone')}: {some_of(zones, _MOST_NAMES)}."
    if instance.wind and instance.wind.kmh:
        yield f"Wind from {instance.wind.from_deg:g}° at {instance.wind.kmh:g} km/h."
    if (most := instance.max_airborne) is not None:
        yield f"At most {counted(most, 'drone')} in the air at once."
    end = max([instance.horizon_min, *(drone.stops[-1].end_min for drone in plan.drones if drone.stops)])
    groups = defaultdict(list)
    for group in instance.fleet:
        if group.drones and (closed := tuple(span for span in closed_hours(group) if span[0] < end)):
            groups[closed].append(group.id)
    yield from _first(
        [
            f"Closed hours of {some_of(names, _MOST_NAMES)}: {spans_text(closed, instance.start_time, 4)}."
            for closed, names in groups.items()
        ],
        "Other groups have other hours.",
    )


def grounded(instance: DrsfmvInstance) -> list[str]:
    """A sentence for each dock with drones inside a zone, and one for the groups that the wind is too strong for."""
    fleet = [group for group in instance.fleet if group.drones]
    homes = {group.depot for group in fleet} if instance.no_fly_zones else set()
    docks = [
        f"{depot.id} lies inside {zone}: its drones stay on the ground."
        for depot in instance.depots
        if depot.id in homes and (zone := geometry_of(instance).zones.entered((depot.at,)))
    ]
    found = _first(
        docks, f"So do those of {counted(len(docks) - _MOST_SENTENCES, 'more dock')} inside a zone."
    )
    kmh = instance.wind.kmh if instance.wind else 0
    if slow := [f"{group.id} ({group.cruise_kmh:g} km/h)" for group in fleet if group.cruise_kmh <= kmh]:
        names = some_of(slow, _MOST_SENTENCES)
        found.append(f"The wind of {kmh:g} km/h is too strong for {names}: those drones stay on the ground.")
    return found


def losses(plan: DrsfmvPlan) -> list[str]:
    """A sentence on the drones that are lost, if any are."""
    if not plan.lost:
        return []
    return [
        f"Lost: {some_of(plan.lost, _MOST_SENTENCES)}. A lost drone's track ends at the last stop that it finished."
    ]


def _first(sentences: list[str], for_the_rest: str) -> list[str]:
    return sentences[:_MOST_SENTENCES] + [for_the_rest] * (len(sentences) > _MOST_SENTENCES)
