from click.testing import CliRunner

import cpplan
from cpplan.cli import main


def test_replan_prints_the_changes_and_check_warns_of_a_broken_gap(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    instance = cpplan.load(model="drsfmv")
    instance.save("day.json")
    plan = cpplan.solve(instance, workers=1, work_limit=0.05)
    plan.save("plan.json")
    delays = [f"--delay={drone.id}=200" for drone in plan.drones]
    options = ["--now", "60", "--out", "new.json", "--workers", "1", "--work-limit", "0.3"]
    replanned = CliRunner().invoke(main, ["replan", "day.json", "plan.json", *options, *delays])
    assert replanned.exit_code == 0
    assert "From 07:00:" in replanned.stdout
    assert "Broken gap: " in replanned.stdout
    checked = CliRunner().invoke(main, ["check", "day.json", "new.json"])
    assert (checked.exit_code, checked.stdout[:9]) == (0, "Warning: ")
    refused = CliRunner().invoke(main, ["replan", "day.json", "plan.json", *options, "--delay", "soon"])
    assert refused.exit_code == 2
