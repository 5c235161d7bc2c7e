"""A model's sizes as options, read from the signature of its generator."""

import inspect
from typing import Annotated, get_args, get_origin

import click

from cpplan import models
from cpplan.cli._options import SHORTCUT_FLAGS


def size_options(model: str) -> list[click.Option]:
    """A parameter is an int, float, str or bool, perhaps `| None`, perhaps `Annotated` with its help."""
    parameters = inspect.signature(models.get(model).generate, eval_str=True).parameters
    return [_option(parameter) for name, parameter in parameters.items() if name != "seed"]


def _option(parameter: inspect.Parameter) -> click.Option:
    name, kind, text = parameter.name, parameter.annotation, None
    if get_origin(kind) is Annotated:
        kind, text = get_args(kind)[:2]
    kind = next((choice for choice in (bool, int, float) if choice in (kind, *get_args(kind))), str)
    flag = SHORTCUT_FLAGS[name][0] if name in SHORTCUT_FLAGS else "--" + name.replace("_", "-")
    if kind is bool:
        flag = f"{flag}/--no-{flag[2:]}"
    return click.Option([flag, name], type=kind, default=parameter.default, show_default=True, help=text)
