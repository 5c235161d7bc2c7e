"""Between the kernels' table and a timetable."""

from collections.abc import Iterator
from itertools import pairwise

from cpplan.models.drsfmv.field.kernels import state as at
from cpplan.models.drsfmv.field.kernels.state import NONE, TOTALS
from cpplan.models.drsfmv.field.problem import UNLIMITED, Problem
from cpplan.models.drsfmv.field.schedule import empty_table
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


def write_table(problem: Problem, timetable: Timetable) -> Ints | None:
    """A table with the same visit times, still to be refreshed. None if the table cannot express them."""
    table, visits = empty_table(problem), len(problem.visits.target)
    rows, row = table.tolist(), visits
    for drone, sorties in enumerate(timetable, 2 * visits):
        previous = drone
        for sortie in sorties:
            if not (calls := [call for call in sortie.calls if call.visit != IDLE]):
                continue
            if not _write_sortie(problem, rows, drone, row, calls):
                return None
            ready = rows[previous][at.LEAVES] + rows[previous][at.LENGTH] + rows[drone][at.RECHARGE]
            if rows[row][at.LEAVES] < (0 if previous == drone else ready):
                return None
            rows[previous][at.NEXT], rows[row][at.PREVIOUS], rows[row][at.NEXT] = row, previous, NONE
            rows[TOTALS][at.AIRBORNE] += rows[row][at.DRAIN]
            previous, row = row, row + 1
    table[:] = rows
    table[TOTALS, [at.NEXT, at.SORTIES, at.UNPLACED]] = row if row < 2 * visits else NONE, row - visits, 0
    return table


def _write_sortie(problem: Problem, rows: list[list[int]], drone: int, row: int, calls: list[Call]) -> bool:
    cruise, home, sortie = rows[drone][at.CRUISE], rows[drone][at.HOME], rows[row]
    places = [home, *(call.place for call in calls), home]
    legs = problem.leg[cruise, places[:-1], places[1:]].tolist()
    leaves, grounded = calls[0].start - legs[0], 0
    for call in calls:
        visit = rows[call.visit]
        visit[at.SORTIE], visit[at.START], visit[at.END] = row, call.start - leaves, call.end - leaves
    for (before, after), leg in zip(pairwise(calls), legs[1:], strict=False):
        if after.start < before.end + leg:
            return False
        rows[before.visit][at.NEXT] = after.visit
        if idle := _idle_between(problem, cruise, before, after):
            grounded += idle.end - idle.start
    sortie[at.DRONE], sortie[at.FIRST], sortie[at.LEAVES] = drone, calls[0].visit, leaves
    sortie[at.LENGTH] = calls[-1].end + legs[-1] - leaves
    sortie[at.DRAIN] = sortie[at.LENGTH] - grounded
    sortie[at.FLOWN] = sum(legs) + sum(call.end - call.start for call in calls)
    return sortie[at.DRAIN] <= rows[drone][at.USABLE]
