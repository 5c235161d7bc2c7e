import numpy as np

import cpplan
from cpplan.models.drsfmv.field.preparation import _near_targets
from cpplan.models.drsfmv.field.problem import build_problem


def test_a_group_that_the_wind_grounds_does_not_decide_which_targets_are_near():
    drone = {"depot": "dock", "drones": 1, "endurance_min": 60, "recharge_min": 10}
    instance = cpplan.load(
        {
            "model": "drsfmv",
            "horizon_min": 99,
            "wind": {"from_deg": 0, "kmh": 30},
            "depots": [{"id": "dock", "at": {"x": 0, "y": 0}}],
            "fleet": [drone | {"id": f"at-{kmh}", "cruise_kmh": kmh, "scan_kmh": kmh} for kmh in (20, 60)],
            "targets": [
                {"id": str(x), "path": [{"x": x, "y": 0}], "windows": [[0, 99]]} for x in (1, 9, 5, 2)
            ],
        }
    )
    targets = np.array([(place,) for place in range(4)], [("forward", np.int64)])
    assert _near_targets(build_problem(instance), targets)[0].tolist() == [0, 3, 2, 1]
