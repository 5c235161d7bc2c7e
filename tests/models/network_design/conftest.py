import pytest


@pytest.fixture
def triangle(frozen_data):
    """Two targets and two sites as JSON data. A km takes a minute."""
    return frozen_data("network-design.instance")


@pytest.fixture
def triangle_plan(frozen_data):
    """A valid plan for `triangle` that splits A, worked out without a solver."""
    return frozen_data("network-design.plan")
