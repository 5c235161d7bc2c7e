"""The optional libraries, by the extra that installs them."""

from importlib.util import find_spec

from cpplan.core.errors import InputError

_MODULES = {
    "dask": ("distributed",),
    "gis": ("shapely", "pyogrio", "openpyxl", "charset_normalizer"),
    "plot": ("matplotlib",),
    "report": ("jinja2",),
    "xlsx": ("openpyxl",),
}


def require_extra(extra: str, purpose: str) -> None:
    """Say what to install if a library is missing. None is imported."""
    if not all(map(find_spec, _MODULES[extra])):
        raise InputError(f"{purpose} needs the {extra} extra; install it with: pip install 'cpplan[{extra}]'")
