"""The search of the instance's rule set. The other one is never imported."""

from cpplan.engine.run import Run
from cpplan.models.drsfmv.instance import DrsfmvInstance


def search(instance: DrsfmvInstance, run: Run) -> None:
    if instance.rules == "paper":
        from cpplan.models.drsfmv.paper.search import search as search_by_rules
    else:
        from cpplan.models.drsfmv.field.search import search as search_by_rules

    search_by_rules(instance, run)
