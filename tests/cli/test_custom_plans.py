"""The status and bound of a plan with added rules are never passed off as the instance's."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import cpplan
from cpplan import models
from cpplan.core.claims import RULES_NOT_KEPT
from cpplan.models.drsfmv.summary import _collected


@pytest.fixture
def custom(frozen_data):
    """A frozen instance, and its plan as the optimum of a model with added rules."""

    def load(name, **changes):
        plan = frozen_data(f"{name}.plan")
        plan |= {"custom": True, "status": "optimal", "bound": plan["objective"], **changes}
        return cpplan.load(frozen_data(f"{name}.instance")), cpplan.load_plan(plan)

    return load


@pytest.mark.parametrize("name", ["drsfmv-field", "drsfmv-coverage", "persistent"])
@pytest.mark.parametrize("changes", [{}, {"status": "feasible", "bound": 1.5}])
def test_the_report_limits_every_claim_to_the_added_rules(custom, tmp_path, name, changes):
    history = [{"elapsed_s": 0.1, "bound": 1}]
    cpplan.write_report(*custom(name, history=history, **changes), tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text().partition("<script")[0]
    assert re.search(r'class="badge \w+">[\w, ]+ optimal with added rules<', page)
    assert "without them, a better plan may exist" in page
    assert re.findall(r"[Nn]o plan (.{20})", page) == ["with the added rules"] * 2


def test_advice_and_summary_limit_their_proofs_to_the_added_rules(custom, monkeypatch):
    monkeypatch.setattr("cpplan.models.drsfmv.advice._FAR_MIN", 1)
    instance, plan = custom("drsfmv-field")
    assert (
        "No plan with this fleet and the added rules"
        in models.get("drsfmv").findings(instance, plan).warnings[0]
    )
    instance, plan = custom("drsfmv-coverage")
    assert _collected(models.get("drsfmv").priority(instance), plan).endswith("added rules can collect more")


def test_check_says_that_added_rules_are_not_checked(cli, custom):
    assert "added rules" not in cli("check day.json plan.json").output
    custom("drsfmv")[1].save("plan.json")
    result = cli("check day.json plan.json")
    assert result.exit_code == 0
    assert "added rules, which were not checked" in result.stdout
    custom("drsfmv", status="infeasible", objective=None, bound=None, drones=[])[1].save("plan.json")
    assert "its status is infeasible with added rules" in cli("check day.json plan.json").stdout


def test_a_solve_takes_no_proof_from_its_start(custom, caplog):
    instance, start = custom("drsfmv-field")
    plans = []
    plan = cpplan.solve(instance, 0.2, workers=1, start=start, on_incumbent=plans.append)
    assert (plans[0].objective, plans[0].status, plans[0].bound) == (9.5, "feasible", 0)
    assert plans[0].custom is plan.custom is None
    assert RULES_NOT_KEPT in caplog.messages


def test_a_replanning_takes_no_proof_from_the_old_plan(cli, custom):
    instance, old = custom("drsfmv-field")
    instance.save("day.json")
    old.save("plan.json")
    result = cli("replan day.json plan.json --now 70 --work-limit 0.01 --workers 1 --out new.json")
    assert result.output.count(RULES_NOT_KEPT) == 1
    new = cpplan.load_plan("new.json")
    assert (new.custom, new.status, new.objective) == (None, "feasible", 9.5)
    assert new.bound < 9.5


def test_a_batch_does_not_reuse_a_custom_plan_saved_over_its_own(custom, tmp_path):
    instance, _ = custom("vehicle-drone")
    instance.save(tmp_path / "day.json")
    with ThreadPoolExecutor(1) as executor:
        options = {"out": tmp_path / "out", "executor": executor, "time_limit": 0.2, "workers": 1}
        (first,) = cpplan.batch([tmp_path / "day.json"], **options)
        saved = Path(options["out"], first.plan)
        saved.write_text(json.dumps(json.loads(saved.read_text()) | {"custom": True}))
        (second,) = cpplan.batch([tmp_path / "day.json"], **options)
    assert not second.reused
    assert cpplan.load_plan(saved).custom is None
