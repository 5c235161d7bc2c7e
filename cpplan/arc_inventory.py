"""The records of the model `arc-inventory`: roads whose monitoring level decays.

Their keyword arguments are the fields of its files. Bad values raise `cpplan.InputError`.
"""

from typing import TYPE_CHECKING

from cpplan.core.points import Point
from cpplan.core.roads import Node
from cpplan.engine.model import late_formulation
from cpplan.models.arc_inventory.instance import ArcInventoryInstance as Instance
from cpplan.models.arc_inventory.instance import Drone, Road
from cpplan.models.arc_inventory.plan import ArcInventoryPlan as Plan
from cpplan.models.arc_inventory.plan import Charge, Flight, Period

__all__ = ["Charge", "Drone", "Flight", "Formulation", "Instance", "Node", "Period", "Plan", "Point", "Road"]

if TYPE_CHECKING:
    from cpplan.models.arc_inventory.formulate import ArcInventoryFormulation as Formulation
else:
    __getattr__ = late_formulation(__name__, "ArcInventoryFormulation")
