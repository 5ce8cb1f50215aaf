"""How an order with steps, or of a product with steps, becomes linked orders."""

import json

import pytest
from pydantic import ValidationError

from config.files import read_snapshot
from config.text import BadFile
from harness.making import at, order, plant, snapshot
from scheduler import Snapshot

BOOT = {
    "family": "boot",
    "steps": [
        {"id": "cut", "stage": "cut", "minutes_per_unit": 0.1, "fixed_minutes": 20, "needs": {"hide": 0.1}},
        {"id": "last", "stage": "last", "minutes_per_unit": 2, "wait_minutes": 30, "tools": ["lasts"]},
    ],
}
PLANT = plant([{"id": "C", "stage": "cut"}, {"id": "A", "stage": "last"}], products={"BOOT": BOOT})


def read(*orders, definition=PLANT):
    parsed = Snapshot.model_validate(snapshot(definition, list(orders)))
    assert Snapshot.model_validate(parsed.plain()) == parsed
    return {entry.id: entry for entry in parsed.orders}


def routed(name, *steps, **more):
    listed = [{"id": step} if isinstance(step, str) else step for step in steps]
    return {"id": name, "family": "boot", "steps": [{"work_minutes": 60} | step for step in listed], **more}


def test_a_product_supplies_steps_with_fixed_minutes_needs_and_tools():
    cut, last = read({"id": "B7", "product": "BOOT", "quantity": 3, "due": at(900), "unit": "U1"}).values()
    assert (cut.id, cut.work_minutes, cut.needs, cut.unit, cut.due) == ("B7/cut", 20.3, {"hide": 0.3}, "U1", None)
    assert (last.after, last.wait_minutes, last.tools, last.unit) == (["B7/cut"], 30, ["lasts"], None)
    assert (last.family, last.whole, last.due.isoformat()) == ("boot", "B7", at(900))


def test_an_assembly_has_several_first_steps_and_another_order_may_follow_it_whole():
    assembly = routed("X", "upper", {"id": "sole", "after": []}, {"id": "join", "after": ["upper", "X/sole"]})
    found = read(order("pack", after=["X"]), assembly | {"after": ["W"]})
    assert {name: entry.after for name, entry in found.items()} == {
        "pack": ["X/join"],
        "X/upper": ["W"],
        "X/sole": ["W"],
        "X/join": ["X/upper", "X/sole"],
    }


def test_only_what_quantity_done_leaves_is_planned():
    steps = [{"id": "cut", "quantity_done": 10}, {"id": "last"}]
    [last] = read({"id": "B", "product": "BOOT", "quantity": 10, "quantity_done": 4, "steps": steps}).values()
    assert (last.id, last.quantity, last.work_minutes) == ("B/last", 6, 12)


def test_max_early_days_shows_as_the_release_of_every_step():
    orders = routed("X", "a", "b", due=at(10 * 1440)), order("soon", due=at(1440)), order("undated")
    found = read(*orders, definition=plant(max_early_days=3))
    assert [entry.release and entry.release.isoformat() for entry in found.values()] == [
        *[at(7 * 1440)] * 2,
        None,
        None,
    ]


@pytest.mark.parametrize(
    ("orders", "fault"),
    [
        ([order("A", after=["B"]), order("B", after=["A"])], "a circle: 'A' after 'B' after 'A'"),
        ([routed("X", {"id": "a", "after": ["b"]}, "b")], "a circle: 'X/a' after 'X/b' after 'X/a'"),
        ([routed("X", "a", after=["Y"]), order("Y", after=["X"])], "a circle: 'X/a' after 'Y' after 'X/a'"),
        ([routed("X", "a", "a")], "steps: 'a' given more than once"),
        ([routed("X", "a"), order("X")], "'X' is given both as an order and as steps"),
        ([routed("X", {"id": "a", "work_minutes": None})], "step 'a': work_minutes is missing"),
        ([routed("X", "a", work_minutes=500)], "work_minutes: is 500, but its steps take 60"),
        ([routed("X", "a", stage="cut")], "stage: an order with steps gives this for each step"),
        ([routed("X" * 199, "step")], "id: String should have at most 200 characters"),
        ([order("A", quantity=5, quantity_done=5)], "quantity_done leaves nothing to make"),
    ],
)
def test_a_fault_in_a_routing_is_named(orders, fault):
    with pytest.raises(ValidationError, match=fault):
        read(*orders)


def test_a_file_warns_of_an_uncounted_tool_and_refuses_a_setup_within_a_family(tmp_path):
    path, warnings = tmp_path / "snapshot.json", []
    path.write_text(json.dumps(snapshot(plant(tools={"Lasts": 1}), [order("A", tools=["last"])])))
    read_snapshot(path, warnings.append)
    assert warnings == [
        f"{path}: tool 'last' is not in the plant's tools, so it counts as unlimited; did you mean 'Lasts'?"
    ]
    path.write_text(json.dumps(snapshot(plant(setups={"matrix": {"print": {"print": 45}}}), [])))
    with pytest.raises(BadFile, match=r"plant\.setups\.matrix\.print\.print: there is no setup within a family"):
        read_snapshot(path, warnings.append)
