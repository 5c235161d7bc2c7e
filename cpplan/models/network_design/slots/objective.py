"""The cost of a solution of the slots model, rounded down."""

from collections.abc import Sequence

from ortools.sat.python.cp_model import CpModel, IntVar

from cpplan.models.network_design.problem import Problem
from cpplan.models.network_design.slots.units import Units
from cpplan.models.network_design.slots.variables import Slot, Totals

#: The units in the cost of a modest network, and at most in the sum of every variable's highest cost.
_UNITS_IN_MODEST, _UNITS_IN_DEAREST = 1e8, 1e13
#: One step of one variable costs little, so the flights are added up in parts of a unit.
_PARTS = 1_000
#: The cost of the flights is rounded down to so many units, or CP-SAT would improve it by crumbs.
_LUMP = 10_000


class Cost:
    """Sets the model's objective: routes, depots and flights."""

    def __init__(
        self, model: CpModel, problem: Problem, units: Units, slots: Sequence[Slot], totals: Totals
    ) -> None:
        prices = [term for slot in slots for term in _flight_prices(problem, units, slot)]
        dearest = sum(price * max(variable.proto.domain) for variable, price in prices)
        modest = problem.route_cost + problem.depot_cost + problem.minute_cost * problem.share.sum()
        modest += problem.flight_cost * (problem.share / problem.most).max()
        #: The money in one unit of the objective.
        self.unit = float(max(modest / _UNITS_IN_MODEST, dearest / _UNITS_IN_DEAREST)) or 1.0
        #: What the flights cost, in parts of a unit.
        self.parts = sum(int(price / self.unit * _PARTS) * variable for variable, price in prices)
        self.flights = model.new_int_var(0, int(dearest / self.unit / _LUMP) + 1, "")
        model.add(self.parts < _PARTS * _LUMP * (self.flights + 1))
        self.total = (
            int(problem.route_cost / self.unit) * totals.route_count
            + int(problem.depot_cost / self.unit) * sum(totals.opened.values())
            + _LUMP * self.flights
        )
        model.minimize(self.total)

    def flights_for(self, parts: int) -> int:
        return parts // (_PARTS * _LUMP)


def _flight_prices(problem: Problem, units: Units, slot: Slot) -> list[tuple[IntVar, float]]:
    per_tick = problem.minute_cost * units.step * units.tick
    return [
        (slot.frequency, problem.flight_cost * units.step),
        *((traffic, per_tick * units.leg[a][b]) for (a, b), traffic in slot.traffic.items()),
        *((stop.load, per_tick * units.grain) for stop in slot.stops),
    ]
