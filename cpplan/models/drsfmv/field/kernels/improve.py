"""The annealing loop around ruin and recreate."""

from cpplan.core.kernels.chance import allowance, below
from cpplan.engine.jit import inner, kernel
from cpplan.models.drsfmv.field.kernels.draft import (
    LEAST,
    MOST,
    PUSHING,
    VISIT,
    draft_from,
    ground_time,
    install,
    shape,
)
from cpplan.models.drsfmv.field.kernels.insert import insert
from cpplan.models.drsfmv.field.kernels.ruin import FAILED, ruin, time_of
from cpplan.models.drsfmv.field.kernels.state import (
    AIRBORNE,
    CHANGE_WEIGHT,
    CHANGED,
    CHANGES,
    DEVIATION,
    DRAFT,
    DRONE,
    DUE,
    FIRST_DRONE,
    JOURNAL,
    LEAVES,
    NEXT,
    NONE,
    OFF,
    OFF_WEIGHT,
    OPENS,
    PENDING,
    PREVIOUS,
    PRICE,
    RATCHET,
    REACH,
    RECHARGE,
    RECORD_AIRBORNE,
    RECORD_CHANGES,
    RECORD_DEVIATION,
    SHORTEST,
    SORTIE,
    SORTIE_WEIGHT,
    SORTIES,
    TEMPERATURE,
    TOTALS,
    UNPLACED,
    VISITS,
    State,
    end_of,
    start_of,
    undo,
)
from cpplan.models.drsfmv.problem import FOREVER

#: In ticks: what a visit's price rises by each time it stays unplaced.
_PRICE_STEP = 100
_USUAL_REACH = 3_000


@inner
def _cost(state: State) -> int:
    """Without the prices of unplaced visits."""
    table, knob = state.table, state.knob
    recharges = table[TOTALS, SORTIES] * table[knob[FIRST_DRONE], RECHARGE]
    weighted = recharges * knob[SORTIE_WEIGHT] + table[TOTALS, DEVIATION] * knob[OFF_WEIGHT]
    return table[TOTALS, AIRBORNE] + weighted // 100 + table[TOTALS, CHANGES] * knob[CHANGE_WEIGHT]


@inner
def _pick_seed(state: State) -> int:
    """Mostly a visit that is unplaced or, under the ratchet, on a flight that is off its windows or changed."""
    table, visits = state.table, state.knob[VISITS]
    seed = below(state.dice, visits)
    wants_unplaced = table[TOTALS, UNPLACED] > 0 and below(state.dice, 3) > 0
    has_flaws = table[TOTALS, DEVIATION] + table[TOTALS, CHANGES] > 0
    if wants_unplaced or (state.knob[RATCHET] and has_flaws and below(state.dice, 3)):
        for _ in range(visits):
            sortie = table[seed, SORTIE]
            if sortie == NONE or (not wants_unplaced and table[sortie, OFF] + table[sortie, CHANGED]):
                break
            seed = seed + 1 if seed + 1 < visits else 0
    return seed


@inner
def _order_pending(state: State, count: int) -> int:
    """Sort by a rule drawn at random. Gives the total price of those that were unplaced before the ruin."""
    table, pending, rule, price = state.table, state.scratch, below(state.dice, 6), 0
    for entry in range(count):
        visit = pending[PENDING, entry, 0]
        was_unplaced = visit < 0
        if was_unplaced:
            visit = -1 - visit
            price += table[visit, PRICE]
        key = below(state.dice, 1_000)
        if rule < 2:
            key += (2 * rule - 1) * time_of(table, visit)
        elif rule == 2:
            key -= 4 * table[visit, SHORTEST] + table[visit, PRICE]
        if was_unplaced and rule != 5:
            key -= FOREVER
        while entry and pending[PENDING, entry - 1, 1] > key:
            pending[PENDING, entry, 0] = pending[PENDING, entry - 1, 0]
            pending[PENDING, entry, 1] = pending[PENDING, entry - 1, 1]
            entry -= 1
        pending[PENDING, entry, 0], pending[PENDING, entry, 1] = visit, key
    return price


@inner
def _ruin_and_recreate(state: State, seed: int, limit: int) -> bool:
    """Whether the result costs at most the limit. It gives up as soon as it cannot."""
    count = ruin(state, seed)
    if count == FAILED:
        return False
    limit += _order_pending(state, count)
    for entry in range(count):
        visit = state.scratch[PENDING, entry, 0]
        if not insert(state, visit, limit - _cost(state)):
            limit -= state.table[visit, PRICE]
            if state.knob[RATCHET] or _cost(state) > limit:
                return False
    return _cost(state) <= limit


@inner
def _nudge(state: State, seed: int) -> bool:
    """Bring the seed part of the way to its window, even if its flight's other visits lose by that."""
    table, sortie, draft = state.table, state.table[seed, SORTIE], state.scratch
    count, share = draft_from(state, sortie, NONE, PUSHING, below(state.dice, 2)), below(state.dice, 8)
    for position in range(count):
        if draft[DRAFT, position, VISIT] == seed:
            early = max(0, table[seed, OPENS] - start_of(table, seed))
            late = max(0, end_of(table, seed) - table[seed, DUE])
            if early:
                draft[DRAFT, position, LEAST] = start_of(table, seed) + max(1, early >> share)
            if late:
                draft[DRAFT, position, MOST] = end_of(table, seed) - max(1, late >> share)
    drone = table[sortie, DRONE]
    ready, back = ground_time(state, drone, table[sortie, PREVIOUS], table[sortie, NEXT], PUSHING)
    form = shape(state, drone, count, ready, back, table[sortie, LEAVES])
    return form.earliest <= form.latest and install(state, sortie, count, form)


@kernel
def improve(state: State, least: int, most: int) -> int:
    """Make up to `most` steps, and give their number.

    It returns early once every visit is placed or, under the ratchet and after `least` steps, on a record.
    """
    table, knob = state.table, state.knob
    for step in range(most):
        knob[JOURNAL], knob[REACH] = 0, _USUAL_REACH << max(0, below(state.dice, 12) - 7)
        seed, limit = _pick_seed(state), _cost(state) + int(allowance(state.dice, knob[TEMPERATURE]))
        if knob[RATCHET] and table[table[seed, SORTIE], OFF] and below(state.dice, 3) == 0:
            accepted = _nudge(state, seed) and _cost(state) <= limit
        else:
            accepted = _ruin_and_recreate(state, seed, limit)
        if not accepted:
            undo(state, 0)
        if table[seed, SORTIE] == NONE:
            table[seed, PRICE] += _PRICE_STEP
        totals = (table[TOTALS, DEVIATION], table[TOTALS, CHANGES], table[TOTALS, AIRBORNE])
        is_record = step >= least and totals < (
            knob[RECORD_DEVIATION],
            knob[RECORD_CHANGES],
            knob[RECORD_AIRBORNE],
        )
        if is_record if knob[RATCHET] else table[TOTALS, UNPLACED] == 0:
            return step + 1
    return most
