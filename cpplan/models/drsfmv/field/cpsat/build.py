"""A whole model: sorties, the rules of their targets, and the fleet that flies them."""

from collections.abc import Callable

from cpplan.models.drsfmv.field.cpsat.airtime import add_air_time
from cpplan.models.drsfmv.field.cpsat.battery import add_batteries
from cpplan.models.drsfmv.field.cpsat.fleet import add_fleet
from cpplan.models.drsfmv.field.cpsat.model import SortieModel
from cpplan.models.drsfmv.field.cpsat.scope import Scope
from cpplan.models.drsfmv.field.cpsat.targets import add_target_rules
from cpplan.models.drsfmv.field.cpsat.ways import Ways, rules_air_time
from cpplan.models.drsfmv.field.problem import Problem


def build_model(
    problem: Problem, ways: list[Ways], scope: Scope, formulation: str, checkpoint: Callable[[], None]
) -> SortieModel:
    """Only `slots` has the reservoirs. Without them the model has the same plans, and is quicker."""
    built = SortieModel(problem, ways, scope, checkpoint)
    add_target_rules(built)
    add_fleet(built, checkpoint)
    if formulation == "slots":
        add_batteries(built, checkpoint)
    if rules_air_time(problem):
        add_air_time(built, checkpoint)
    return built
