"""The arc model: routes are circuits over the visits, and each arc picks the layover on its way."""

from collections.abc import Callable, Iterator

from ortools.sat.python import cp_model

from cpplan.models.drsfmv.paper.choices import MAX_VISITS, Arc, list_choices, target_of
from cpplan.models.drsfmv.paper.layovers import OUTSIDE, Layover, Layovers
from cpplan.models.drsfmv.paper.links import Links, Value
from cpplan.models.drsfmv.paper.problem import Problem
from cpplan.models.drsfmv.paper.timetable import Slot, Timetable, batteries
from cpplan.models.drsfmv.paper.windows import TooLarge

Constraints = Iterator[cp_model.BoundedLinearExpression | bool]

_NO_VISITS = (OUTSIDE, OUTSIDE)


class ArcModel:
    def __init__(
        self,
        problem: Problem,
        floor: int,
        ceiling: int,
        checkpoint: Callable[[], None],
        drone_of: list[int] | None = None,
    ) -> None:
        """With `drone_of`, a route may hold only visits that have the same entry there."""
        if problem.depot > MAX_VISITS:
            raise TooLarge
        self.problem = problem
        self.model = model = cp_model.CpModel()
        self.links = Links(model, problem, floor, ceiling)
        self.layovers = Layovers(problem, checkpoint)
        self.visits = range(problem.depot)
        #: By visit: its slot, from 0, and a level that the battery is at or above when it ends.
        self.slot = [model.new_int_var(0, problem.slots - 1, "") for _ in self.visits]
        self.battery = [model.new_int_var(0, problem.endurance, "") for _ in self.visits]
        self.flown: dict[Arc, cp_model.IntVar] = {}
        self.picked: dict[Arc, dict[Layover, cp_model.IntVar]] = {}
        for arc, layovers in list_choices(
            problem, self.links.windows, self.layovers, checkpoint, drone_of
        ).items():
            checkpoint()
            self._pick_one_layover(arc, layovers)
            for layover, picked in self.picked[arc].items():
                for rule in (self._timing, self._slot_count, self._battery_use):
                    for constraint in rule(*arc, layover):
                        model.add(constraint).only_enforce_if(picked)
        self._make_each_visit_once()
        self._fly_every_drone()
        self._mark_first_stops()
        self._share_spare_slots()

    def _pick_one_layover(self, arc: Arc, layovers: list[Layover]) -> None:
        self.flown[arc] = flown = self.model.new_bool_var("")
        if len(layovers) == 1:
            self.picked[arc] = {layovers[0]: flown}
            return
        self.picked[arc] = {layover: self.model.new_bool_var("") for layover in layovers}
        self.model.add_exactly_one(~flown, *self.picked[arc].values())
        if layovers and OUTSIDE not in arc:  # Redundant: what holds whichever layover is picked.
            tail, head = arc
            time, stops = min(each.time for each in layovers), min(len(each.nodes) for each in layovers)
            self.model.add(self.links.start[head] >= self.links.end[tail] + time).only_enforce_if(flown)
            self.model.add(self.slot[head] >= self.slot[tail] + 1 + stops).only_enforce_if(flown)

    def _timing(self, tail: int, head: int, layover: Layover) -> Constraints:
        arrival = (self.links.earliness if tail == OUTSIDE else self.links.end[tail]) + layover.time
        latest = self.links.closing
        if head == OUTSIDE:
            if layover.nodes:
                yield latest >= arrival
            return
        start = self.links.start[head]
        yield start >= arrival if layover.flexible else start == arrival
        if layover.nodes and self.problem.due[head] > self.problem.horizon:
            yield latest >= start - layover.last_leg

    def _slot_count(self, tail: int, head: int, layover: Layover) -> Constraints:
        reached = (0 if tail == OUTSIDE else self.slot[tail] + 1) + len(layover.nodes)
        slot = self.problem.slots if head == OUTSIDE else self.slot[head]
        yield slot >= reached if layover.flexible else slot == reached

    def _battery_use(self, tail: int, head: int, layover: Layover) -> Constraints:
        level = self.problem.endurance if tail == OUTSIDE else self.battery[tail]
        if layover.drain_before and (layover.recharges or head == OUTSIDE):
            yield level >= layover.drain_before
        if head != OUTSIDE:
            drain = layover.drain_after + self.links.windows.scan[head]
            yield self.battery[head] <= (self.problem.endurance if layover.recharges else level) - drain

    def _make_each_visit_once(self) -> None:
        self.model.add_multiple_circuit(
            [(tail + 1, head + 1, flown) for (tail, head), flown in self.flown.items() if tail != head]
        )

    def _fly_every_drone(self) -> None:
        """The drones that make no visit all fly the same layover."""
        routes = sum(self.flown[OUTSIDE, visit] for visit in self.visits)
        self.model.add(routes <= self.problem.drones)
        self.model.add(routes == self.problem.drones).only_enforce_if(~self.flown[_NO_VISITS])
        self.model.add(routes < self.problem.drones).only_enforce_if(self.flown[_NO_VISITS])

    def _mark_first_stops(self) -> None:
        for visit in self.visits:
            direct = (picked for layover, picked in self.picked[OUTSIDE, visit].items() if not layover.nodes)
            self.model.add(self.links.is_first[visit] == sum(direct))

    def _share_spare_slots(self) -> None:
        """Redundant: all layovers together fit in the slots that the visits leave."""
        stops = sum(
            len(layover.nodes) * picked for arc in self.picked.values() for layover, picked in arc.items()
        )
        self.model.add(stops <= self.problem.drones * self.problem.slots - self.problem.depot)

    def hint(self, timetable: Timetable) -> None:
        self.links.hint(timetable)
        used: dict[Arc, Layover] = {}
        for route in timetable:
            tail, rests = OUTSIDE, []
            for index, (slot, level) in enumerate(zip(route, batteries(self.problem, route), strict=True)):
                if slot.node >= self.problem.depot:
                    rests.append(slot.node)
                    continue
                self.model.add_hint(self.slot[slot.node], index)
                self.model.add_hint(self.battery[slot.node], level)
                used[tail, slot.node] = self._offered(tail, rests, slot.node)
                tail, rests = slot.node, []
            used[tail, OUTSIDE] = self._offered(tail, rests, OUTSIDE)
        for arc, flown in self.flown.items():
            self.model.add_hint(flown, arc in used)
            for layover, picked in self.picked[arc].items():
                if picked is not flown:
                    self.model.add_hint(picked, layover == used.get(arc))

    def _offered(self, tail: int, rests: list[int], head: int) -> Layover:
        """A layover of the model that replaces these stops."""
        actual = self.layovers.through(target_of(self.problem, tail), rests, target_of(self.problem, head))
        return next((each for each in self.picked.get((tail, head), ()) if each.replaces(actual)), actual)

    def timetable(self, value: Value) -> Timetable:
        flown = [arc for arc, literal in self.flown.items() if value(literal)]
        firsts = [head for tail, head in flown if tail == OUTSIDE and head != OUTSIDE]
        firsts += [OUTSIDE] * (self.problem.drones - len(firsts))
        successor = dict(flown)
        return [self._route(value, first, successor) for first in firsts]

    def _route(self, value: Value, first: int, successor: dict[int, int]) -> list[Slot]:
        route: list[Slot] = []
        tail, head, now = OUTSIDE, first, 0
        while True:
            layover = next(each for each, on in self.picked[tail, head].items() if value(on))
            origin = target_of(self.problem, tail)
            if head == OUTSIDE:
                return route + self.layovers.lay_out(origin, layover, now, 0, self.problem.slots - len(route))
            start, stops = (
                value(self.links.start[head] - self.links.earliness),
                value(self.slot[head]) - len(route),
            )
            route += self.layovers.lay_out(origin, layover, now, start - now - layover.time, stops)
            now = start + self.links.windows.scan[head]
            route.append(Slot(head, start, now))
            tail, head = head, successor[head]
