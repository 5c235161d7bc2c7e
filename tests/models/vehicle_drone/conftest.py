import pytest


@pytest.fixture
def kite(frozen_data):
    """Four nodes. A km takes the car 2 min and the drone 1 min."""
    return frozen_data("vehicle-drone.instance")


@pytest.fixture
def kite_plan(frozen_data):
    """A valid plan for `kite`, worked out without a solver."""
    return frozen_data("vehicle-drone.plan")
