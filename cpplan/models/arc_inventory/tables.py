"""A plan as tables."""

from collections.abc import Iterator

from cpplan.core.scene import Cell, Table
from cpplan.models.arc_inventory.check import Ledger, levels
from cpplan.models.arc_inventory.instance import ArcInventoryInstance
from cpplan.models.arc_inventory.plan import ArcInventoryPlan


def tables(instance: ArcInventoryInstance, plan: ArcInventoryPlan) -> list[Table]:
    ledger = Ledger(instance, plan)
    charges = (
        (number, charge.drone, charge.amount)
        for number, period in enumerate(plan.periods)
        for charge in period.charges
    )
    return [
        Table.of("legs", "period drone leg from to doing cost energy", _legs(plan, ledger)),
        Table.of("levels", "from to period scanned level demand", _levels(ledger)),
        Table.of("charges", "period drone amount", charges),
    ]


def _legs(plan: ArcInventoryPlan, ledger: Ledger) -> Iterator[tuple[Cell, ...]]:
    for number, period in enumerate(plan.periods):
        for flight in period.flights:
            for leg, road in enumerate(ledger.legs(flight)):
                doing, extra = ("scan", road.scan_energy or 0) if leg in flight.scans else ("transit", 0)
                ends = flight.path[leg : leg + 2]
                yield (number, flight.drone, leg, *ends, doing, road.cost, road.leg_energy + extra)


def _levels(ledger: Ledger) -> Iterator[tuple[Cell, ...]]:
    for road in ledger.monitored:
        scans = ledger.scans[road.ends]
        for period, (level, demand) in enumerate(zip(levels(road, scans), road.demand or (), strict=True)):
            yield (*road.ends, period, "yes" if period in scans else "no", level, demand)
