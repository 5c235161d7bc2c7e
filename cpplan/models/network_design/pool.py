"""The routes of good networks, for CP-SAT to choose from."""

import threading
from collections.abc import Sequence

from cpplan.models.network_design.problem import Tour


def _key(tour: Tour) -> tuple[int, frozenset[int]]:
    return tour.depot, frozenset(tour.stops)


class Pool:
    def __init__(self) -> None:
        self._routes: dict[tuple[int, frozenset[int]], tuple[float, Tour]] = {}
        self._lock = threading.Lock()

    def add(self, tours: Sequence[Tour], cost: float) -> None:
        """Each route is rated by the cheapest network that it was part of."""
        with self._lock:
            for tour in tours:
                self._routes[_key(tour)] = min((cost, tour), self._routes.get(_key(tour), (cost, tour)))

    def besides(self, tours: Sequence[Tour], count: int) -> list[Tour]:
        """The best-rated routes other than these."""
        taken = {_key(tour) for tour in tours}
        with self._lock:
            return [tour for _, tour in sorted(self._routes.values()) if _key(tour) not in taken][:count]
