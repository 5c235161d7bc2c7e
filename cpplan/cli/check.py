"""`cpplan check`."""

from typing import Any

import click

import cpplan
from cpplan import models
from cpplan.cli._inputs import instance_and_plan_arguments, load_both
from cpplan.cli._options import as_flags, model_option, override_options
from cpplan.cli._output import Exit, say, warn
from cpplan.core.text import counted


@click.command("check", short_help="Check a plan against its instance.")
@instance_and_plan_arguments
@model_option("Needed only if the files name no model, or to check PLAN alone against the bundled example.")
@override_options
def command(paths: tuple[str, ...], model: str | None, overrides: dict[str, Any]) -> None:
    """List every rule that PLAN breaks. Give the overrides that it was solved with.

    Exit codes: 0 valid, 1 a broken rule, 2 bad input.
    """
    instance, plan = load_both(paths, model, overrides)
    broken = cpplan.check(instance, plan)
    if not broken:
        for warning in plan._warnings():
            say(f"Warning: {warning}")
        priority = models.get(instance.model).priority(instance)
        outcome = priority.outcome(plan.objective or 0) if priority else f"objective {plan.objective:.10g}"
        say(f"{paths[-1]}: valid, {outcome}")
        if plan.custom:
            say(
                "It was solved with added rules, which were not checked. Its status and bound hold only with them."
            )
        return
    for violation in broken:
        say(violation)
    say(f"{paths[-1]}: not valid, {counted(len(broken), 'broken rule')}")
    if plan.overrides and plan.overrides != overrides:
        warn(f"The plan was made with overrides. To check it under them, add: {as_flags(plan.overrides)}")
    raise click.exceptions.Exit(Exit.BROKEN_RULE)
