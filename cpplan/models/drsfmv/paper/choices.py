"""Which arcs the arc model needs, and which layovers on each, in a plan no worse than the ceiling."""

from collections.abc import Callable
from itertools import product

from cpplan.models.drsfmv.paper.layovers import OUTSIDE, Layover, Layovers
from cpplan.models.drsfmv.paper.problem import Problem, longest_span
from cpplan.models.drsfmv.paper.windows import TooLarge, Windows

#: From a visit or OUTSIDE, to a visit or OUTSIDE. With both OUTSIDE it is a route without visits.
Arc = tuple[int, int]

MAX_VISITS = 200
_MAX_CHOICES = 25_000


def target_of(problem: Problem, visit: int) -> int:
    return OUTSIDE if visit == OUTSIDE else int(problem.place[visit])


def list_choices(
    problem: Problem,
    windows: Windows,
    layovers: Layovers,
    checkpoint: Callable[[], None],
    drone_of: list[int] | None,
) -> dict[Arc, list[Layover]]:
    """Arcs from and to OUTSIDE are always listed, as CP-SAT refuses a node without arcs."""
    choices, count = {}, 0
    for tail, head in product(range(OUTSIDE, problem.depot), repeat=2):
        checkpoint()
        if drone_of and OUTSIDE not in (tail, head) and drone_of[tail] != drone_of[head]:
            continue
        possible = [
            layover
            for layover in layovers.between(target_of(problem, tail), target_of(problem, head))
            if _fits_slots(problem, tail, head, layover)
            and _fits_battery(problem, tail, head, layover)
            and _fits_order(problem, tail, head, layover)
            and _least_objective(problem, windows, tail, head, layover) <= windows.ceiling
        ]
        if possible or OUTSIDE in (tail, head):
            choices[tail, head] = possible
        if (count := count + len(possible)) > _MAX_CHOICES:
            raise TooLarge
    return choices


def _fits_slots(problem: Problem, tail: int, head: int, layover: Layover) -> bool:
    stops = (tail != OUTSIDE) + len(layover.nodes) + (head != OUTSIDE)
    if tail == head == OUTSIDE and not layover.flexible:
        return stops == problem.slots
    return stops <= problem.slots


def _fits_battery(problem: Problem, tail: int, head: int, layover: Layover) -> bool:
    before, after = (0 if visit == OUTSIDE else int(problem.duration[visit]) for visit in (tail, head))
    if layover.recharges:
        return max(before + layover.drain_before, layover.drain_after + after) <= problem.endurance
    return before + layover.drain_before + after <= problem.endurance


def _fits_order(problem: Problem, tail: int, head: int, layover: Layover) -> bool:
    """Two visits to one target come in order, and no further apart than the gaps between them allow."""
    if OUTSIDE in (tail, head) or problem.place[tail] != problem.place[head]:
        return True
    scan = int(problem.duration[head])
    if head <= tail:
        return head < tail and scan == layover.time == 0
    between, max_gap = head - tail - 1, int(problem.max_gap[head])
    return layover.time <= max_gap + between * (longest_span(problem, head) + max_gap)


def _least_objective(problem: Problem, windows: Windows, tail: int, head: int, layover: Layover) -> int:
    leaves_from = 0 if tail == OUTSIDE else windows.opens[tail] + windows.scan[tail]
    if head == OUTSIDE:
        return leaves_from + layover.time - problem.horizon if layover.nodes else 0
    too_late = leaves_from + layover.time + windows.scan[head] - windows.due[head]
    if layover.flexible:
        return too_late
    leaves_by = 0 if tail == OUTSIDE else windows.due[tail]
    return max(too_late, windows.opens[head] - layover.time - leaves_by)
