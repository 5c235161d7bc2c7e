"""The search runs in the background; the caller's thread only receives its events."""

import atexit
from collections.abc import Generator
from contextlib import suppress
from queue import Empty

from cpplan.core.errors import InputError
from cpplan.core.schema import Instance, Plan
from cpplan.engine.model import Model
from cpplan.engine.run import Event, Run
from cpplan.engine.settings import Settings
from cpplan.engine.threads import Job

_POLL_S = 0.02


class Search:
    """One solve. Its budget runs from here; the work starts when `events` is first read."""

    def __init__(self, model: Model, instance: Instance, settings: Settings, start: Plan | None) -> None:
        if settings.formulation not in ("auto", *model.formulations):
            choices = ", ".join(("auto", *model.formulations))
            raise InputError(f"{model.name} has {choices}, not {settings.formulation!r}", place="formulation")
        self.run = Run(model, instance, settings)
        self._model = model
        self._instance = instance
        self._start = start

    def events(self) -> Generator[Event, None, None]:
        """Every event in order, `done` last. Closing the generator stops the search and its threads."""
        run = self.run
        job = Job(run.budget, self._work)

        def stop() -> None:
            run.budget.end("interrupt")
            job.wait()

        atexit.register(stop)
        try:
            while not (job.done.is_set() and run.events.empty()):
                if event := self._next_event():
                    yield event
            job.finish()
            yield Event("done", run.result())
        finally:
            atexit.unregister(stop)
            stop()

    def _next_event(self) -> Event | None:
        try:
            with suppress(Empty):
                return self.run.events.get(timeout=_POLL_S)
        except KeyboardInterrupt:
            self.run.budget.end("interrupt")
        return None

    def _work(self) -> None:
        if self._start is not None:
            self.run.offer(self._start, "start")
        self.run.budget.checkpoint()
        self._model.search(self._instance, self.run)
