"""A state as format 1 stored it must open whole in every later release."""

import json
from pathlib import Path

from harness.making import plant
from harness.offline import Floor

STORED = Path(__file__).with_name("state-format-1.json").read_text()


def within(part, whole):
    if isinstance(part, dict):
        return all(key in whole and within(value, whole[key]) for key, value in part.items())
    if isinstance(part, list):
        return len(part) == len(whole) and all(map(within, part, whole))
    return part == whole


def opened(stored):
    floor = Floor(plant())
    floor.stored = stored
    return floor


def test_format_1_opens_whole_and_gives_the_same_plan():
    floor, old = opened(STORED), json.loads(STORED)
    del old["format"]
    for job in old["jobs"].values():
        del job["status"], job["confirmed"]
    assert within(old, floor.state.model_dump(mode="json"))
    assert {name: job.state.value for name, job in floor.state.jobs.items()} == {
        "done": "assumed done",
        "running": "assumed running",
        "travelling": "waiting",
        "held": "worked off",
        "dropped": "cancelled",
    }
    floor.at(100).tell()
    assert floor.places == {"running": ("L1", 20, 760), "travelling": ("L2", 300, 360)}
    assert json.loads(floor.stored)["format"] == 2


def test_a_pin_of_format_1_is_still_a_pin_and_can_be_released():
    old = json.loads(STORED)
    old["jobs"]["travelling"]["stamps"]["lines"] = {"at": "2027-03-01T08:00:00Z", "claimed": False}
    floor = opened(json.dumps(old)).at(100)
    floor.tell()
    assert [(o["lines"], o.get("pinned")) for o in floor.snapshot["orders"]] == [(["L1"], None), (["L2"], True)]
    floor.report("order-changed", id="travelling", lines=None)
    assert "lines" not in floor.snapshot["orders"][1]
