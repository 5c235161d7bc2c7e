"""The drones: flights, charges and batteries, as linear balances."""

from itertools import pairwise

from cpplan.models.arc_inventory.cpsat.builder import Builder, total
from cpplan.models.arc_inventory.problem import Ints
from cpplan.models.arc_inventory.schedule import least_charges


class Battery:
    """One drone's energy, period by period."""

    def __init__(self, build: Builder, size: int, flies: list[bool], used: Ints) -> None:
        """`flies` and `used` are the hint."""
        self._build, self._size = build, size
        charges = least_charges(used.astype(float), flies, size)
        self._hinted_levels = size + (charges - used).cumsum()
        self.flies = [build.flag(flying) for flying in flies]
        self.used = [build.whole(size, energy) for energy in used]
        self.charged = [build.whole(size, amount) for amount in charges]
        for flying, energy in zip(self.flies, self.used, strict=True):
            build.model.add(energy <= size * flying)
        for energy, following in pairwise(self.used):
            build.model.add(energy + following <= size)  # Implied: there is no charge between them.
        self._keep_balance()

    def _keep_balance(self) -> None:
        model, held = self._build.model, total([self._size])
        for period, hint in enumerate(self._hinted_levels):
            level = self._build.whole(self._size, hint)
            model.add(level == held - self.used[period] + self.charged[period])
            model.add(self.charged[period] <= self._size * (1 - self.flies[period]))
            held = level
