"""`cpplan.replan`."""

from collections.abc import Callable, Collection, Mapping

from cpplan._api import require_type
from cpplan.core.claims import status_text
from cpplan.core.errors import InputError
from cpplan.core.schema import Instance, Plan
from cpplan.engine.loop import Search, run_to_end
from cpplan.engine.settings import Settings
from cpplan.models.drsfmv.check import under_field_rules
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.plan import DrsfmvPlan
from cpplan.models.drsfmv.replanning.past import News, split_day
from cpplan.models.drsfmv.replanning.search import new_search


def replan(
    instance: Instance,
    plan: Plan,
    now: float,
    *,
    ground: Collection[str] = (),
    delay: Mapping[str, float] | None = None,
    lost: Collection[str] = (),
    hold: float | None = None,
    time_limit: float | None = None,
    on_incumbent: Callable[[Plan], object] | None = None,
    workers: int | None = None,
    seed: int = 0,
    work_limit: float | None = None,
) -> Plan:
    """A plan for the whole day that keeps what `plan` began before minute `now`, and changes little else.

    `instance` may differ from the one that was planned for. The drones in `ground` take off no more, and
    `delay` holds a drone's next take-off by so many minutes. The drones in `lost` are gone, with the visits that they
    had not finished. `hold` calls every drone home, and keeps all on the ground until so many minutes from now.
    The other options are those of `solve`.
    """
    settings = Settings.checked(time_limit, work_limit, workers, seed)
    ground, lost = ([names] if isinstance(names, str) else names for names in (ground, lost))
    return run_to_end(
        prepare(instance, plan, now, News(ground, delay or {}, lost, hold), settings), on_incumbent
    )


def prepare(
    instance: Instance,
    plan: Plan,
    now: float,
    news: News,
    settings: Settings,
) -> Search:
    require_type(instance, Instance, "instance", "cpplan.load")
    require_type(plan, Plan, "plan", "cpplan.load_plan")
    if not (isinstance(instance, DrsfmvInstance) and isinstance(plan, DrsfmvPlan)):
        raise InputError("only drsfmv plans can be replanned", place="plan")
    if plan.rules == "paper" or not under_field_rules(instance, plan):
        raise InputError("was made under paper rules; replanning needs field rules", place="plan")
    if not plan.drones:
        raise InputError(f"holds no plan; its status is {status_text(plan)}", place="plan")
    past = split_day(instance, plan, now, news)
    return new_search(instance, plan, past, settings)
