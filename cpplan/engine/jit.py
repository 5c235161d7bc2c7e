"""Numba kernels that never make a solve wait for the compiler.

Compiling cannot be interrupted, so with a cold cache a child process does it while the same kernels run
as plain Python. The search switches over when the child is done.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from types import FunctionType
from typing import TYPE_CHECKING, Any, Self, TypeVar, cast

import numba

from cpplan.core.errors import SolverError
from cpplan.engine.cache import PACKAGE, cache_folder, cache_root, remove_outdated

if TYPE_CHECKING:
    from cpplan.engine.run import Run

Function = TypeVar("Function", bound=Callable[..., Any])

_decorating = threading.Lock()


def _compiled(function: Function, **options: bool) -> Function:
    """Without reference counting a kernel cannot allocate, but threads do not fight over shared arrays."""
    folder = cache_folder(Path(function.__code__.co_filename).resolve().parent)
    with _decorating:
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compile_ = numba.njit(
                cache=True, nogil=True, _nrt=False, no_cfunc_wrapper=True, error_model="numpy", **options
            )
            return cast(Function, compile_(function))
        finally:
            numba.config.CACHE_DIR = theirs


def kernel(function: Function) -> Function:
    """A function that Python calls. It keeps its state in the arrays it is given, and returns soon."""
    return _compiled(function)


def inner(function: Function) -> Function:
    """A function that only kernels call. Calling it from Python crashes; use `interpreted` for that."""
    return _compiled(function, no_cpython_wrapper=True)


def inline(function: Function) -> Function:
    """Like `inner`, for small hot functions: it saves passing every array of a named tuple."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)


@cache
def interpreted(function: Function) -> Function:
    """The kernel and everything it calls as plain Python. It gives the same results, far more slowly."""
    source = getattr(function, "py_func", None)
    if source is None:
        return function
    names = dict(source.__globals__)
    for name in source.__code__.co_names:
        if hasattr(names.get(name), "py_func"):
            names[name] = interpreted(names[name])
    return cast(Function, FunctionType(source.__code__, names, source.__name__, source.__defaults__))


def warm_up(module_name: str) -> None:
    """Fill the cache. The module has a `kernels` folder beside it, and a `warm_up()` that calls them."""
    import_module(module_name).warm_up()
    marker = _marker(module_name)
    marker.parent.mkdir(parents=True, exist_ok=True)
    marker.touch()
    remove_outdated(marker.parent)


def _marker(module_name: str) -> Path:
    folder = PACKAGE.joinpath(*module_name.split(".")[1:-1], "kernels")
    return cache_folder(folder) / f"{module_name}.ready"


class Kernels:
    """Within its `with` block, `kernels(function)` is the fastest form of a kernel that is ready."""

    def __init__(self, run: "Run", module_name: str) -> None:
        self._run = run
        self._module_name = module_name
        self._compiler: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        if not _marker(self._module_name).exists():
            self._run.note(
                "Compiling in the background, so this search starts slowly. `cpplan warmup` avoids that."
            )
            program = (
                "import sys; sys.path[:] = sys.argv[2:]; "
                "from cpplan.engine.jit import warm_up; warm_up(sys.argv[1])"
            )
            self._compiler = subprocess.Popen(
                [sys.executable, "-c", program, self._module_name, str(PACKAGE.parent), *sys.path],
                env=os.environ | {"CPPLAN_CACHE_DIR": str(cache_root())},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
        return self

    def __exit__(self, *_: object) -> None:
        """Stop the compiler. What it finished stays cached, and the next solve goes on from there."""
        if self._compiler is not None:
            self._compiler.kill()
            self._compiler.wait()

    @property
    def ready(self) -> bool:
        if self._compiler is None:
            return True
        if (code := self._compiler.poll()) is not None and code > 0:
            raise SolverError("the kernels did not compile; `cpplan warmup` shows why")
        return code == 0

    def __call__(self, function: Function) -> Function:
        return function if self.ready else interpreted(function)


def compile_now(function: Function) -> Function:
    """Stands in for `Kernels` where waiting for the compiler is the point."""
    return function


#: `Kernels`, `compile_now` or `interpreted`.
Choose = Callable[[Any], Any]
