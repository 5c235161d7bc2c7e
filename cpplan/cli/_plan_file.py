"""The file behind `--out`."""

import time
from contextlib import suppress

from cpplan.core.errors import InputError
from cpplan.core.files import require_writable
from cpplan.core.replacing import existing_object, holds_something, require_no_input
from cpplan.core.schema import Plan

_LONGEST_LAG_S = 1.0


class PlanFile:
    """Replaces nothing but an empty file or a plan, and never a plan by a result without one."""

    def __init__(self, path: str, instance_path: str | None) -> None:
        require_writable(path)
        self.path = path
        self._holds_plan = False
        self._saved_at = -_LONGEST_LAG_S
        require_no_input(path, [instance_path])
        if holds_something(path):
            content = existing_object(path)
            if not content.keys() >= {"model", "status", "objective"}:
                raise InputError("exists and is not a plan; remove it or give --out another name", path)
            self._holds_plan = content["objective"] is not None

    def update(self, plan: Plan, superseded: bool) -> None:
        """Save a better plan during the search. A failure waits for `save`, which tries again."""
        if not superseded or time.monotonic() - self._saved_at >= _LONGEST_LAG_S:
            with suppress(InputError):
                self.save(plan)

    def save(self, plan: Plan) -> bool:
        if plan.objective is None and self._holds_plan:
            return False
        plan.save(self.path)
        self._saved_at = time.monotonic()
        return True
