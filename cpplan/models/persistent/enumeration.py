"""Every route that a better plan could use: those whose reduced cost fits in the gap."""

import numpy as np

from cpplan.models.persistent.master import Duals
from cpplan.models.persistent.pricing import UNLIMITED, Pricer, Task
from cpplan.models.persistent.problem import Problem, Route

_ALLOWANCE = 1e-4
_MEMORY = 12

#: By last target and windows covered: what the path has earned, its targets and their steps.
Paths = dict[tuple[int, int], tuple[float, Route, tuple[int, ...]]]


def window_bits(problem: Problem, target: int, step: int) -> int:
    """The windows that a visit covers, with `steps` bits for each target."""
    run = ((1 << int(problem.gap[target])) - 1) << step % problem.steps
    return ((run | run >> problem.steps) & ((1 << problem.steps) - 1)) << target * problem.steps


def enumerate_routes(
    problem: Problem, pricer: Pricer, duals: Duals, most_steps: int, most_paths: int
) -> Task[list[Route] | None]:
    """Routes enough for the best plan of at most `most_steps`, if there is one. None if they are too many.

    Of two paths that end alike and cover the same windows, either can stand in for the other. A target whose
    gap is 0 has no windows, and must have no price.
    """
    slack = most_steps - duals.value + _ALLOWANCE
    priced = yield from pricer.price(duals.visit, duals.leg, UNLIMITED, _MEMORY, slack)
    if priced.ratio is None:
        return None
    depot, endurance, leg, visit = (
        problem.depot,
        problem.endurance,
        problem.leg.tolist(),
        duals.visit.tolist(),
    )
    profit = np.maximum.accumulate(priced.best - np.arange(endurance + 1)[:, None]) - duals.visit[:, -1]
    way_home = profit[::-1].tolist()
    layers: list[Paths] = [{} for _ in range(endurance + 1)]
    layers[0][depot, 0] = (0.0, (), ())
    routes: dict[int, tuple[int, Route]] = {}
    for time, layer in enumerate(layers):
        for (here, covered), (earned, route, times) in layer.items():
            length = time + leg[here][depot]
            fits = route and length <= endurance and length - earned <= slack
            if fits and (covered not in routes or length < routes[covered][0]):
                routes[covered] = length, route
            seen = dict(zip(route, times, strict=True))
            for target in range(depot):
                if target == here or (then := time + leg[here][target]) >= endurance:
                    continue
                total = earned + visit[target][then - seen[target] if target in seen else -1]
                if total + way_home[then][target] - then >= -slack:
                    key = (target, covered | window_bits(problem, target, then))
                    if key not in layers[then]:
                        layers[then][key] = (total, (*route, target), (*times, then))
                        most_paths -= 1
            if most_paths < 0:
                return None
            yield 5e-7 * depot
        layer.clear()
    return (yield from _undominated(routes))


def _undominated(routes: dict[int, tuple[int, Route]]) -> Task[list[Route]]:
    """Drop a route if another, from the same start and no longer, covers all that it does."""
    kept: list[Route] = []
    covering: dict[int, int] = {}
    for covered in sorted(routes, key=lambda covered: (routes[covered][0], -covered.bit_count())):
        windows = [window for window, bit in enumerate(reversed(f"{covered:b}")) if bit == "1"]
        rivals = -1
        for window in windows:
            rivals &= covering.get(window, 0)
        if not rivals:
            for window in windows:
                covering[window] = covering.get(window, 0) | 1 << len(kept)
            kept.append(routes[covered][1])
        yield 2e-5
    return kept
