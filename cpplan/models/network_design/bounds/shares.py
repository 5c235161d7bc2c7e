"""Quick charges for `location.locate`: each target's least part of any route's cost.

Let `far` be the distance from a route's depot to its farthest stop. For any `radial` from 0 to 1, split each
leg into `radial` times the change in distance from the depot, and a rest. The first parts add up to at least
2 x radial x far. The rests are divided between the ends of each leg, and a stop takes at least its two
smallest. So each stop fills a known part of the battery, and is charged that part of the route's fixed costs.
"""

from collections.abc import Iterator

import numpy as np

from cpplan.engine.budget import Budget
from cpplan.models.network_design.problem import SLACK, Floats, Problem, reaches

_RADIALS = (0.6, 0.8, 0.4, 0.95, 0.0)
_NEIGHBOURS = 12
_BALANCING_ROUNDS = 25
#: Depots x targets squared. Past it, the legs between targets are divided once for all depots.
_MOST_LEGS = 3_000_000


def share_charges(problem: Problem, budget: Budget) -> Iterator[Floats]:
    """Valid charges by depot and target, for each of several ways of splitting the legs."""
    count = problem.targets
    between, reach = problem.leg[:count, :count] + np.diag(np.full(count, np.inf)), reaches(problem)
    common = _two_smallest(between, np.full(count, np.inf)) if len(reach) * count**2 > _MOST_LEGS else None
    for radial in _RADIALS:
        charges = np.full(reach.shape, np.inf)
        for site, within in enumerate(reach):
            budget.checkpoint()
            away = problem.leg[count + site, :count][within]
            home = (1 - radial) * away
            if common is not None:
                ends = np.minimum((1 - radial) * common[within], home[:, None]).sum(axis=1)
            elif within.any():
                rest = between[np.ix_(within, within)] - radial * np.abs(away[:, None] - away)
                ends = _two_smallest(np.maximum(rest, 0), home).sum(axis=1)
                budget.spend(2e-5 * len(away))
            else:
                continue
            charges[site, within] = _charges(problem, np.flatnonzero(within), 2 * radial * away, ends)
        yield charges


def _two_smallest(rest: Floats, home: Floats) -> Floats:
    """For each target, its two smallest parts of legs. A leg to the depot is all its own, and may count twice.

    Any division of a leg between its ends is valid. Parts shift towards the targets that many others pick.
    """
    count = len(rest)
    if count < 3:
        return np.column_stack([np.minimum(rest.min(axis=1) / 2, home), home])
    order = np.argsort(rest, axis=1, kind="stable")
    width, rows = min(_NEIGHBOURS, count - 1), np.arange(count)[:, None]
    near, beyond = order[:, :width], rest[rows[:, 0], order[:, width]]
    legs = rest[rows, near]
    shift, step, best = np.zeros(count), 0.15 * legs[:, 1].mean(), np.zeros((count, 2))
    for _ in range(_BALANCING_ROUNDS):
        parts = np.clip(legs / 2 + shift[:, None] - shift[near], 0, legs)
        floor = np.minimum(home, np.clip(beyond / 2 + shift - shift.max(), 0, beyond))
        picks = np.argsort(parts, axis=1, kind="stable")[:, :2]
        ends = np.minimum(parts[rows, picks], floor[:, None])
        best = ends if ends.sum() > best.sum() else best
        picked = parts[rows, picks] <= floor[:, None]
        shift += step * (picked.sum(axis=1) - np.bincount(near[rows, picks][picked], minlength=count))
        step *= 0.88
    return best


def _charges(problem: Problem, targets: np.ndarray, stem: Floats, ends: Floats) -> Floats:
    """The least that a whole share can be charged, over every dwell; a part of it is charged at least pro rata.

    At dwell e the frequency is share / e, and the charge is rising x e + falling / e + fixed.
    """
    share, least, most = problem.share[targets], problem.least[targets], problem.most[targets]
    room = problem.endurance + SLACK - stem
    flights = (problem.flight_cost + problem.minute_cost * stem) * share / room
    rising = problem.route_cost / room
    falling = (flights + problem.minute_cost * share) * ends
    fixed = rising * ends + flights + problem.minute_cost * share
    longest = np.maximum(np.minimum(most, room - ends), np.maximum(least, 1e-12))
    ideal = np.sqrt(falling / rising) if problem.route_cost else longest
    dwell = np.clip(ideal, np.maximum(least, 1e-12), longest)
    return rising * dwell + falling / dwell + fixed
