"""Layovers: the runs of depot and idle stops before, between and after a drone's visits.

The arc model offers only the layovers that no other can replace. Its proofs rest on `Layover.replaces`.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from cpplan.models.drsfmv.paper.problem import Problem
from cpplan.models.drsfmv.paper.timetable import Slot
from cpplan.models.drsfmv.paper.windows import TooLarge

#: In place of a target: the start of a route as an origin, its end as a destination.
OUTSIDE = -1

_MAX_LABELS = 400_000


class Layover(NamedTuple):
    """A way from the end of one visit to the start of the next. It may have no stops."""

    nodes: tuple[int, ...] = ()
    #: The least time it takes.
    time: int = 0
    #: With an idle stop it can take any longer time and, by repeating that stop, any more slots.
    flexible: bool = False
    recharges: bool = False
    #: The battery used before the first recharge and after the last. Without one, both are the total.
    drain_before: int = 0
    drain_after: int = 0
    #: The leg after its last stop, which is due at the horizon. 0 where that cannot matter.
    last_leg: int = 0

    def replaces(self, other: "Layover") -> bool:
        """Whether any plan stays valid, and no worse, with this layover in place of the other."""
        if not (self.flexible and other.flexible):
            return self.nodes == other.nodes
        return (
            len(self.nodes) <= len(other.nodes)
            and self.time <= other.time
            and self.recharges >= other.recharges
            and self.drain_before <= other.drain_before
            and self.drain_after <= other.drain_after
            and self.last_leg >= other.last_leg
        )

    def flying(self, leg: int, drain: int) -> "Layover":
        return self._replace(
            time=self.time + leg,
            drain_before=self.drain_before + (0 if self.recharges else drain),
            drain_after=self.drain_after + drain,
        )


class Layovers:
    """Finds the layovers between two targets by labelling over the depot and the idle points."""

    def __init__(self, problem: Problem, checkpoint: Callable[[], None]) -> None:
        self._problem, self._checkpoint = problem, checkpoint
        self._rests = range(problem.depot, len(problem.place))
        self._max_stops = max(0, min(problem.slots, problem.drones * problem.slots - problem.depot))
        self._due_past_horizon = set(problem.place[problem.due > problem.horizon].tolist())
        self._open: dict[int, list[Layover]] = {}
        self._closed: dict[tuple[int, int], list[Layover]] = {}
        self._labels = 0

    def between(self, origin: int, destination: int) -> list[Layover]:
        if origin not in self._open:
            self._open[origin] = self._label(origin)
        if (origin, destination) not in self._closed:
            closed = (self._close(origin, layover, destination) for layover in self._open[origin])
            self._closed[origin, destination] = self._best(
                layover for layover in closed if layover.nodes or origin != destination
            )
        return self._closed[origin, destination]

    def through(self, origin: int, nodes: Sequence[int], destination: int) -> Layover:
        """The layover with these very stops."""
        layover = Layover()
        for node in nodes:
            layover = self._extend(origin, layover, node)
        return self._close(origin, layover, destination)

    def lay_out(self, origin: int, layover: Layover, leaves: int, wait: int, stops: int) -> list[Slot]:
        """The layover's slots. Its first idle stop takes the wait, and is repeated to make up `stops`."""
        slots, partial, repeats = [], Layover(time=leaves), stops - len(layover.nodes)
        for node in layover.nodes:
            partial = self._extend(origin, partial, node)
            start = partial.time - int(self._problem.duration[node])
            if node == self._problem.depot:
                slots.append(Slot(node, start, partial.time))
            else:
                partial = partial._replace(time=start + wait)
                slots += [
                    Slot(node, start, partial.time),
                    *[Slot(node, partial.time, partial.time)] * repeats,
                ]
                wait = repeats = 0
        return slots

    def _label(self, origin: int) -> list[Layover]:
        """The layovers up to their last stop, grown one stop at a time until no new one is of use."""
        kept: dict[int, list[Layover]] = {node: [] for node in self._rests}
        newest = [Layover()]
        for _ in range(self._max_stops):
            shorter, newest = newest, []
            for node in self._rests:
                longer = (self._extend(origin, old, node) for old in shorter if old.nodes[-1:] != (node,))
                useful = self._best(longer, kept[node])
                kept[node] += useful
                newest += useful
            if not newest:
                break
        return [Layover(), *(layover for layovers in kept.values() for layover in layovers)]

    def _best(self, candidates: Iterable[Layover], rivals: Sequence[Layover] = ()) -> list[Layover]:
        """The candidates that the battery allows and that no rival or other candidate replaces."""
        self._checkpoint()
        best: list[Layover] = []
        for new in candidates:
            self._labels += 1
            if self._labels > _MAX_LABELS:
                raise TooLarge
            if new.drain_after <= self._problem.endurance and not any(
                old.replaces(new) for old in (*rivals, *best)
            ):
                best = [*(old for old in best if not new.replaces(old)), new]
        return best

    def _extend(self, origin: int, layover: Layover, node: int) -> Layover:
        leg = self._leg(origin, layover, int(self._problem.place[node]))
        nodes = (*layover.nodes, node)
        if node == self._problem.depot:
            time = layover.time + leg + int(self._problem.duration[node])
            return layover._replace(nodes=nodes, time=time, recharges=True, drain_after=0)
        is_first_stop = origin == OUTSIDE and not layover.nodes
        return layover.flying(leg, 0 if is_first_stop else leg)._replace(nodes=nodes, flexible=True)

    def _close(self, origin: int, layover: Layover, destination: int) -> Layover:
        if destination == OUTSIDE:  # What is left in the battery no longer matters.
            return layover._replace(recharges=False, drain_after=0)
        leg = self._leg(origin, layover, destination)
        return layover.flying(leg, leg)._replace(last_leg=leg if destination in self._due_past_horizon else 0)

    def _leg(self, origin: int, layover: Layover, place: int) -> int:
        if layover.nodes:
            origin = self._problem.place[layover.nodes[-1]]
        elif origin == OUTSIDE:
            origin = self._problem.place[self._problem.depot]
        return int(self._problem.leg[origin, place])
