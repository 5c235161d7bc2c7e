"""Short names for the overrides that people make most."""

from typing import Any

from cpplan.core.overrides import Shortcut, setter
from cpplan.core.validation import require_size
from cpplan.models.drsfmv.instance import MAX_DRONES


def _set_drones(data: dict[str, Any], total: Any) -> None:
    """Spread the total over the groups in proportion to their sizes, by largest remainder."""
    require_size("drones", total, 1, MAX_DRONES)
    groups = data["fleet"]
    weights = [group.get("drones", 0) for group in groups]
    if not any(weights):
        weights = [1] * len(groups)
    shares = [divmod(total * weight, sum(weights)) for weight in weights]
    spare = total - sum(whole for whole, _ in shares)
    for rank, index in enumerate(sorted(range(len(groups)), key=lambda index: -shares[index][1])):
        groups[index]["drones"] = shares[index][0] + (rank < spare)


SHORTCUTS: dict[str, Shortcut] = {
    "drones": _set_drones,
    "slots": setter("fleet.*.slots"),
    "endurance_min": setter("fleet.*.endurance_min"),
    "recharge_min": setter("fleet.*.recharge_min"),
    "reserve_min": setter("fleet.*.reserve_min"),
    "chargers": setter("depots.*.chargers"),
    "rules": setter("rules"),
    "objective": setter("objective"),
}
