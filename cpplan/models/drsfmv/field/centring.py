"""Moving each sortie to the middle of its slack, so that a small delay in the field breaks no window.

The solvers fly everything as early as they can. Here a sortie moves as a whole, and only as far as it leaves the
objective and both tie-breaks as they are. Every rule limits the difference of two such shifts, so the earliest
and the latest shifts are shortest paths, and the point halfway between them keeps every rule too.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from cpplan.models.drsfmv.field.problem import UNLIMITED, Problem, charge_length
from cpplan.models.drsfmv.field.timetable import IDLE, Sortie, Timetable
from cpplan.models.drsfmv.problem import FOREVER

#: Afterwards each sortie moves so often to the middle between its neighbours, which spreads the time on the ground.
_SWEEPS = 3


class _Span(NamedTuple):
    """A flight or a charge, and the node whose shift it shares."""

    start: int
    end: int
    node: int


class _Network:
    """Shifts in ticks, by node. No shift at all keeps every limit."""

    def __init__(self) -> None:
        #: By node: how much earlier it may be, and how much later.
        self.room: tuple[list[int], list[int]] = [], []
        #: By node: the nodes before it and after it, each with the time that is to spare between the two.
        self.neighbours: tuple[list[list[tuple[int, int]]], ...] = [], []

    def add(self, earlier: int, later: int) -> int:
        for side, room in enumerate((earlier, later)):
            self.room[side].append(max(room, 0))
            self.neighbours[side].append([])
        return len(self.room[0]) - 1

    def keep_order(self, first: int, second: int, spare: int) -> None:
        """The first may gain no more than `spare` on the second."""
        if first != second:
            self.neighbours[0][second].append((first, spare))
            self.neighbours[1][first].append((second, spare))

    def middle(self) -> list[int]:
        shifts = [(later - earlier) // 2 for earlier, later in zip(self._most(0), self._most(1), strict=True)]
        for _ in range(_SWEEPS):
            for node, (before, after) in enumerate(zip(*self.neighbours, strict=True)):
                least = max([-self.room[0][node], *(shifts[other] - spare for other, spare in before)])
                most = min([self.room[1][node], *(shifts[other] + spare for other, spare in after)])
                shifts[node] = (least + most) // 2
        return shifts

    def _most(self, side: int) -> list[int]:
        """How far each node can move to this side, if all others give way (Dijkstra's algorithm)."""
        most = list(self.room[side])
        heap = sorted((room, node) for node, room in enumerate(most))
        while heap:
            room, node = heapq.heappop(heap)
            for other, spare in self.neighbours[1 - side][node] if room == most[node] else ():
                if room + spare < most[other]:
                    most[other] = room + spare
                    heapq.heappush(heap, (room + spare, other))
        return most


def centred(problem: Problem, timetable: Timetable) -> Timetable:
    network, opens, due = _Network(), problem.visits.opens.tolist(), problem.visits.due.tolist()
    visits: dict[int, _Span] = {}
    flights: list[_Span] = []
    charges: dict[int, list[_Span]] = defaultdict(list)
    #: By drone and sortie: its node, and that of the charge before it if that may have to wait for a charger.
    nodes: list[list[tuple[int, int | None]]] = []
    for group, sorties in zip(problem.group_of.tolist(), timetable, strict=True):
        nodes.append([])
        depot = int(problem.groups.home[group]) - problem.first_depot
        for previous, sortie in pairwise([None, *sorties]):
            assert sortie is not None
            node, charge = network.add(*_room(problem, group, sortie, opens, due)), None
            visits |= {
                call.visit: _Span(call.start, call.end, node) for call in sortie.calls if call.visit != IDLE
            }
            flights += [_Span(start, end, node) for start, end in _flights(sortie)]
            if previous is not None:
                before = nodes[-1][-1][0]
                length = charge_length(problem, group, sum(end - start for start, end in _flights(previous)))
                network.keep_order(before, node, sortie.leaves - length - previous.lands)
                if length and problem.chargers[depot] != UNLIMITED:
                    charge = network.add(FOREVER, FOREVER)
                    network.keep_order(before, charge, sortie.charge - previous.lands)
                    network.keep_order(charge, node, sortie.leaves - length - sortie.charge)
                    charges[depot].append(_Span(sortie.charge, sortie.charge + length, charge))
            nodes[-1].append((node, charge))
    _keep_gaps(problem, network, visits)
    for depot, spans in charges.items():
        _keep_lanes(network, spans, int(problem.chargers[depot]))
    if problem.max_airborne != UNLIMITED:
        _keep_lanes(network, flights, problem.max_airborne)
    shifts = network.middle()
    for span in sorted(
        span for spans in charges.values() for span in spans
    ):  # A charge begins as soon as it can.
        shifts[span.node] = max(shifts[other] - spare for other, spare in network.neighbours[0][span.node])
    return [list(_shifted(sorties, own, shifts)) for sorties, own in zip(timetable, nodes, strict=True)]


def _flights(sortie: Sortie) -> Iterator[tuple[int, int]]:
    """Each take-off and the landing after it."""
    stays = [call for call in sortie.calls if call.visit == IDLE]
    return zip(
        [sortie.leaves, *(s.end for s in stays)], [*(s.start for s in stays), sortie.lands], strict=True
    )


def _room(problem: Problem, group: int, sortie: Sortie, opens: list[int], due: list[int]) -> tuple[int, int]:
    """How much earlier and later the sortie's own windows and hours let it be. One that is off a window stays."""
    calls = [call for call in sortie.calls if call.visit != IDLE]
    earlier = min([sortie.leaves, *(call.start - opens[call.visit] for call in calls)])
    later = min([problem.horizon - sortie.lands, *(due[call.visit] - call.end for call in calls)])
    if (hours := problem.hours[group]) is not None:
        for start, end in _flights(sortie):
            begins, ends = hours[hours[:, 0].searchsorted(start, "right") - 1].tolist()
            earlier, later = min(earlier, start - begins), min(later, ends - end)
    return (earlier, later) if min(earlier, later) >= 0 else (0, 0)


def _keep_gaps(problem: Problem, network: _Network, made: dict[int, _Span]) -> None:
    target, least, most = (
        column.tolist() for column in (problem.visits.target, problem.visits.min_gap, problem.visits.max_gap)
    )
    for earlier, later in pairwise(sorted(made)):
        if target[earlier] == target[later]:
            first, second = made[earlier], made[later]
            network.keep_order(first.node, second.node, second.start - first.end - least[later])
            if later == earlier + 1 and most[later] < FOREVER:
                network.keep_order(second.node, first.node, most[later] - (second.start - first.end))


def _keep_lanes(network: _Network, spans: list[_Span], lanes: int) -> None:
    """Each span follows the one that had its charger or pilot before it: whichever has been free longest."""
    last: list[tuple[int, int]] = []
    for span in sorted(span for span in spans if span.start < span.end):
        if len(last) == lanes:
            end, node = heapq.heappop(last)
            network.keep_order(node, span.node, span.start - end)
        heapq.heappush(last, (span.end, span.node))


def _shifted(
    sorties: list[Sortie], nodes: list[tuple[int, int | None]], shifts: list[int]
) -> Iterator[Sortie]:
    landed = 0
    for sortie, (node, charge) in zip(sorties, nodes, strict=True):
        shift = shifts[node]
        calls = [call._replace(start=call.start + shift, end=call.end + shift) for call in sortie.calls]
        begins = landed if charge is None else sortie.charge + shifts[charge]
        landed = sortie.lands + shift
        yield Sortie(begins, sortie.leaves + shift, calls, landed)
