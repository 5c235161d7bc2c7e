"""The records of the model `drsfmv`: repeated visits to road segments.

Their keyword arguments are the fields of its files. Bad values raise `cpplan.InputError`.
"""

from typing import TYPE_CHECKING

from cpplan.core.points import Point
from cpplan.engine.model import late_formulation
from cpplan.models.drsfmv.airspace import Wind, Zone
from cpplan.models.drsfmv.instance import Depot, Group, IdlePoint, Target
from cpplan.models.drsfmv.instance import DrsfmvInstance as Instance
from cpplan.models.drsfmv.plan import BrokenGap, Change, Drone, SkippedVisit, Stop, VisitName
from cpplan.models.drsfmv.plan import DrsfmvPlan as Plan

__all__ = [
    "BrokenGap",
    "Change",
    "Depot",
    "Drone",
    "Formulation",
    "Group",
    "IdlePoint",
    "Instance",
    "Plan",
    "Point",
    "SkippedVisit",
    "Stop",
    "Target",
    "VisitName",
    "Wind",
    "Zone",
]

if TYPE_CHECKING:
    from cpplan.models.drsfmv.formulate import DrsfmvFormulation as Formulation
else:
    __getattr__ = late_formulation(__name__, "DrsfmvFormulation")
