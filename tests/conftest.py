import json
import os
from pathlib import Path

import pytest
from hypothesis import settings

import cpplan

settings.register_profile("cpplan", derandomize=True, deadline=None, database=None)
settings.load_profile("cpplan")

TESTS = Path(__file__).parent


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart():
    """Compile once, before any parallel workers start. Otherwise solves would run interpreted.

    CPPLAN_TEST_MODELS=drsfmv,persistent saves time by compiling only those; empty, it compiles none.
    """
    chosen = os.environ.get("CPPLAN_TEST_MODELS")
    for model in [None] if chosen is None else filter(None, chosen.split(",")):
        cpplan.warmup(model)


@pytest.fixture(scope="session")
def shared():
    """The folder of benchmarks and third-party data next to the checkout."""
    folder = TESTS.parent.parent / "shared"
    if not (folder / "benchmarks").is_dir():
        pytest.skip("needs the benchmarks in ../shared")
    return folder


@pytest.fixture(scope="session")
def frozen_data():
    """Reads a file of format 1, such as "drsfmv.plan", as JSON data."""
    return lambda name: json.loads((TESTS / f"frozen/format1.{name}.json").read_text())


@pytest.fixture
def day(frozen_data):
    """A small drsfmv instance as JSON data. A km takes 1 min to fly and 2 min to scan."""
    return frozen_data("drsfmv.instance")


@pytest.fixture
def day_plan(frozen_data):
    """A valid plan for `day`, worked out without a solver."""
    return frozen_data("drsfmv.plan")


@pytest.fixture
def field_day(frozen_data):
    """A small drsfmv instance under field rules, with two kinds of drone that share one charger."""
    return frozen_data("drsfmv-field.instance")


@pytest.fixture
def field_plan(frozen_data):
    """A valid plan for `field_day`, worked out without a solver."""
    return frozen_data("drsfmv-field.plan")
