"""The records of the model `network-design`: which depots, which routes, how often.

Their keyword arguments are the fields of its files. Bad values raise `cpplan.InputError`.
"""

from typing import TYPE_CHECKING

from cpplan.core.points import Point
from cpplan.engine.model import late_formulation
from cpplan.models.network_design.instance import Costs, Depot, Drone, Target
from cpplan.models.network_design.instance import NetworkDesignInstance as Instance
from cpplan.models.network_design.plan import Base, Route, Stop
from cpplan.models.network_design.plan import NetworkDesignPlan as Plan

__all__ = [
    "Base",
    "Costs",
    "Depot",
    "Drone",
    "Formulation",
    "Instance",
    "Plan",
    "Point",
    "Route",
    "Stop",
    "Target",
]

if TYPE_CHECKING:
    from cpplan.models.network_design.formulate import NetworkDesignFormulation as Formulation
else:
    __getattr__ = late_formulation(__name__, "NetworkDesignFormulation")
