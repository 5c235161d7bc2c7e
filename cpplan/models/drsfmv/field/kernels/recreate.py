"""Choosing the visits that a step tries to place, and placing them greedily in some order."""

import math

from cpplan.core.kernels.chance import below, uniform
from cpplan.engine.jit import inner
from cpplan.models.drsfmv.field.kernels.edits import absence_cost, is_needed
from cpplan.models.drsfmv.field.kernels.insertion import find_option, insert
from cpplan.models.drsfmv.field.kernels.journal import NOW, STEP
from cpplan.models.drsfmv.field.kernels.ruin import add_pending
from cpplan.models.drsfmv.field.kernels.state import NONE, State

_AT_RANDOM, _DEAREST, _FARTHEST, _TIGHTEST, _SOONEST, _BEST_VALUE = range(6)
_ORDERS = (_AT_RANDOM, _AT_RANDOM, _AT_RANDOM, _DEAREST, _DEAREST, _FARTHEST, _FARTHEST, _TIGHTEST, _SOONEST)
#: The most missing visits that a step takes up besides those near its holes.
MOST_MISSING = 4


@inner
def cost_of_step(state: State) -> float:
    """By how much the step has raised the cost so far, in ticks of flying."""
    params, now, then = state.params[0], state.totals[NOW], state.totals[STEP]
    return (
        now.absence
        + (1 - params.hover_weight) * (now.flown - then.flown)
        + params.hover_weight * (now.airborne - then.airborne)
        + params.turnaround_weight * (now.turnaround - then.turnaround)
        + params.deviation_weight * (now.deviation - then.deviation)
        + params.change_weight * (now.changes - then.changes)
    )


@inner
def recreate(state: State, seed: int, holes: int, allowed: float) -> bool:
    """Whether the step ends up costing no more than `allowed`. It is given up as soon as it cannot."""
    _add_candidates(state, seed, holes)
    _sort_pending(state)
    count, hope = state.progress[0].pending, 0.0
    for position in range(count):
        hope += _most_gain(state, state.pending[position].visit)
    for position in range(count):
        if cost_of_step(state) - hope > allowed:
            return False
        visit = state.pending[position].visit
        hope -= _most_gain(state, visit)
        if state.pending[position].key < math.inf:
            insert(state, visit, True)
    return cost_of_step(state) <= allowed


@inner
def _most_gain(state: State, visit: int) -> float:
    return absence_cost(state, visit) + state.params[0].change_weight * state.stops[visit].change


@inner
def _add_if_new(state: State, visit: int) -> None:
    if state.stops[visit].flight != NONE:
        return
    for position in range(state.progress[0].pending):
        if state.pending[position].visit == visit:
            return
    add_pending(state, visit)


@inner
def _add_candidates(state: State, seed: int, holes: int) -> None:
    """The seed, a few missing visits, and unplaced visits near the seed whose windows meet a hole."""
    progress, params = state.progress[0], state.params[0]
    _add_if_new(state, seed)
    if progress.missing <= MOST_MISSING or not params.is_coverage:
        first = below(state.rng, progress.missing)
        for position in range(min(progress.missing, MOST_MISSING)):
            _add_if_new(state, state.missing[(first + position) % progress.missing])
    if progress.missing <= MOST_MISSING and not params.is_coverage:
        return
    most = progress.pending + params.most_candidates
    for rank in range(state.near_targets.shape[1]):
        target = state.targets[state.near_targets[state.visits[seed].target, rank]]
        for visit in range(target.first_visit, target.end_visit):
            if progress.pending >= most:
                return
            progress.work += 1
            if state.stops[visit].flight == NONE and _meets_hole(state, visit, holes):
                _add_if_new(state, visit)


@inner
def _meets_hole(state: State, visit: int, holes: int) -> bool:
    asked = state.visits[visit]
    for hole in range(holes):
        if asked.not_before <= state.holes[hole].ends and asked.last_end >= state.holes[hole].begins:
            return asked.not_before <= asked.last_end
    return False


@inner
def _sort_pending(state: State) -> None:
    order = _ORDERS[below(state.rng, len(_ORDERS))]
    if state.params[0].is_coverage and not state.params[0].breaks_ties:
        order = (
            _BEST_VALUE
            if uniform(state.rng) < state.params[0].x1
            else _DEAREST
            if uniform(state.rng) < state.params[0].x2
            else order
        )
    for position in range(state.progress[0].pending):
        visit = state.pending[position].visit
        key = _sort_key(state, visit, order)
        while position > 0 and state.pending[position - 1].key > key:
            state.pending[position] = state.pending[position - 1]
            position -= 1
        state.pending[position].visit, state.pending[position].key = visit, key


@inner
def _sort_key(state: State, visit: int, order: int) -> float:
    """Lower comes first. Infinity marks a visit that is known to fit nowhere."""
    asked, noise = state.visits[visit], uniform(state.rng)
    key = noise
    if order == _DEAREST:
        key = -absence_cost(state, visit) * (1 + state.params[0].x3 * noise)
    elif order == _FARTHEST:
        key = -float(state.targets[asked.target].round_trip)
    elif order == _TIGHTEST:
        key = asked.last_end - asked.not_before + noise
    elif order == _SOONEST:
        key = asked.last_end + noise
    elif order == _BEST_VALUE:
        cost = find_option(state, visit, -math.inf, False)
        key = (max(cost, 0.0) + state.targets[asked.target].shortest + 1) / (
            absence_cost(state, visit) + 1
        ) ** state.params[0].x4
        key *= 1 + state.params[0].x3 * noise
    if state.params[0].is_coverage and is_needed(state, visit) and key < math.inf:
        key = noise - 1e15
    return key
