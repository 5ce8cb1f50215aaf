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


def test_format_1_opens_whole_and_gives_the_same_plan():
    floor = Floor(plant())
    floor.stored = STORED
    assert within(json.loads(STORED), floor.state.model_dump(mode="json"))
    floor.at(100).tell()
    assert floor.places == {"running": ("L1", 20, 760), "travelling": ("L2", 300, 360)}
