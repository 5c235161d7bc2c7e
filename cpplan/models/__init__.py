"""Private: the registry of models. Each is a package with a `MODEL`, and none imports another."""

from importlib import import_module
from typing import TYPE_CHECKING

from cpplan.core.errors import InputError

if TYPE_CHECKING:
    from cpplan.engine.model import Model

NAMES = ("drsfmv", "arc-inventory", "persistent", "vehicle-drone", "network-design")


def get(name: str) -> "Model":
    if name not in NAMES:
        raise InputError(f"unknown model {name!r}; choose from {', '.join(NAMES)}", place="model")
    model: Model = import_module(f"{__name__}.{name.replace('-', '_')}").MODEL
    return model
