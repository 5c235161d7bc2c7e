import json
import os
import subprocess
import sys

import pytest


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_an_instance_on_stdout_is_utf_8_in_any_locale(tmp_path, encoding):
    names = ["Straße", "Łódź 🚁"]
    roads = tmp_path / "roads.csv"
    roads.write_text(f"name,lat,lon\n{names[0]},45,7\n{names[1]},45,7.01\n", "utf-8")
    command = [sys.executable, "-m", "cpplan", "import", roads]
    done = subprocess.run(
        command, capture_output=True, check=True, env=os.environ | {"PYTHONIOENCODING": encoding}
    )
    assert [target["id"] for target in json.loads(done.stdout.decode("utf-8"))["targets"]] == names
