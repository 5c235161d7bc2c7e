"""The slot model: each drone has a row of slots, and each slot holds a visit, a recharge or an idle stop."""

from collections.abc import Callable
from itertools import pairwise

from ortools.sat.python import cp_model

from cpplan.models.drsfmv.paper.links import Links, Value
from cpplan.models.drsfmv.paper.problem import Problem
from cpplan.models.drsfmv.paper.timetable import Slot, Timetable, batteries
from cpplan.models.drsfmv.paper.windows import TooLarge

_MAX_CHOICES = 20_000
_MAX_LEG_TERMS = 500_000


def why_too_large(slots: int, nodes: int, places: int) -> str | None:
    """`slots` counts those of all drones. Nodes and places are those of `Problem`."""
    for what, size, limit in (
        ("(visits + idle points + 1)", slots * nodes, _MAX_CHOICES),
        ("(targets + idle points + 1)^2", slots * places**2, _MAX_LEG_TERMS),
    ):
        if size > limit:
            return f"the slots model takes up to {limit:,} for drones x slots x {what}; this instance has {size:,}"
    return None


class SlotVariables:
    """One slot of one drone."""

    def __init__(self, model: cp_model.CpModel, problem: Problem, latest: int) -> None:
        longest_leg = int(problem.leg.max())
        #: By node and by place: whether the slot holds it.
        self.holds = [model.new_bool_var("") for _ in problem.place]
        self.at = [model.new_bool_var("") for _ in problem.leg]
        self.leg = model.new_int_var(0, longest_leg, "")
        self.start = model.new_int_var(0, latest, "")
        self.length = model.new_int_var(0, latest, "")
        self.end = model.new_int_var(0, latest, "")
        self.interval = model.new_interval_var(self.start, self.length, self.end, "")
        #: The battery that the stop and its leg use; negative for a recharge.
        self.drain = model.new_int_var(-problem.endurance, problem.endurance, "")
        self.node = cp_model.LinearExpr.weighted_sum(self.holds, range(len(self.holds)))


Row = list[SlotVariables]


class SlotModel:
    def __init__(self, problem: Problem, floor: int, ceiling: int, checkpoint: Callable[[], None]) -> None:
        if why_too_large(problem.drones * problem.slots, len(problem.place), len(problem.leg)):
            raise TooLarge
        self.problem, self._checkpoint = problem, checkpoint
        self.model = cp_model.CpModel()
        self.links = Links(self.model, problem, floor, ceiling)
        self.visits = range(problem.depot)
        latest = int(problem.due.max()) + ceiling
        self.rows = [
            [SlotVariables(self.model, problem, latest) for _ in range(problem.slots)]
            for _ in range(problem.drones)
        ]
        for row in self.rows:
            self._fill_each_slot(row)
            self._place_visits_in_slots(row)
            self._time_depot_and_idle_stops(row)
            self._start_on_arrival(row)
            self._never_stay_in_place(row)
            self._keep_battery_charged(row)
        self._make_each_visit_once()
        self._limit_drones_at_work()
        self._mark_first_stops()

    def _fill_each_slot(self, row: Row) -> None:
        nodes_at = [(self.problem.place == place).nonzero()[0] for place in range(len(self.problem.leg))]
        for slot in row:
            self._checkpoint()
            self.model.add_exactly_one(slot.holds)
            for at, nodes in zip(slot.at, nodes_at, strict=True):
                self.model.add_exactly_one(~at, *(slot.holds[node] for node in nodes))

    def _place_visits_in_slots(self, row: Row) -> None:
        """A visit has an optional interval in each slot. Where it is present, it is the slot's interval."""
        intervals = []
        for slot in row:
            self._checkpoint()
            for visit in self.visits:
                start, scan, present = (
                    self.links.start[visit],
                    self.links.windows.scan[visit],
                    slot.holds[visit],
                )
                intervals.append(self.model.new_optional_fixed_size_interval_var(start, scan, present, ""))
                self.model.add(slot.start == start).only_enforce_if(present)
                self.model.add(slot.length == scan).only_enforce_if(present)
        self.model.add_no_overlap(intervals)

    def _time_depot_and_idle_stops(self, row: Row) -> None:
        depot = self.problem.depot
        for slot in row:
            self.model.add(slot.length == int(self.problem.duration[depot])).only_enforce_if(
                slot.holds[depot]
            )
            for rests in slot.holds[depot:]:
                self.model.add(slot.end <= self.links.closing).only_enforce_if(rests)

    def _start_on_arrival(self, row: Row) -> None:
        self.model.add(row[0].leg == self._leg_from(self.problem.place[self.problem.depot], row[0]))
        self.model.add(row[0].start == self.links.earliness + row[0].leg)
        for previous, slot in pairwise(row):
            self._checkpoint()
            for place, was_there in enumerate(previous.at):
                self.model.add(slot.leg == self._leg_from(place, slot)).only_enforce_if(was_there)
            self.model.add(slot.start == previous.end + slot.leg)

    def _leg_from(self, place: int, slot: SlotVariables) -> cp_model.LinearExpr:
        return cp_model.LinearExpr.weighted_sum(slot.at, self.problem.leg[place].tolist())

    def _never_stay_in_place(self, row: Row) -> None:
        """Only an idle point may repeat."""
        for previous, slot in pairwise(row):
            for place in range(self.problem.place[self.problem.depot] + 1):
                self.model.add_at_most_one(previous.at[place], slot.at[place])

    def _keep_battery_charged(self, row: Row) -> None:
        """The reservoir holds the battery used. Its clock is the slot number, as stops can share a time.

        A depot stop may give back any amount, since less than a full charge never helps.
        """
        depot = self.problem.depot
        for slot in row:
            scan = cp_model.LinearExpr.weighted_sum(slot.holds[:depot], self.links.windows.scan)
            leg_is_free = slot.holds[depot:] if slot is row[0] else [slot.holds[depot]]
            self.model.add(slot.drain == slot.leg + scan).only_enforce_if([~free for free in leg_is_free])
            for free in leg_is_free:
                self.model.add(slot.drain <= 0).only_enforce_if(free)
        self.model.add_reservoir_constraint(
            range(len(row)), [slot.drain for slot in row], 0, self.problem.endurance
        )

    def _make_each_visit_once(self) -> None:
        for visit in self.visits:
            self.model.add_exactly_one(slot.holds[visit] for row in self.rows for slot in row)

    def _limit_drones_at_work(self) -> None:
        scans = [
            self.model.new_fixed_size_interval_var(start, scan, "")
            for start, scan in zip(self.links.start, self.links.windows.scan, strict=True)
        ]
        self.model.add_cumulative(scans, [1] * len(scans), self.problem.drones)

    def _mark_first_stops(self) -> None:
        for visit in self.visits:
            self.model.add(self.links.is_first[visit] == sum(row[0].holds[visit] for row in self.rows))

    def order_like_drones(self, model: cp_model.CpModel) -> None:
        """Break the symmetry of the drones, in the model or a copy of it."""
        for row, next_row in pairwise(self.rows):
            model.add(row[0].node <= next_row[0].node)

    def keep_route(self, model: cp_model.CpModel, drone: int, route: list[Slot]) -> None:
        """Fix a drone's stops but not their times, in a copy of the model."""
        model.add_bool_and(slot.holds[stop.node] for slot, stop in zip(self.rows[drone], route, strict=True))

    def hint(self, timetable: Timetable) -> None:
        shift = self.links.hint(timetable)
        for row, route in zip(self.rows, sorted(timetable), strict=True):
            now, battery = 0, self.problem.endurance
            for slot, stop, level in zip(row, route, batteries(self.problem, route), strict=True):
                self._hint_slot(slot, stop, shift, leg=stop.start - now, drain=battery - level)
                now, battery = stop.end, level

    def _hint_slot(self, slot: SlotVariables, stop: Slot, shift: int, leg: int, drain: int) -> None:
        for node, holds in enumerate(slot.holds):
            self.model.add_hint(holds, node == stop.node)
        for place, at in enumerate(slot.at):
            self.model.add_hint(at, place == int(self.problem.place[stop.node]))
        self.model.add_hint(slot.leg, leg)
        self.model.add_hint(slot.start, stop.start + shift)
        self.model.add_hint(slot.length, stop.end - stop.start)
        self.model.add_hint(slot.end, stop.end + shift)
        self.model.add_hint(slot.drain, drain)

    def timetable(self, value: Value) -> Timetable:
        shift = self.links.earliness
        return [
            [Slot(*map(value, (slot.node, slot.start - shift, slot.end - shift))) for slot in row]
            for row in self.rows
        ]
