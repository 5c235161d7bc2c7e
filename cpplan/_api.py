"""The public functions."""

import inspect
import os
from collections.abc import Callable, Generator, Mapping
from typing import Any

from cpplan import models
from cpplan._loading import load, load_plan
from cpplan.core.claims import check_claims, check_presence
from cpplan.core.errors import CpplanError, InputError
from cpplan.core.schema import Instance, Plan, Violation
from cpplan.core.text import counted, suggestion
from cpplan.engine.loop import Search, better_plans, run_to_end
from cpplan.engine.settings import Settings

__all__ = [
    "CpplanError",
    "InputError",
    "Instance",
    "Plan",
    "Violation",
    "check",
    "formulate",
    "generate",
    "load",
    "load_plan",
    "solve",
    "stream",
    "warmup",
]


def solve(
    instance: Instance,
    time_limit: float | None = None,
    *,
    on_incumbent: Callable[[Plan], object] | None = None,
    workers: int | None = None,
    seed: int = 0,
    gap: float = 0.0,
    start: Plan | None = None,
    work_limit: float | None = None,
    formulation: str = "auto",
) -> Plan:
    """Return the best plan found within `time_limit` seconds (30 by default).

    `on_incumbent` gets each better plan, in the calling thread. The search ends early at a proof, at a
    relative `gap`, or on Ctrl-C or SIGTERM. Without a plan, the result's `status` is `infeasible` or
    `unknown` and its `reason` says why. With one worker and a `work_limit`, a run repeats exactly.
    """
    settings = Settings.checked(time_limit, work_limit, workers, seed, gap, formulation)
    return run_to_end(prepare(instance, settings, start), on_incumbent)


def stream(
    instance: Instance,
    time_limit: float | None = None,
    *,
    workers: int | None = None,
    seed: int = 0,
    gap: float = 0.0,
    start: Plan | None = None,
    work_limit: float | None = None,
    formulation: str = "auto",
) -> Generator[Plan, None, Plan]:
    """Yield each better plan; leaving the loop stops the search. The options are those of `solve`.

    If the bound rose after the last plan, that plan comes once more with its final bound and status.
    Without a plan nothing is yielded. The generator's return value is what `solve` would return.
    """
    settings = Settings.checked(time_limit, work_limit, workers, seed, gap, formulation)
    return better_plans(prepare(instance, settings, start))


def formulate(instance: Instance, start: Plan | None = None) -> Any:
    """The `slots` model of the instance, open to rules of your own."""
    start = _as_start(instance, start)
    formulation = models.get(instance.model).formulate(instance)
    formulation._open(start)
    return formulation


def prepare(instance: Instance, settings: Settings, start: Plan | None) -> Search:
    start = _as_start(instance, start)
    return Search(models.get(instance.model), instance, settings, start)


def _as_start(instance: Instance, start: Plan | None) -> Plan | None:
    require_type(instance, Instance, "instance", "cpplan.load")
    # As a start, a replanned plan loses what its history was excused from.
    if start is not None and (
        broken := _broken_rules(instance, start) or _broken_rules(instance, start._as_start())
    ):
        raise InputError(f"is not valid for this instance: {broken[0]}", place="starting plan")
    return start and start._as_start()


def check(instance: Instance, plan: Plan) -> list[Violation]:
    """The rules that the plan breaks; empty when it is valid.

    The plan's `bound` and `status` must agree with its objective. The proof behind them is not redone.
    """
    return _broken_rules(instance, plan) + check_claims(plan)


def require_valid(instance: Instance, plan: Plan) -> None:
    if broken := check(instance, plan):
        cause = f"is not valid for this instance, with {counted(len(broken), 'broken rule')}: {broken[0]}"
        raise InputError(cause, place="plan")


def _broken_rules(instance: Instance, plan: Plan) -> list[Violation]:
    require_type(instance, Instance, "instance", "cpplan.load")
    require_type(plan, Plan, "plan", "cpplan.load_plan")
    if plan.model != instance.model:
        raise InputError(f"the plan is for {plan.model}, but the instance is for {instance.model}")
    return check_presence(plan) or models.get(instance.model).check(instance, plan)


def generate(model: str, *, seed: int = 0, **sizes: Any) -> Instance:
    """A random instance by the recipe of the model's paper. The same arguments give the same instance."""
    recipe = models.get(model).generate
    known = list(inspect.signature(recipe).parameters)
    for name in sizes:
        if name not in known:
            raise InputError(f"{model} has no such size; {suggestion(name, known)}", place=name)
    return recipe(seed=Settings.checked(seed=seed).seed, **sizes)


def warmup(model: str | None = None) -> None:
    """Compile the heuristics of one model, or of all, so that solves start at full speed. Once is enough."""
    from cpplan.engine.jit import warm_up_all

    names = [model] if model else models.NAMES
    list(warm_up_all([module for name in names for module in models.get(name).kernel_modules]))


def require_type(value: object, kind: type, name: str, loader: str) -> None:
    if not isinstance(value, kind):
        hint = f"; pass it through {loader} first" if isinstance(value, str | os.PathLike | Mapping) else ""
        raise InputError(f"expected a cpplan.{kind.__name__}, not {type(value).__name__}{hint}", place=name)
