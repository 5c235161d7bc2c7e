"""`cpplan report`."""

from typing import Any

import click

import cpplan
from cpplan.cli._inputs import instance_and_plan_arguments, load_both, overrides_hint
from cpplan.cli._options import model_option, override_options
from cpplan.cli._output import warn
from cpplan.core.errors import InputError


@click.command("report", short_help="Show a plan on one HTML page.")
@instance_and_plan_arguments
@model_option("Needed only if the files name no model, or to show PLAN alone with the bundled example.")
@click.option("--out", default="report.html", metavar="PAGE", help="The page.  [default: report.html]")
@click.option("--force", is_flag=True, help="Replace PAGE even if it is not a report.")
@override_options
def command(
    paths: tuple[str, ...], model: str | None, out: str, force: bool, overrides: dict[str, Any]
) -> None:
    """Write a valid PLAN as one page that works offline. Give the overrides that it was solved with."""
    from cpplan.report import require_ready

    instance, plan = load_both(paths, model, overrides)
    require_ready(out, *paths, force=force)
    try:
        cpplan.write_report(instance, plan, out, force=force)
    except InputError as error:
        if error.place != "plan":
            raise
        raise InputError(error.cause + overrides_hint(plan, overrides), paths[-1]) from None
    warn(f"Saved the report to {out}")
