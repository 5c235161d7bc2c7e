"""A whole model: sorties, the rules of their targets, and the fleet that flies them."""

from collections.abc import Callable

from cpplan.models.drsfmv.field.cpsat.airtime import add_air_time
from cpplan.models.drsfmv.field.cpsat.battery import add_batteries
from cpplan.models.drsfmv.field.cpsat.fleet import add_fleet
from cpplan.models.drsfmv.field.cpsat.flights import has_instant_sorties
from cpplan.models.drsfmv.field.cpsat.model import SortieModel
from cpplan.models.drsfmv.field.cpsat.scope import Scope
from cpplan.models.drsfmv.field.cpsat.targets import add_target_rules
from cpplan.models.drsfmv.field.cpsat.ways import Ways, rules_air_time
from cpplan.models.drsfmv.field.problem import Problem


def build_model(
    problem: Problem, ways: list[Ways], scope: Scope, formulation: str, checkpoint: Callable[[], None]
) -> SortieModel:
    """`slots` has the reservoirs and only counts the drones. Any other chains each sortie to its drone's next."""
    is_slots = formulation == "slots"
    built = SortieModel(problem, ways, scope, checkpoint)
    add_target_rules(built)
    add_fleet(built, not is_slots or has_instant_sorties(problem), checkpoint)
    if is_slots:
        add_batteries(built, checkpoint)
    if rules_air_time(problem):
        add_air_time(built, checkpoint)
    return built
