"""Local worker processes, which take tasks and give outcomes as lines of JSON.

`ProcessPoolExecutor` will not do: one crash breaks the whole pool, it cannot stop a running task, and its
children import the user's script again.
"""

import json
import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Generator, Mapping
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, cast

from cpplan.engine.cache import PACKAGE, cache_root
from cpplan.studies.task import Outcome, Task, perform

_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from cpplan.studies.processes import serve; serve()"
_Answers = SimpleQueue[tuple["_Worker", bytes]]


def run_on_processes(tasks: Mapping[int, Task], processes: int) -> Generator[Outcome, None, None]:
    """A worker that dies fails its own task and is replaced. Closing the generator ends them all."""
    waiting = deque(tasks)
    answers: _Answers = SimpleQueue()
    busy: dict[_Worker, int] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < processes:
                worker = _Worker(answers)
                busy[worker] = waiting.popleft()
                worker.send(tasks[busy[worker]])
            worker, line = answers.get()
            if worker not in busy:
                continue
            index = busy[worker]
            if line and waiting:
                busy[worker] = waiting.popleft()
                worker.send(tasks[busy[worker]])
            else:
                worker.stop()
                del busy[worker]
            yield Outcome(index, **json.loads(line)) if line else Outcome(index, error=worker.last_words())
    finally:
        for worker in busy:
            worker.stop()


class _Worker:
    """Puts each answer on the queue, and an empty one when its process has ended."""

    def __init__(self, answers: _Answers) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *sys.path, str(PACKAGE.parent)],
            env=os.environ | {"CPPLAN_CACHE_DIR": str(cache_root()), "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C is for the parent to act on.
        )
        self._input = cast(IO[bytes], self._process.stdin)
        threading.Thread(target=self._listen, args=(answers,), name="cpplan-pool", daemon=True).start()

    def _listen(self, answers: _Answers) -> None:
        with cast(IO[bytes], self._process.stdout) as output:
            for line in output:
                if line.endswith(b"\n"):
                    answers.put((self, line))
        self._process.wait()
        answers.put((self, b""))

    def send(self, task: Task) -> None:
        with suppress(OSError):  # The listener reports a dead worker.
            self._input.write(json.dumps(vars(task), default=lambda number: number.item()).encode() + b"\n")
            self._input.flush()

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._input.close()

    def last_words(self) -> str:
        code = self._process.returncode
        return f"the worker crashed ({f'signal {-code}' if code < 0 else f'exit code {code}'})"


def serve() -> None:
    """The life of a worker. It ends as soon as its input closes, so it never outlives a killed parent."""
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Whatever a library prints must not pass for an answer.
    lines: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        for line in os.fdopen(os.dup(0), "rb"):
            lines.put(line)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        print(json.dumps(perform(json.loads(lines.get()))), file=answers, flush=True)
