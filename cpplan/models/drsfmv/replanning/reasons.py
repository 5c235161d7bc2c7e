"""Why the rest of a day has no plan, where that is plain without a search."""

import numpy as np

from cpplan.core import ticks
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.field.travel import BARRED
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.problem import FOREVER
from cpplan.models.drsfmv.replanning.join import Day
from cpplan.models.drsfmv.replanning.rest import Rest


def why_stranded(day: Day) -> str | None:
    """A drone away from its dock that has no way home within the rules, by any route."""
    problem, drones = day.rest.problem, day.rest.outset.drones
    for number, drone in enumerate(day.past.drones):
        group, origin = drone.group, int(drones.place[number])
        home, hours = int(problem.groups.home[group]), problem.hours[group]
        if origin == home:
            continue
        leg, left = (
            problem.leg[problem.groups.cruise[group]],
            int(problem.groups.usable[group] - drones.drawn[number]),
        )
        way = int(leg[origin, home])
        if way > left and _by_short_cuts(problem, group, origin, left) > left:
            why = "no way leads to its dock, for the zones or the wind"
            if way < BARRED:
                why = f"the way takes {ticks.minutes(way):g} min, and it has {ticks.minutes(left):g} above its reserve"
        elif (
            number not in day.rest.onward
            and hours is not None
            and not (hours[:, 1] >= drones.time[number]).any()
        ):
            why = "it waits at an idle point, and its hours are over"
        else:
            continue
        advice = f"See to it yourself, and plan the rest with `--lost {drone.id}`."
        return f"{drone.id} cannot get home within the rules: {why}. {advice}"
    return None


def _by_short_cuts(problem: Problem, group: int, origin: int, limit: int) -> int:
    """The least flying home, if scans that are quicker than cruising are used. It is exact up to the limit."""
    from cpplan.models.drsfmv.field.cpsat.ways import shortest_from

    passing = np.zeros(problem.leg.shape[2], np.int64)
    passing[: problem.first_depot] = problem.scan[problem.groups.scan[group]]
    passing[problem.first_depot : problem.first_idle] = FOREVER
    return int(
        shortest_from(problem.leg[problem.groups.cruise[group]], passing, origin, limit)[
            problem.groups.home[group]
        ]
    )


def why_unserved(instance: DrsfmvInstance, rest: Rest) -> str | None:
    """A target that needs more visits, but that no drone still in service can reach."""
    visits, coverage = rest.problem.visits, rest.problem.coverage
    targets = visits.target[visits.number == 0]
    for target in targets if coverage is None else targets[coverage.min_visits > 0]:
        if not rest.in_reach[target]:
            name = instance.targets[target].id
            needs = "has visits left" if coverage is None else "has not had its min_visits"
            hint = " With `--objective coverage`, the other visits are planned." if coverage is None else ""
            return f"{name} {needs}, but no drone still in service can reach it.{hint}"
    return None
