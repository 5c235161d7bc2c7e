"""The public functions."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Generator, Mapping
from typing import TYPE_CHECKING, Any, Literal, cast, overload

from cpplan import models
from cpplan._loading import load, load_plan
from cpplan.core.claims import check_claims, check_presence
from cpplan.core.errors import CpplanError, InputError
from cpplan.core.schema import Instance, InstanceWith, Plan, PlanT, Violation
from cpplan.core.text import counted, suggestion
from cpplan.engine.loop import Search, better_plans, run_to_end
from cpplan.engine.settings import Settings

if TYPE_CHECKING:
    from cpplan import arc_inventory, drsfmv, network_design, persistent, vehicle_drone
    from cpplan.engine.formulation import Formulation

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
    instance: InstanceWith[PlanT],
    time_limit: float | None = None,
    *,
    on_incumbent: Callable[[PlanT], object] | None = None,
    workers: int | None = None,
    seed: int = 0,
    gap: float = 0.0,
    start: Plan | None = None,
    work_limit: float | None = None,
    formulation: str = "auto",
) -> PlanT:
    """Find the best plan that the time allows. The search ends early at a proof, or on Ctrl-C or SIGTERM.

    Args:
        instance: The problem, from `load` or built from a model's records.
        time_limit: Seconds for the whole solve; 30 by default.
        on_incumbent: Called with each better plan, in the calling thread.
        workers: Threads to search with; one for each core by default.
        seed: For the search's random choices.
        gap: Stop once the plan is proven to be within this share of the best, such as 0.05.
        start: A valid plan to improve on.
        work_limit: A budget in units of work, not seconds. With one worker, the solve then repeats exactly.
        formulation: The exact method: `auto`, `slots`, or another that `cpplan models` lists.

    Returns:
        A plan of the instance's model, which has passed the checker. If none was found, its `objective` is
        None, its `status` is `infeasible` or `unknown`, and its `reason` says why.

    Raises:
        InputError: An argument is bad, or `start` breaks a rule.
    """
    settings = Settings.checked(time_limit, work_limit, workers, seed, gap, formulation)
    return cast(PlanT, run_to_end(prepare(cast(Instance, instance), settings, start), on_incumbent))


def stream(
    instance: InstanceWith[PlanT],
    time_limit: float | None = None,
    *,
    workers: int | None = None,
    seed: int = 0,
    gap: float = 0.0,
    start: Plan | None = None,
    work_limit: float | None = None,
    formulation: str = "auto",
) -> Generator[PlanT, None, PlanT]:
    """Yield each better plan as it is found. Leaving the loop stops the search.

    Args:
        instance: The problem, from `load` or built from a model's records.
        time_limit: Seconds for the whole solve; 30 by default.
        workers: Threads to search with; one for each core by default.
        seed: For the search's random choices.
        gap: Stop once the plan is proven to be within this share of the best, such as 0.05.
        start: A valid plan to improve on.
        work_limit: A budget in units of work, not seconds. With one worker, the solve then repeats exactly.
        formulation: The exact method: `auto`, `slots`, or another that `cpplan models` lists.

    Returns:
        A generator of plans. If the bound rose after the last one, that plan comes once more with its final bound
        and status. Without a plan it yields nothing. Its return value is what `solve` would return.

    Raises:
        InputError: An argument is bad, or `start` breaks a rule.
    """
    settings = Settings.checked(time_limit, work_limit, workers, seed, gap, formulation)
    return cast(Any, better_plans(prepare(cast(Instance, instance), settings, start)))


@overload
def formulate(instance: drsfmv.Instance, start: Plan | None = None) -> drsfmv.Formulation: ...
@overload
def formulate(instance: persistent.Instance, start: Plan | None = None) -> persistent.Formulation: ...
@overload
def formulate(instance: vehicle_drone.Instance, start: Plan | None = None) -> vehicle_drone.Formulation: ...
@overload
def formulate(instance: network_design.Instance, start: Plan | None = None) -> network_design.Formulation: ...
@overload
def formulate(instance: arc_inventory.Instance, start: Plan | None = None) -> arc_inventory.Formulation: ...
@overload
def formulate(instance: Instance, start: Plan | None = None) -> Any: ...
def formulate(instance: Instance, start: Plan | None = None) -> Formulation[Any]:
    """Build the instance's CP-SAT model, `slots`, so that you can add rules of your own.

    Args:
        instance: The problem, from `load` or built from a model's records.
        start: A valid plan, to hint the model with. It need not keep the rules that you add.

    Returns:
        The model's `Formulation`: OR-Tools' own `model`, its variables by the instance's ids, and `solve`.

    Raises:
        InputError: An argument is bad, `start` breaks a rule, or the instance is past the size that the page of
            its model states.
    """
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
    """List the rules that a plan breaks. The list is empty when the plan is valid.

    The plan's `bound` and `status` must agree with its objective. The proof behind them is not redone.

    Args:
        instance: The problem.
        plan: A plan for it, from a solve, `load_plan` or a model's records.

    Raises:
        InputError: An argument is bad, or the two are of different models.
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


@overload
def generate(model: Literal["drsfmv"], *, seed: int = 0, **sizes: Any) -> drsfmv.Instance: ...
@overload
def generate(model: Literal["persistent"], *, seed: int = 0, **sizes: Any) -> persistent.Instance: ...
@overload
def generate(model: Literal["vehicle-drone"], *, seed: int = 0, **sizes: Any) -> vehicle_drone.Instance: ...
@overload
def generate(model: Literal["network-design"], *, seed: int = 0, **sizes: Any) -> network_design.Instance: ...
@overload
def generate(model: Literal["arc-inventory"], *, seed: int = 0, **sizes: Any) -> arc_inventory.Instance: ...
@overload
def generate(model: str, *, seed: int = 0, **sizes: Any) -> Instance: ...
def generate(model: str, *, seed: int = 0, **sizes: Any) -> Instance:
    """Make a random instance by the recipe of the model's paper.

    Args:
        model: The name of a model.
        seed: The same arguments give the same instance.
        **sizes: Such as `targets=40` or `rules="paper"`. `cpplan models` lists those of each model.

    Raises:
        InputError: The model or a size is unknown, or a size is out of range.
    """
    recipe = models.get(model).generate
    known = list(inspect.signature(recipe).parameters)
    for name in sizes:
        if name not in known:
            raise InputError(f"{model} has no such size; {suggestion(name, known)}", place=name)
    return recipe(seed=Settings.checked(seed=seed).seed, **sizes)


def warmup(model: str | None = None) -> None:
    """Compile the heuristics, so that solves start at full speed. Once is enough.

    Args:
        model: The name of a model; all five by default.
    """
    from cpplan.engine.jit import warm_up_all

    names = [model] if model else models.NAMES
    list(warm_up_all([module for name in names for module in models.get(name).kernel_modules]))


def require_type(value: object, kind: type, name: str, loader: str) -> None:
    if not isinstance(value, kind):
        hint = f"; pass it through {loader} first" if isinstance(value, str | os.PathLike | Mapping) else ""
        raise InputError(f"expected a cpplan.{kind.__name__}, not {type(value).__name__}{hint}", place=name)
