"""The cases of the side-by-side benchmark: synthetic factories, or a folder of snapshots."""

import csv
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from config.example import ShoeFactory
from connector.demo.floor import ShopFloor
from harness.making import event
from harness.offline import Floor
from scheduler import Snapshot

NOW = datetime(2027, 3, 1, 10, tzinfo=UTC)


class Case(NamedTuple):
    name: str
    snapshot: Snapshot
    reference: float | None = None

    @property
    def seconds(self) -> float:
        return 1 if self.snapshot.current else 30 if len(self.snapshot.orders) > 2000 else 5


def from_folder(folder: Path) -> list[Case]:
    """Each case that the folder's reference.csv lists, with its reference_cost."""
    with (folder / "reference.csv").open(newline="") as listing:
        return [
            Case(
                row["case"],
                Snapshot.model_validate_json((folder / f"{row['case']}.json").read_text()),
                float(row["reference_cost"]),
            )
            for row in csv.DictReader(listing)
        ]


def planned_factory(seed: int, lines: int = 13, orders: int = 450) -> tuple[ShoeFactory, Floor]:
    """Due dates are left unprotected, since two of the methods compared cannot protect them."""
    factory = ShoeFactory(seed, lines)
    return factory, Floor(
        factory.plant | {"protect_due_dates": False},
        *factory.orders(NOW, orders),
        zero=NOW,
        iterations=150_000,
        refereed=False,
    )


def synthetic() -> list[Case]:
    """A factory from empty lines, then two days on after each of the four events, a small one and a large one."""
    factory, floor = planned_factory(seed=1)
    cases, planned, shop = [Case("factory", floor.folded.snapshot)], (floor.stored, floor.result), ShopFloor(factory, 1)
    for _ in range(4):
        floor.stored, result = planned
        kind, data = shop.next_event(NOW + timedelta(2), cases[0].snapshot, result)
        floor.at(2 * 1440).tell(event(kind, data), search=False)
        cases.append(Case(f"after {kind}", floor.folded.snapshot))
    small = planned_factory(seed=1, lines=3, orders=60)[1].folded.snapshot
    return [*cases, Case("small", small), Case("large", ShoeFactory(1, 130).snapshot(NOW, 4500))]
