"""A state as format 1 stored it must open whole in every later release."""

import json
from pathlib import Path

from events.ledger.facts import MemoryArchive
from harness.making import plant
from harness.offline import Floor

STORED = Path(__file__).with_name("state-format-1.json").read_text()


def opened(stored):
    floor = Floor(plant())
    floor.stored, floor.facts = stored, MemoryArchive()
    return floor


def test_format_1_opens_whole_and_gives_the_same_plan():
    floor, old = opened(STORED), json.loads(STORED)
    assert floor.state.plant.plain() == old["plant"]
    assert {name: op.order.plain() for name, op in floor.state.operations.items()} == {
        name: job["order"] for name, job in old["jobs"].items()
    }
    assert {name: op.state.value for name, op in floor.state.operations.items()} == {
        "done": "assumed done",
        "running": "assumed running",
        "travelling": "waiting",
        "held": "worked off",
        "dropped": "cancelled",
    }
    floor.at(100).tell()
    assert floor.places == {"running": ("L1", 20, 760), "travelling": ("L2", 300, 360)}
    assert json.loads(floor.stored)["format"] == 3


def test_a_pin_of_format_1_is_still_a_pin_and_can_be_released():
    old = json.loads(STORED)
    old["jobs"]["travelling"]["stamps"]["lines"] = {"at": "2027-03-01T08:00:00Z", "claimed": False}
    floor = opened(json.dumps(old)).at(100)
    floor.tell()
    assert [(o["lines"], o.get("pinned")) for o in floor.snapshot["orders"]] == [(["L1"], None), (["L2"], True)]
    floor.report("order-changed", id="travelling", lines=None)
    assert "lines" not in floor.snapshot["orders"][1]
