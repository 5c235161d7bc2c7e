"""Passes over a range of rows, short enough to stop between them."""

from cpplan.engine.jit import inner, kernel
from cpplan.models.drsfmv.field.kernels.chargers import first_uncharged
from cpplan.models.drsfmv.field.kernels.insert import insert
from cpplan.models.drsfmv.field.kernels.settle import refresh
from cpplan.models.drsfmv.field.kernels.sorties import close_sortie, rebuild, unplace
from cpplan.models.drsfmv.field.kernels.state import (
    DRONE,
    EARLIEST,
    FIRST,
    JOURNAL,
    LAST_START,
    LATEST,
    LEAVES,
    NEXT,
    NONE,
    NOT_AFTER,
    NOT_BEFORE,
    SORTIE,
    State,
    end_of,
    start_of,
)
from cpplan.models.drsfmv.problem import FOREVER, Ints

PLACE_VISITS, REMOVE_VISITS, REFRESH_SORTIES, ENFORCE_GOAL, FIT_CHARGES = range(5)


@inner
def _fit_charges(state: State, drone: int) -> None:
    while True:
        uncharged, _ = first_uncharged(state, drone)
        if uncharged == NONE:
            return
        state.knob[JOURNAL] = 0
        close_sortie(state, uncharged)


@inner
def _rebuild_or_close(state: State, sortie: int) -> None:
    if not rebuild(state, sortie):
        if state.table[sortie, FIRST] != NONE:
            close_sortie(state, sortie)
        _fit_charges(state, state.table[sortie, DRONE])


@inner
def _enforce_goal(state: State, sortie: int) -> None:
    """Move a sortie that the goal no longer allows or, failing that, unplace the visits that break it."""
    table, visit = state.table, state.table[sortie, FIRST]
    if table[sortie, EARLIEST] <= table[sortie, LEAVES] <= table[sortie, LATEST] or rebuild(state, sortie):
        return
    while visit != NONE:
        may_start = table[visit, NOT_BEFORE] <= start_of(table, visit) <= table[visit, LAST_START]
        if not may_start or end_of(table, visit) > table[visit, NOT_AFTER]:
            unplace(state, visit)
        visit = table[visit, NEXT]
    _rebuild_or_close(state, sortie)


@kernel
def sweep(state: State, task: int, rows: Ints) -> None:
    """Do one task for each of these visits, sorties or drones. One kernel for all compiles faster."""
    table = state.table
    for row in rows:
        state.knob[JOURNAL] = 0
        if task == PLACE_VISITS and table[row, SORTIE] == NONE:
            insert(state, row, FOREVER)
        elif task == REMOVE_VISITS and table[row, SORTIE] != NONE:
            sortie = table[row, SORTIE]
            unplace(state, row)
            _rebuild_or_close(state, sortie)
        elif task == REFRESH_SORTIES:
            refresh(state, row)
        elif task == ENFORCE_GOAL and table[row, FIRST] != NONE:
            _enforce_goal(state, row)
        elif task == FIT_CHARGES:
            _fit_charges(state, row)
