"""Private: a repeating patrol with revisit limits (Li, Xia et al.)."""

from cpplan.core.overrides import setter
from cpplan.engine.model import Model, lazy
from cpplan.models.persistent.check import check
from cpplan.models.persistent.generate import generate
from cpplan.models.persistent.instance import PersistentInstance
from cpplan.models.persistent.plan import PersistentPlan
from cpplan.models.persistent.summary import describe

MODEL = Model(
    name="persistent",
    about="A repeating patrol in which no target waits longer than its limit",
    objective_unit="min",
    instance_type=PersistentInstance,
    plan_type=PersistentPlan,
    check=check,
    search=lazy(__name__, "search"),
    formulate=lazy(__name__, "formulate"),
    generate=generate,
    describe=describe,
    scene=lazy(__name__, "scene"),
    tables=lazy(__name__, "tables"),
    findings=lazy(__name__, "findings"),
    kernel_modules=("cpplan.models.persistent.search",),
    formulations=("rows", "intervals", "slots"),
    shortcuts={"drones": setter("fleet.drones"), "endurance_min": setter("fleet.endurance_min")},
)
