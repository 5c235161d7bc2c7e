"""Between the solvers' flights and a plan, which also says who flies what."""

from collections.abc import Iterable

from cpplan.models.persistent.instance import PersistentInstance
from cpplan.models.persistent.plan import PersistentPlan, Rotation, Trip
from cpplan.models.persistent.problem import Flight, Problem, duration


def to_plan(instance: PersistentInstance, problem: Problem, flights: Iterable[Flight]) -> PersistentPlan:
    flights = sorted(flights)
    spans = [(start, start + duration(problem, route)) for start, route in flights]
    return PersistentPlan(
        objective=minutes(instance, sum(end - start for start, end in spans)),
        trips=tuple(
            Trip(start_step=start, targets=tuple(instance.targets[target].id for target in route))
            for start, route in flights
        ),
        rotations=rotations(spans, problem.steps),
    )


def from_plan(instance: PersistentInstance, plan: PersistentPlan) -> list[Flight]:
    index = {target.id: position for position, target in enumerate(instance.targets)}
    return [(trip.start_step, tuple(index[name] for name in trip.targets)) for trip in plan.trips]


def minutes(instance: PersistentInstance, steps: int) -> float:
    return int(steps) * instance.cycle_min / instance.steps


def rotations(spans: list[tuple[int, int]], steps: int) -> tuple[Rotation, ...]:
    """Share out the trips, each a start and an end, among as many drones as are ever in the air at once."""
    duties, following = _duties(spans, steps)
    found, drones = [], 0
    for duty in range(len(duties)):
        cycles = []
        while duty in following:
            cycles.append(tuple(duties[duty]))
            duty = following.pop(duty)
        if cycles:
            names = tuple(f"drone-{drones + turn + 1}" for turn in range(len(cycles)))
            found.append(Rotation(drones=names, cycles=tuple(cycles)))
            drones += len(cycles)
    return tuple(found)


def _duties(spans: list[tuple[int, int]], steps: int) -> tuple[list[list[int]], dict[int, int]]:
    """What one drone starts in one cycle, and the duty that it takes next.

    A trip that is in the air when a cycle begins opens a duty, which its drone must take.
    """
    tails = [(trip, lap) for trip, (_, end) in enumerate(spans) for lap in range(1, (end - 1) // steps + 1)]
    opened_by = {tail: duty for duty, tail in enumerate(tails)}
    free_at = [spans[trip][1] - lap * steps for trip, lap in tails]
    duties: list[list[int]] = [[] for _ in tails]
    following = {
        duty: opened_by[trip, lap + 1] for duty, (trip, lap) in enumerate(tails) if free_at[duty] > steps
    }
    for trip in sorted(range(len(spans)), key=spans.__getitem__):
        start, end = spans[trip]
        duty = opened_by.get((trip, 1), -1)
        if duty < 0 or free_at[duty] > start:
            duty = next((d for d in reversed(range(len(duties))) if free_at[d] <= start), len(duties))
        if duty == len(duties):
            duties.append([])
            free_at.append(0)
        duties[duty].append(trip)
        free_at[duty] = end
        if end > steps:
            following[duty] = opened_by[trip, 1]
    on_ground = range(len(tails), len(duties))
    following |= {duty: duty for duty in on_ground if duty not in following}
    landed = [duty for duty in range(len(duties)) if duty not in following]
    following.update(zip(landed, [duty for duty in on_ground if following[duty] != duty], strict=True))
    return duties, following
