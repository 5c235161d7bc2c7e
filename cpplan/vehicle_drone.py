"""The records of the model `vehicle-drone`: a patrol car that carries a drone.

Their keyword arguments are the fields of its files. Bad values raise `cpplan.InputError`.
"""

from typing import TYPE_CHECKING

from cpplan.core.points import Point
from cpplan.core.roads import Node
from cpplan.engine.model import late_formulation
from cpplan.models.vehicle_drone.instance import Drone, Road
from cpplan.models.vehicle_drone.instance import VehicleDroneInstance as Instance
from cpplan.models.vehicle_drone.plan import Sortie
from cpplan.models.vehicle_drone.plan import VehicleDronePlan as Plan

__all__ = ["Drone", "Formulation", "Instance", "Node", "Plan", "Point", "Road", "Sortie"]

if TYPE_CHECKING:
    from cpplan.models.vehicle_drone.formulate import VehicleDroneFormulation as Formulation
else:
    __getattr__ = late_formulation(__name__, "VehicleDroneFormulation")
