"""Between the kernels' table and a timetable."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from cpplan.models.drsfmv.field.kernels import state as at
from cpplan.models.drsfmv.field.kernels.state import NONE, TOTALS
from cpplan.models.drsfmv.field.problem import UNLIMITED, Problem
from cpplan.models.drsfmv.field.timetable import IDLE, Call, Sortie, Timetable
from cpplan.models.drsfmv.problem import Ints


def read_table(problem: Problem, table: Ints) -> Timetable:
    rows = table.tolist()
    timetable: Timetable = []
    for drone in rows[2 * len(problem.visits.target) : TOTALS]:
        sorties: list[Sortie] = []
        for row in _chain(rows, drone[at.NEXT]):
            sortie = rows[row]
            leaves, charge = sortie[at.LEAVES], sorties[-1].lands if sorties else 0
            if drone[at.CHARGERS] != UNLIMITED and drone[at.RECHARGE]:
                charge = sortie[at.CHARGE]
            calls: list[Call] = []
            for visit in _chain(rows, sortie[at.FIRST]):
                call = Call(
                    rows[visit][at.PLACE], visit, leaves + rows[visit][at.START], leaves + rows[visit][at.END]
                )
                if calls and (idle := _idle_between(problem, drone[at.CRUISE], calls[-1], call)):
                    calls.append(idle)
                calls.append(call)
            sorties.append(Sortie(charge, leaves, calls, leaves + sortie[at.LENGTH]))
        timetable.append(sorties)
    return timetable


def _chain(rows: list[list[int]], row: int) -> Iterator[int]:
    while row != NONE:
        yield row
        row = rows[row][at.NEXT]


def _idle_between(problem: Problem, cruise: int, before: Call, after: Call) -> Call | None:
    """The stop on the ground that takes up a wait, if an idle point is near enough."""
    leg, first = problem.leg[cruise], problem.first_idle
    if first == len(leg) or after.start == before.end + int(leg[before.place, after.place]):
        return None
    idle = first + int((leg[before.place, first:].astype(int) + leg[first:, after.place]).argmin())
    start, end = before.end + int(leg[before.place, idle]), after.start - int(leg[idle, after.place])
    return Call(idle, IDLE, start, end) if start < end else None


def write_table(problem: Problem, table: Ints, timetable: Timetable) -> Ints:
    """Fill an empty table with the same visit times. It must then be refreshed.

    A sortie that the table cannot express is left unplaced. Orders and gaps are taken on trust.
    """
    rows, visits = table.tolist(), len(problem.visits.target)
    totals = rows[TOTALS]
    for drone, sorties in enumerate(timetable, 2 * visits):
        previous, ready = drone, 0
        for sortie in sorties:
            calls, row = [call for call in sortie.calls if call.visit != IDLE], totals[at.NEXT]
            figures = _figures(problem, rows[drone], calls) if calls else None
            if figures is None or figures[at.LEAVES] < ready:
                continue
            totals[at.NEXT], rows[previous][at.NEXT] = rows[row][at.NEXT], row
            for column, value in (figures | {at.DRONE: drone, at.PREVIOUS: previous, at.NEXT: NONE}).items():
                rows[row][column] = value
            leaves = figures[at.LEAVES]
            for call, following in zip(calls, [*(call.visit for call in calls[1:]), NONE], strict=True):
                rows[call.visit][at.NEXT : at.END + 1] = (
                    following,
                    row,
                    call.start - leaves,
                    call.end - leaves,
                )
            totals[at.AIRBORNE] += figures[at.DRAIN]
            totals[at.SORTIES] += 1
            totals[at.UNPLACED] -= len(calls)
            previous, ready = row, leaves + figures[at.LENGTH] + rows[drone][at.RECHARGE]
    return np.array(rows, np.int64)


def _figures(problem: Problem, drone: list[int], calls: list[Call]) -> dict[int, int] | None:
    """A sortie's columns, or None if this drone cannot make these calls."""
    places = [drone[at.HOME], *(call.place for call in calls), drone[at.HOME]]
    legs = problem.leg[drone[at.CRUISE], places[:-1], places[1:]].tolist()
    scans = problem.scan[drone[at.SCAN], places[1:-1]].tolist()
    leaves = calls[0].start - legs[0]
    length = drain = calls[-1].end + legs[-1] - leaves
    for (before, after), leg in zip(pairwise(calls), legs[1:], strict=False):
        if after.start < before.end + leg:
            return None
        if idle := _idle_between(problem, drone[at.CRUISE], before, after):
            drain -= idle.end - idle.start
    if drain > drone[at.USABLE] or scans != [call.end - call.start for call in calls]:
        return None
    flown = sum(legs) + sum(scans)
    return {at.FIRST: calls[0].visit, at.LEAVES: leaves, at.LENGTH: length, at.DRAIN: drain, at.FLOWN: flown}
