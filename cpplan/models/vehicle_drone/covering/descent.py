"""Projected L-BFGS, for a smooth convex function of variables that are at least 0.

SciPy's L-BFGS-B wakes the threads of its BLAS at every step, which takes a second core from the heuristic, and is
many times slower where none is free.
"""

from collections import deque
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

_MEMORY, _ARMIJO, _BACKTRACK, _SHORTEST = 6, 1e-4, 0.3, 1e-9


def descend(loss: Callable[[NDArray], tuple[float, NDArray]], point: NDArray, evaluations: int) -> NDArray:
    """The best point found. `loss` gives the value and the gradient."""
    value, gradient = loss(point)
    history: deque[tuple[NDArray, NDArray]] = deque(maxlen=_MEMORY)
    direction, length = -gradient, 1.0
    for _ in range(evaluations):
        trial = np.maximum(point + length * direction, 0)
        trial_value, trial_gradient = loss(trial)
        if trial_value < value + _ARMIJO * min(0, gradient @ (trial - point)):
            history.append((trial - point, trial_gradient - gradient))
            point, value, gradient = trial, trial_value, trial_gradient
            direction, length = _direction(gradient, (point > 0) | (gradient < 0), history), 1.0
        elif (length := length * _BACKTRACK) < _SHORTEST:
            break
    return point


def _direction(gradient: NDArray, free: NDArray, history: deque[tuple[NDArray, NDArray]]) -> NDArray:
    """Nocedal's two-loop recursion, on the variables that are free to move."""
    direction, scale = -gradient * free, 1.0
    used: list[tuple[NDArray, NDArray, float, float]] = []
    for whole_step, whole_change in reversed(history):
        step, change = whole_step * free, whole_change * free
        if (curvature := step @ change) > 1e-30:
            scale = scale if used else curvature / (change @ change)
            weight = step @ direction / curvature
            direction -= weight * change
            used.append((step, change, curvature, weight))
    direction *= scale
    for step, change, curvature, weight in reversed(used):
        direction += (weight - change @ direction / curvature) * step
    return direction
