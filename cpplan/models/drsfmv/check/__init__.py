"""Private: the checker, in plain Python on the instance and plan files. It shares no logic with a solver."""

from cpplan.core.schema import Violation
from cpplan.models.drsfmv.check import field, paper
from cpplan.models.drsfmv.check.names import check_names, under_field_rules
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.plan import DrsfmvPlan

__all__ = ["check", "under_field_rules"]


def check(instance: DrsfmvInstance, plan: DrsfmvPlan) -> list[Violation]:
    """The broken rules. Times are checked only once every name in the plan is known."""
    rules = field if under_field_rules(instance, plan) else paper
    return list(check_names(instance, plan)) or list(rules.check(instance, plan))
