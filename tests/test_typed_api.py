"""The library as a Python programmer meets it: records, types, docstrings and bad arguments."""

import inspect
import pickle
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from pydantic import BaseModel

import cpplan
from cpplan import models
from cpplan.drsfmv import Depot, Group, Instance, Point, Target
from cpplan.engine.formulation import Formulation
from cpplan.formats.importing.options import Options

ROOT = Path(__file__).parents[1]
FUNCTIONS = [name for name in cpplan.__all__ if name.islower()]

each_model = pytest.mark.parametrize("model", models.NAMES)


def public_module(model):
    return import_module(f"cpplan.{model.replace('-', '_')}")


def rebuilt(value, module):
    """The same value, made by calling the module's public classes with lists."""
    if isinstance(value, BaseModel):
        (kind,) = [each for name in module.__all__ if (each := getattr(module, name)) is type(value)]
        return kind(**{name: rebuilt(getattr(value, name), module) for name in value.model_fields_set})
    return [rebuilt(item, module) for item in value] if isinstance(value, tuple) else value


@pytest.mark.parametrize("file", sorted(ROOT.glob("tests/frozen/format*.json")), ids=lambda path: path.stem)
def test_every_saved_file_can_be_built_from_public_records(file):
    loaded = cpplan.load(file) if file.stem.endswith("instance") else cpplan.load_plan(file)
    built = rebuilt(loaded, public_module(loaded.model))
    assert built == loaded
    assert built.to_dict() == loaded.to_dict()
    assert pickle.loads(pickle.dumps(built)) == loaded


def small_day(**changes):
    drones = Group(id="g", depot="d", drones=1, endurance_min=30, recharge_min=10, cruise_kmh=60, scan_kmh=60)
    fields = {
        "horizon_min": 60,
        "depots": [Depot(id="d", at=Point(x=0, y=0))],
        "fleet": [drones],
        "targets": [Target(id="t", path=[Point(x=3, y=0)], dwell_min=1, windows=[(0, 2)])],
    }
    return Instance(**fields | changes)


def test_an_instance_from_records_solves_to_its_models_plan():
    plan = cpplan.solve(small_day(), workers=1, work_limit=0.1)
    assert type(plan) is cpplan.drsfmv.Plan
    assert (plan.status, plan.objective) == ("optimal", 2)


def test_records_take_numpy_values():
    target = Target(
        id="t",
        path=[Point(x=np.float32(1), y=np.int64(2))],
        windows=np.array([[0, 5]]),
        min_visits=np.int64(1),
    )
    assert (target.path[0].y, target.windows, target.min_visits) == (2, ((0, 5),), 1)


def test_a_road_takes_its_ends_by_either_name():
    road = cpplan.vehicle_drone.Road
    assert road(origin="a", destination="b", km=1) == road(**{"from": "a", "to": "b", "km": 1})


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Point(lat=95, lon=0), "Point: lat: latitude 95 is outside -90 to 90"),
        (lambda: Point(1, 2), "Point: takes its fields by name: lat, lon, x, y"),
        (lambda: Depot(id="d"), 'Depot "d": at: is missing'),
        (
            lambda: Depot(id="d", at=Point(x=0, y=0), charger=1),
            'unknown key "charger"; did you mean "chargers"?',
        ),
        (
            lambda: Target(id="t", path=[Point(x=0, y=0)], windows=[(5, 1)]),
            'Target "t": windows[0]: the window is reversed',
        ),
        (lambda: small_day(horizon_min=float("nan")), "Instance: horizon_min: must be a finite number"),
        (lambda: small_day(depots=[Depot(id="e", at=Point(x=0, y=0))]), "no depot has the id 'd'"),
        (lambda: small_day(targets=[Point(x=0, y=0)]), "targets[0]: unknown key"),
    ],
)
def test_a_bad_record_names_its_place_and_cause(build, message):
    with pytest.raises(cpplan.InputError, match=re.escape(message)):
        build()


@each_model
def test_a_notebook_shows_a_line_and_not_every_field(model, frozen_data):
    instance, plan = cpplan.load(model=model), cpplan.load_plan(frozen_data(f"{model}.plan"))
    assert repr(instance).startswith(f'<{model} instance "{instance.name}"; ')
    assert repr(plan).startswith(f"<{plan}; ")
    assert max(len(repr(instance)), len(repr(plan))) < 160


@pytest.mark.parametrize(
    "function",
    [*(getattr(cpplan, name) for name in FUNCTIONS), Formulation.solve, Formulation.value, cpplan.Plan.save],
    ids=lambda function: function.__qualname__,
)
def test_a_docstring_explains_each_parameter_and_no_other(function):
    sections = re.findall(r"Args:\n((?:    .*\n?)+)", inspect.getdoc(function))
    documented = set(re.findall(r"(?m)^    \**(\w+): \S", "".join(sections)))
    parameters = set(inspect.signature(function).parameters) - {"self"}
    assert documented == parameters | (set(Options.model_fields) if "options" in parameters else set())


def good_arguments(name, instance, plan, folder):
    known = {
        "instance": instance,
        "plan": plan,
        "model": "drsfmv",
        "source": plan.to_dict() if name == "load_plan" else instance,
        "path": ROOT / "instances/roads.csv" if name == "import_instance" else folder / "out.html",
        "inputs": ROOT / "instances/drsfmv.json",
        "out": folder / "out",
        "to": "csv",
        "now": 5,
        "vary": {"drones": [2]},
    }
    parameters = inspect.signature(getattr(cpplan, name)).parameters
    needed = [key for key, each in parameters.items() if key in known and each.default is each.empty]
    return {key: known[key] for key in needed} | ({"max_objective": 0} if name == "size" else {})


@pytest.mark.parametrize(
    ("name", "parameter"),
    [
        (name, parameter)
        for name in FUNCTIONS
        for parameter in inspect.signature(getattr(cpplan, name)).parameters
        if parameter != "force"  # Any value is true or false.
    ],
)
def test_a_bad_argument_raises_an_input_error(name, parameter, field_day, field_plan, tmp_path):
    arguments = good_arguments(name, cpplan.load(field_day), cpplan.load_plan(field_plan), tmp_path)
    for bad in (object(), [object()], {3: object()}):
        with pytest.raises(cpplan.InputError):
            getattr(cpplan, name)(**arguments | {parameter: bad})
    assert list(tmp_path.iterdir()) == []


def test_a_models_module_loads_no_solver():
    program = (
        "import sys, cpplan.drsfmv, cpplan.persistent, cpplan.vehicle_drone, cpplan.network_design, "
        "cpplan.arc_inventory; print({'numba', 'ortools'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True, cwd=ROOT).strip() == "set()"


def test_a_users_program_passes_mypy_without_a_plugin_and_its_mistakes_do_not(tmp_path):
    program = ROOT / "tests/typed_program.py"
    (config := tmp_path / "mypy.ini").write_text("[mypy]\nstrict = True\nfollow_imports = silent\n")
    command = ["-m", "mypy", "--config-file", config, "--cache-dir", ROOT / ".mypy_cache/user", program]
    done = subprocess.run([sys.executable, *command], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
