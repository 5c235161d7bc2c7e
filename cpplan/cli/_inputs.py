"""The INSTANCE and PLAN arguments."""

from typing import TYPE_CHECKING, Any

import click

import cpplan
from cpplan.cli._options import as_flags

if TYPE_CHECKING:
    from cpplan import Instance, Plan

instance_argument = click.argument(
    "path", metavar="[INSTANCE]", type=click.Path(readable=False), required=False
)
instance_and_plan_arguments = click.argument("paths", metavar="INSTANCE PLAN", nargs=-1)


def require_instance(path: str | None, model: str | None, verb: str) -> None:
    if path is None and model is None:
        raise click.UsageError(f"Give an INSTANCE file, or --model to {verb} a bundled example.")


def load_both(
    paths: tuple[str, ...], model: str | None, overrides: dict[str, Any]
) -> tuple["Instance", "Plan"]:
    """With a model, a PLAN alone goes with the bundled example."""
    if len(paths) != 2 and not (len(paths) == 1 and model):
        raise click.UsageError("Give an INSTANCE and a PLAN.")
    instance = cpplan.load(paths[0] if len(paths) == 2 else None, model=model, overrides=overrides)
    return instance, cpplan.load_plan(paths[-1], model=instance.model)


def overrides_hint(plan: "Plan", overrides: dict[str, Any]) -> str:
    """What to add to the refusal of a plan that was made with other overrides."""
    if not plan.overrides or plan.overrides == overrides:
        return ""
    return f". It was made with overrides; add: {as_flags(plan.overrides)}"
