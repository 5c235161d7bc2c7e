from pathlib import Path

import pytest

import cpplan


def test_the_verdict_gives_the_objective_and_warns_of_paper_rules(cli, day_plan):
    assert cli("report day.json plan.json --out day.html").exit_code == 0
    page = Path("day.html").read_text(encoding="utf-8")
    assert f"<b>{day_plan['objective']:.2f} min</b>" in page
    assert "may not be flyable" in page


def test_only_a_proof_is_called_optimal(cli, day_plan):
    plan = cpplan.load_plan(day_plan | {"status": "feasible", "bound": 0})
    cpplan.write_report(cpplan.load("day.json"), plan, "day.html")
    page = Path("day.html").read_text(encoding="utf-8")
    assert "It is not proven optimal" in page
    assert "Proven optimal" not in page


def test_an_invalid_plan_is_refused(cli):
    result = cli("report day.json plan.json --endurance 1")
    assert (result.exit_code, Path("report.html").exists()) == (2, False)
    assert "plan.json: is not valid for this instance" in result.stderr


def test_a_report_replaces_a_report(cli):
    assert [cli("report day.json plan.json").exit_code for _ in range(2)] == [0, 0]


@pytest.mark.parametrize("line", ["report day.json plan.json --out", "solve day.json -q --report"])
def test_another_file_is_replaced_only_by_force(cli, line):
    Path("notes.html").write_text("mine")
    assert (cli(f"{line} notes.html").exit_code, Path("notes.html").read_text()) == (2, "mine")
    assert cli(f"{line} notes.html --force").exit_code == 0
    assert "<h2>Verdict</h2>" in Path("notes.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "line", ["report day.json plan.json --out plan.json", "solve day.json --out new.json --report new.json"]
)
def test_the_plan_is_never_replaced(cli, line):
    result = cli(f"{line} --force")
    assert result.exit_code == 2
    assert "give the report another name" in result.stderr


def test_a_solve_without_a_plan_writes_no_report(cli):
    result = cli("solve day.json --endurance 0.1 --report day.html")
    assert (result.exit_code, Path("day.html").exists()) == (3, False)


def test_a_missing_extra_is_named_before_the_search(cli, monkeypatch):
    monkeypatch.setattr("cpplan.core.extras.find_spec", lambda _: None)
    result = cli("solve day.json --out new.json --report day.html")
    assert (result.exit_code, Path("new.json").exists()) == (2, False)
    assert "cpplan[report]" in result.stderr
