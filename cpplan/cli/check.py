"""`cpplan check`."""

from typing import Any

import click

import cpplan
from cpplan.cli._options import as_flags, model_option, override_options
from cpplan.cli._output import Exit, say, warn
from cpplan.core.text import counted


@click.command("check", short_help="Check a plan against its instance.")
@click.argument("paths", metavar="INSTANCE PLAN", nargs=-1)
@model_option("Needed only if the files name no model, or to check PLAN alone against the bundled example.")
@override_options
def command(paths: tuple[str, ...], model: str | None, overrides: dict[str, Any]) -> None:
    """List every rule that PLAN breaks. Give the overrides that it was solved with.

    Exit codes: 0 valid, 1 a broken rule, 2 bad input.
    """
    if len(paths) != 2 and not (len(paths) == 1 and model):
        raise click.UsageError("Give an INSTANCE and a PLAN.")
    instance = cpplan.load(paths[0] if len(paths) == 2 else None, model=model, overrides=overrides)
    plan = cpplan.load_plan(paths[-1], model=instance.model)
    broken = cpplan.check(instance, plan)
    if not broken:
        for warning in plan._warnings():
            say(f"Warning: {warning}")
        say(f"{paths[-1]}: valid, objective {plan.objective:.10g}")
        return
    for violation in broken:
        say(violation)
    say(f"{paths[-1]}: not valid, {counted(len(broken), 'broken rule')}")
    if plan.overrides and plan.overrides != overrides:
        warn(f"The plan was made with overrides. To check it under them, add: {as_flags(plan.overrides)}")
    raise click.exceptions.Exit(Exit.BROKEN_RULE)
