"""The largest instance that is stated whole to CP-SAT."""

from cpplan.models.drsfmv.instance import DrsfmvInstance

MOST_VISITS = 60
#: Visits squared times groups, where a visit counts once for each of its passes: about the number of moves.
MOST_MOVES = 30_000


def why_too_large(instance: DrsfmvInstance) -> str | None:
    visits = sum(len(target.windows) for target in instance.targets)
    if visits > MOST_VISITS:
        return f"the slots model takes up to {MOST_VISITS} visits; this instance has {visits:,}"
    two_way = sum(len(each.windows) for each in instance.targets if each.has_two_ways)
    moves = (visits + two_way) ** 2 * len(instance.fleet)
    if moves > MOST_MOVES:
        return (
            f"the slots model takes up to {MOST_MOVES:,} moves (visits squared times fleet groups, where a "
            f"visit to a reversible road counts twice); this instance has {moves:,}"
        )
    return None
