"""How soon `cpplan replan` answers one new incident, at several times of the day."""

import json
import subprocess
import tempfile
from pathlib import Path

import click

import cpplan
from bench.measure import COMMAND, header, row, warm


@click.command(help=__doc__)
@click.argument("path", type=click.Path(exists=True, path_type=Path))
def main(path: Path) -> None:
    warm("drsfmv")
    instance = cpplan.load(path)
    plan = cpplan.solve(instance, 3)
    header("now (min)", "first plan (s)", "ends (s)", "objective", "visits moved", "broken gaps")
    for step in range(1, 5):
        now, data = instance.horizon_min * step / 5, instance.to_dict()
        place = data["targets"][7 * step % len(data["targets"])]["path"][:1]
        data["targets"].append(
            {"id": "incident", "path": place, "dwell_min": 5, "windows": [[now, now + 45]]}
        )
        with tempfile.TemporaryDirectory() as scratch:
            day, old, out = (Path(scratch, name) for name in ("day.json", "old.json", "new.json"))
            cpplan.load(data).save(day)
            plan.save(old)
            command = [*COMMAND, "replan", day, old, "--now", str(now), "--out", out, "--stream"]
            lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
            new = cpplan.load_plan(out)
        assert not cpplan.check(cpplan.load(data), new)
        first = next(event for event in map(json.loads, lines) if event["event"] == "incumbent")
        moved = sum(change.size > 0 for change in new.changes)
        row(round(now), first["elapsed_s"], new.elapsed_s, new.objective, moved, len(new.broken_gaps))


if __name__ == "__main__":
    main()
