"""The records of the model `persistent`: a repeating patrol with revisit limits.

Their keyword arguments are the fields of its files. Bad values raise `cpplan.InputError`.
"""

from typing import TYPE_CHECKING

from cpplan.core.points import Point
from cpplan.engine.model import late_formulation
from cpplan.models.persistent.instance import Depot, Fleet, Target
from cpplan.models.persistent.instance import PersistentInstance as Instance
from cpplan.models.persistent.plan import PersistentPlan as Plan
from cpplan.models.persistent.plan import Rotation, Trip

__all__ = ["Depot", "Fleet", "Formulation", "Instance", "Plan", "Point", "Rotation", "Target", "Trip"]

if TYPE_CHECKING:
    from cpplan.models.persistent.formulate import PersistentFormulation as Formulation
else:
    __getattr__ = late_formulation(__name__, "PersistentFormulation")
