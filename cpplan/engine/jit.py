"""Numba kernels that never make a solve wait for the compiler.

Compiling cannot be interrupted, so with a cold cache a child process does it while the same kernels run
as plain Python. The search switches over when the child is done.
"""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar, cast

import numba
from numba.extending import register_jitable

from cpplan.core.errors import SolverError
from cpplan.engine.cache import PACKAGE, cache_folder, cache_root, remove_outdated
from cpplan.engine.linking import INNER_PIPELINE, KERNEL_PIPELINE
from cpplan.engine.settings import usable_cores

if TYPE_CHECKING:
    from cpplan.engine.run import Run

Function = TypeVar("Function", bound=Callable[..., Any])

#: Without reference counting a kernel cannot allocate, but threads do not fight over shared arrays.
_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}

_decorating = threading.Lock()


def _skip_blas_probe() -> None:
    """Numba loads SciPy's linear algebra, which takes 0.15 s, only to learn that it is installed. It is."""
    linalg: Any = import_module("numba.np.linalg")
    probe, linalg.ensure_blas = linalg.ensure_blas, lambda: None
    try:
        import_module("numba.np.arraymath")
    finally:
        linalg.ensure_blas = probe


_skip_blas_probe()


def kernel(function: Function) -> Function:
    """A function that Python calls. It keeps its state in the arrays it is given, and returns soon."""
    folder = cache_folder(Path(function.__code__.co_filename).resolve().parent)
    with _decorating:
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            return cast(
                Function,
                numba.njit(cache=True, nogil=True, pipeline_class=KERNEL_PIPELINE, **_OPTIONS)(function),
            )
        finally:
            numba.config.CACHE_DIR = theirs


def inner(function: Function) -> Function:
    """A function for kernels to call. To Python it stays the plain function that it was."""
    return cast(Function, register_jitable(pipeline_class=INNER_PIPELINE, **_OPTIONS)(function))


def interpreted(function: Function) -> Function:
    """The kernel as plain Python. It gives the same results, far more slowly. It may call no other kernel."""
    return cast(Function, getattr(function, "py_func", function))


def warm_up(module_name: str) -> None:
    """Fill the cache. The module has a `kernels` folder beside it, and a `warm_up()` that calls them."""
    import_module(module_name).warm_up()
    marker = _marker(module_name)
    marker.parent.mkdir(parents=True, exist_ok=True)
    marker.touch()
    remove_outdated(marker.parent)


def warm_up_all(module_names: list[str]) -> Iterator[str]:
    """Compile the modules side by side, one per core, and yield each when it is ready."""
    waiting = [name for name in module_names if not _marker(name).exists()]
    yield from (name for name in module_names if name not in waiting)
    running: dict[str, subprocess.Popen[bytes]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < usable_cores():
                name = waiting.pop(0)
                running[name] = _start_compiler(name)
            time.sleep(0.05)
            for name in [name for name, compiler in running.items() if compiler.poll() is not None]:
                if running.pop(name).returncode:
                    warm_up(name)  # Again in this process, where its error can be seen.
                yield name
    finally:
        for compiler in running.values():
            compiler.kill()
            compiler.wait()


def _start_compiler(module_name: str) -> subprocess.Popen[bytes]:
    program = (
        "import sys; sys.path[:] = sys.argv[2:]; from cpplan.engine.jit import warm_up; warm_up(sys.argv[1])"
    )
    return subprocess.Popen(
        [sys.executable, "-c", program, module_name, *sys.path, str(PACKAGE.parent)],
        env=os.environ | {"CPPLAN_CACHE_DIR": str(cache_root())},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )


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
            self._compiler = _start_compiler(self._module_name)
        return self

    def __exit__(self, *_: object) -> None:
        """Stop the compiler. The kernels that it finished stay cached."""
        if self._compiler is not None:
            self._compiler.kill()
            self._compiler.wait()

    @property
    def ready(self) -> bool:
        if self._compiler is None:
            return True
        if (code := self._compiler.poll()) is not None and code > 0:
            raise SolverError("the kernels did not compile; `CPPLAN_TRACEBACK=1 cpplan warmup` shows why")
        return code == 0

    def __call__(self, function: Function) -> Function:
        return function if self.ready else interpreted(function)


def compile_now(function: Function) -> Function:
    """Stands in for `Kernels` where waiting for the compiler is the point."""
    return function


#: `Kernels`, `compile_now` or `interpreted`.
Choose = Callable[[Any], Any]
