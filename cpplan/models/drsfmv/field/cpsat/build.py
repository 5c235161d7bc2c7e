"""A whole model: sorties, the rules of their targets, and the fleet that flies them."""

from collections.abc import Callable

from cpplan.models.drsfmv.field.cpsat.airtime import add_air_time
from cpplan.models.drsfmv.field.cpsat.fleet import add_fleet
from cpplan.models.drsfmv.field.cpsat.model import SortieModel
from cpplan.models.drsfmv.field.cpsat.scope import Scope
from cpplan.models.drsfmv.field.cpsat.targets import add_target_rules
from cpplan.models.drsfmv.field.cpsat.ways import Ways, rules_air_time
from cpplan.models.drsfmv.field.problem import Problem


def build_model(
    problem: Problem, ways: list[Ways], scope: Scope, chained: bool, checkpoint: Callable[[], None]
) -> SortieModel:
    """If `chained`, arcs also tie each sortie to its drone's next one."""
    built = SortieModel(problem, ways, scope, checkpoint)
    add_target_rules(built)
    add_fleet(built, chained, checkpoint)
    if rules_air_time(problem):
        add_air_time(built, checkpoint)
    return built
