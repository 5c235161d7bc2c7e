"""Private: a patrol car that carries a drone (Luo, Zhang, Wang, Wang and Meng, 2019)."""

from cpplan.core.overrides import setter
from cpplan.engine.model import Model, lazy
from cpplan.models.vehicle_drone.check import check
from cpplan.models.vehicle_drone.generate import generate
from cpplan.models.vehicle_drone.instance import VehicleDroneInstance
from cpplan.models.vehicle_drone.plan import VehicleDronePlan
from cpplan.models.vehicle_drone.summary import describe

MODEL = Model(
    name="vehicle-drone",
    about="A patrol car that carries a drone, with point and line tasks on a road network",
    objective_unit="min",
    instance_type=VehicleDroneInstance,
    plan_type=VehicleDronePlan,
    check=check,
    search=lazy(__name__, "search"),
    formulate=lazy(__name__, "formulate"),
    generate=generate,
    describe=describe,
    scene=lazy(__name__, "scene"),
    tables=lazy(__name__, "tables"),
    findings=lazy(__name__, "findings"),
    kernel_modules=("cpplan.models.vehicle_drone.heuristic",),
    formulations=("slots",),
    shortcuts={"endurance_min": setter("drone.endurance_min")},
)
