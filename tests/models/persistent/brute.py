"""Tiny instances and their optima, straight from the rules."""

import math
from functools import cache

from hypothesis import strategies as st

from cpplan.models.persistent.instance import PersistentInstance


@st.composite
def tiny_instances(draw):
    """A step is a minute and a km. Some trips outlast the cycle, and some fleets are too small.

    Targets may lie on each other or on the depot, and a gap may be longer than the cycle.
    """
    steps, place = draw(st.sampled_from([2, 3, 4, 5, 5, 1])), st.sampled_from([0, 0, -1.5, -0.5, 0.6, 1])
    targets = [
        {
            "id": str(name),
            "at": {"x": draw(place), "y": draw(place)},
            "max_gap_min": draw(st.sampled_from([*range(1, steps + 1), 1.5, steps + 3])),
        }
        for name in range(draw(st.sampled_from([3, 2, 3, 1])))
    ]
    fleet = {
        "drones": draw(st.sampled_from([3, 2, 4, 1])),
        "endurance_min": draw(st.sampled_from([6, 5, 4, 7, 3, 2, 4.5])),
        "cruise_kmh": 60,
    }
    depot = {"id": "base", "at": {"x": 0, "y": 0}}
    return PersistentInstance(cycle_min=steps, steps=steps, fleet=fleet, depot=depot, targets=targets)


def all_routes(instance, here=None, visits=()):
    """Each as its visits (target, step) and its length."""
    home, time = instance.depot.at, visits[-1][1] if visits else 0
    if visits and (length := time + _leg(here.at, home)) <= instance.fleet.endurance_min:
        yield visits, length
    for target in instance.targets:
        arrival = time + _leg(here.at if here else home, target.at)
        if target is not here and arrival < instance.fleet.endurance_min:
            yield from all_routes(instance, target, (*visits, (target, arrival)))


def _leg(one, other):
    return max(1, math.ceil(math.dist(one.east_north, other.east_north) - 1e-6))


def optimum(instance):
    """Infinite if there is no plan."""
    steps, trips = instance.steps, set()
    for visits, length in all_routes(instance):
        for start in range(steps):
            windows = frozenset(
                (target.id, (start + time + later) % steps)
                for target, time in visits
                for later in range(int(target.max_gap_min))
            )
            load = tuple(sum((start + t) % steps == step for t in range(length)) for step in range(steps))
            trips.add((windows, load))

    @cache
    def finish(left, load):
        if not left:
            return sum(load)
        window = min(left)
        options = (
            (left - more, tuple(map(sum, zip(load, up, strict=True)))) for more, up in trips if window in more
        )
        return min(
            (finish(*each) for each in options if max(each[1]) <= instance.fleet.drones), default=math.inf
        )

    return finish(
        frozenset((target.id, step) for target in instance.targets for step in range(steps)), (0,) * steps
    )
