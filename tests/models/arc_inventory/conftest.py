import pytest


@pytest.fixture
def triangle(frozen_data):
    """Three roads, of which A - B needs a scan in periods 0 and 2. A round takes 7 of U1's 10 energy."""
    return frozen_data("arc-inventory.instance")


@pytest.fixture
def triangle_plan(frozen_data):
    """The best plan for `triangle`, worked out without a solver."""
    return frozen_data("arc-inventory.plan")
