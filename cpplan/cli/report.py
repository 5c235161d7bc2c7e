"""`cpplan report`."""

from typing import Any

import click

import cpplan
from cpplan.cli._options import as_flags, model_option, override_options
from cpplan.cli._output import warn
from cpplan.core.errors import InputError


@click.command("report", short_help="Show a plan on one HTML page.")
@click.argument("paths", metavar="INSTANCE PLAN", nargs=-1)
@model_option("Needed only if the files name no model, or to show PLAN alone with the bundled example.")
@click.option("--out", default="report.html", metavar="PAGE", help="The page.  [default: report.html]")
@click.option("--force", is_flag=True, help="Replace PAGE even if it is not a report.")
@override_options
def command(
    paths: tuple[str, ...], model: str | None, out: str, force: bool, overrides: dict[str, Any]
) -> None:
    """Write a valid PLAN as one page that works offline. Give the overrides that it was solved with."""
    from cpplan.report import require_ready

    if len(paths) != 2 and not (len(paths) == 1 and model):
        raise click.UsageError("Give an INSTANCE and a PLAN.")
    require_ready(out, *paths, force=force)
    instance = cpplan.load(paths[0] if len(paths) == 2 else None, model=model, overrides=overrides)
    plan = cpplan.load_plan(paths[-1], model=instance.model)
    try:
        cpplan.write_report(instance, plan, out, force=force)
    except InputError as error:
        if error.place != "plan":
            raise
        differs = plan.overrides and plan.overrides != overrides
        hint = f". It was made with overrides; add: {as_flags(plan.overrides or {})}" if differs else ""
        raise InputError(error.cause + hint, paths[-1]) from None
    warn(f"Saved the report to {out}")
