"""A user's program, for mypy alone. Each ignored line is a mistake that mypy must find, or it reports the comment."""

from typing import assert_type

import cpplan
from cpplan import arc_inventory, drsfmv, network_design, persistent, vehicle_drone
from cpplan.drsfmv import Depot, Group, Instance, Point, Target


def build_and_solve() -> None:
    drones = Group(id="g", depot="d", drones=1, endurance_min=30, recharge_min=10, cruise_kmh=60, scan_kmh=60)
    day = Instance(
        horizon_min=60,
        depots=[Depot(id="d", at=Point(x=0, y=0))],
        fleet=(drones,),
        targets=[Target(id="t", path=[Point(x=3, y=0)], windows=[(0, 2), [5, 9]], priority=[1, 2])],
    )
    plan = cpplan.solve(day, 5, on_incumbent=lambda better: print(better.drones))
    assert_type(plan.drones[0].stops[0].start_min, float)
    assert_type(next(cpplan.stream(cpplan.load(day, overrides={"drones": 2}))), drsfmv.Plan)
    assert_type(cpplan.replan(day, plan, now=10), drsfmv.Plan)
    formulation = cpplan.formulate(day, start=plan)
    formulation.model.add(formulation.visits["t", 0].start >= 15 * formulation.ticks_per_min)
    assert_type(formulation.solve(5), drsfmv.Plan)

    print(plan.trips)  # type: ignore[attr-defined]
    Depot(id="d", at=Point(x=0, y=0), charger=1)  # type: ignore[call-arg]
    Depot(id="d")  # type: ignore[call-arg]
    Point(x="1", y=0)  # type: ignore[arg-type]
    cpplan.solve("day.json")  # type: ignore[arg-type]


def other_models() -> None:
    assert_type(cpplan.solve(cpplan.load("any.json")), cpplan.Plan)
    assert_type(cpplan.solve(cpplan.load("patrol.json", model="persistent")), persistent.Plan)
    assert_type(cpplan.solve(cpplan.generate("vehicle-drone")), vehicle_drone.Plan)
    assert_type(cpplan.load_plan("plan.json", model="network-design"), network_design.Plan)
    assert_type(cpplan.formulate(cpplan.load(model="arc-inventory")).solve(), arc_inventory.Plan)
    vehicle_drone.Road(origin="a", destination="b", km=1)
