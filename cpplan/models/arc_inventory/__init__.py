"""Private: roads whose monitoring level decays (Li, Zhen, Wang, Lv and Qu, 2018)."""

from cpplan.engine.model import Model, lazy
from cpplan.models.arc_inventory.check import check
from cpplan.models.arc_inventory.generate import generate
from cpplan.models.arc_inventory.instance import ArcInventoryInstance
from cpplan.models.arc_inventory.plan import ArcInventoryPlan
from cpplan.models.arc_inventory.shortcuts import SHORTCUTS
from cpplan.models.arc_inventory.summary import describe

MODEL = Model(
    name="arc-inventory",
    about="Flights and charges, period by period, over roads whose monitoring level decays",
    objective_unit="cost",
    instance_type=ArcInventoryInstance,
    plan_type=ArcInventoryPlan,
    check=check,
    search=lazy(__name__, "search"),
    formulate=lazy(__name__, "formulate"),
    generate=generate,
    describe=describe,
    scene=lazy(__name__, "scene"),
    tables=lazy(__name__, "tables"),
    findings=lazy(__name__, "findings"),
    kernel_modules=("cpplan.models.arc_inventory.heuristic",),
    formulations=("linear", "reservoirs", "slots"),
    shortcuts=SHORTCUTS,
)
