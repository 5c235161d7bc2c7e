"""The page: the verdict as HTML, with the data, scripts and styles of its charts inlined."""

import math
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from cpplan import __version__, models
from cpplan.core.schema import Instance, Plan
from cpplan.report.data import page_data, repeated

#: In the order in which they build on each other.
_SCRIPTS = ("shared", "tracks", "streets", "map", "rows", "timeline", "services", "history", "controls")
_ENDINGS = {
    "gap": "stopped at the gap that was asked for",
    "time": "reached its time limit",
    "work": "reached its work limit",
    "interrupt": "was interrupted",
}


def render(instance: Instance, plan: Plan) -> str:
    model = models.get(instance.model)
    findings, scene = model.findings(instance, plan), model.scene(instance, plan)
    if findings.repeat_until_min is not None:
        scene = repeated(scene, findings.repeat_until_min)
    unit = "" if model.objective_unit == "cost" else f" {model.objective_unit}"
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.from_string(_asset("page.html")).render(
        version=__version__,
        instance=instance,
        plan=plan,
        about=model.about,
        findings=findings,
        scene=scene,
        objective=_amount(plan.objective, unit),
        bound=_amount(plan.bound, unit),
        standing=_standing(plan, unit),
        search=_search(plan),
        data=page_data(scene, findings, plan),
        style=_asset("page.css"),
        script="\n".join(_asset(f"{name}.js") for name in _SCRIPTS),
    )


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _amount(value: float | None, unit: str) -> str:
    return "none" if value is None else f"{value:,.{0 if value >= 100_000 else 2}f}{unit}"


def _standing(plan: Plan, unit: str) -> str:
    if plan.status == "optimal":
        return "This is proven optimal: no plan has a lower objective."
    if not plan.bound:
        return "It is not proven optimal, and no bound above 0 is known."
    percent = math.ceil(1000 * (plan.gap or 0.0)) / 10
    return (
        f"It is not proven optimal: no plan can go below {_amount(plan.bound, unit)}, "
        f"so at most {percent:g}% could be gained."
    )


def _search(plan: Plan) -> str:
    if not plan.history:
        return "This plan's file holds no history of its search."
    ending = _ENDINGS.get(plan.ended_by or "", "ended" if plan.ended_by else "saved this plan")
    return f"The search {ending} after {plan.elapsed_s:,.2f} s. No plan can be better than the bound."
