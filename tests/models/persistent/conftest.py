import pytest


@pytest.fixture
def gates(frozen_data):
    """A small instance as JSON data. A step is a minute and a km."""
    return frozen_data("persistent.instance")


@pytest.fixture
def gates_plan(frozen_data):
    """A valid plan for `gates`, worked out without a solver."""
    return frozen_data("persistent.plan")
