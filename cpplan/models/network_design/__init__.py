"""Private: which depots, which routes, how often (Zhou, Liu and Yang, 2023)."""

from cpplan.core.overrides import setter
from cpplan.engine.model import Model, lazy
from cpplan.models.network_design.check import check
from cpplan.models.network_design.generate import generate
from cpplan.models.network_design.instance import NetworkDesignInstance
from cpplan.models.network_design.plan import NetworkDesignPlan
from cpplan.models.network_design.summary import describe

MODEL = Model(
    name="network-design",
    about="Which depots to open, which routes to fly from them, and how often",
    objective_unit="cost",
    instance_type=NetworkDesignInstance,
    plan_type=NetworkDesignPlan,
    check=check,
    search=lazy(__name__, "search"),
    formulate=lazy(__name__, "formulate"),
    generate=generate,
    describe=describe,
    scene=lazy(__name__, "scene"),
    tables=lazy(__name__, "tables"),
    findings=lazy(__name__, "findings"),
    kernel_modules=("cpplan.models.network_design.heuristic", "cpplan.models.network_design.bounds.routes"),
    formulations=("slots",),
    shortcuts={
        "endurance_min": setter("drone.endurance_min"),
        "recharge_min": setter("drone.recharge_min"),
    },
)
