"""Tasks on a Dask cluster. Its scheduler gives the task of a lost worker to another."""

import logging
from collections.abc import Generator, Mapping
from importlib.util import find_spec
from typing import Any

from cpplan.core.errors import InputError
from cpplan.studies.task import Outcome, Task, perform

CONNECT_TIMEOUT_S = 4.0

_log = logging.getLogger("cpplan")


def require_dask() -> None:
    if find_spec("distributed") is None:
        raise InputError("a scheduler needs Dask; install it with: pip install 'cpplan[dask]'")


def run_on_cluster(tasks: Mapping[int, Task], address: str) -> Generator[Outcome, None, None]:
    from distributed import as_completed

    with _connect(address) as client:
        if not client.nthreads():
            _log.warning("The scheduler at %s has no workers yet; waiting for one.", address)
        indexes = {client.submit(perform, vars(task), pure=False): index for index, task in tasks.items()}
        for future in as_completed(list(indexes), loop=client.loop):
            outcome = _outcome(indexes.pop(future), future)
            future.release()  # Or the loss of its worker would have it solved again.
            yield outcome


def _connect(address: str) -> Any:
    from distributed import Client

    try:
        return Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except OSError:
        cause = (
            f"no Dask scheduler answered within {CONNECT_TIMEOUT_S:g} s; is `dask scheduler` running there?"
        )
    except (ValueError, TypeError, RuntimeError, AssertionError) as error:
        cause = f"cannot be used as a scheduler's address, such as tcp://host:8786 ({error})"
    raise InputError(cause, place=address)


def _outcome(index: int, future: Any) -> Outcome:
    from distributed import KilledWorker

    try:
        return Outcome(index, **future.result())
    except KilledWorker:
        return Outcome(index, error="every worker that tried it crashed")
    except Exception as error:
        return Outcome(index, error=f"the cluster failed: {type(error).__name__}: {error}")
