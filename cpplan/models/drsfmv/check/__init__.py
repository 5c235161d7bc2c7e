"""The checker: plain Python on the instance and plan files. It shares no logic with a solver."""

from cpplan.core.schema import Violation
from cpplan.models.drsfmv.check import paper
from cpplan.models.drsfmv.check.names import check_names
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.plan import DrsfmvPlan


def check(instance: DrsfmvInstance, plan: DrsfmvPlan) -> list[Violation]:
    """The broken rules. Times are checked only once every name in the plan is known."""
    return list(check_names(instance, plan)) or list(paper.check(instance, plan))
