"""Holds, scrap and surplus, a start that includes the setup, and a delivery that comes in part."""

import pytest

from harness.making import at, order, plant
from harness.offline import Floor

MINUTES = {"cast": 200, "trim": 100, "glaze": 400}
MUGS = {
    "id": "A",
    "family": "mug",
    "quantity": 200,
    "steps": [{"id": step, "stage": step, "work_minutes": work, "needs": {step: 20}} for step, work in MINUTES.items()],
}


def pottery(progress="reported"):
    floor = Floor(plant([{"id": stage, "stage": stage} for stage in MINUTES], progress=progress), MUGS)
    floor.report("order-started", order="A", line="cast")
    return floor.at(100)


def left(floor):
    return {name[2:]: (entry["quantity"], entry["work_minutes"]) for name, entry in floor.orders.items()}


@pytest.mark.parametrize("progress", ["planned", "reported"])
def test_a_held_order_leaves_its_line_keeps_its_work_and_waits_for_its_release(progress):
    floor = pottery(progress)
    floor.report("order-held", order="A")
    floor.at(900).report("order-created", **MUGS)
    assert (floor.places, {"hold" in entry.reason for entry in floor.result.unscheduled}) == ({}, {True})
    floor.report("order-released", order="A")
    assert floor.places["A/cast"] == ("cast", 900, 1000)


def test_a_reported_start_lifts_a_hold_and_says_so():
    floor = Floor(plant(), order("A"))
    floor.report("order-held", order="A")
    assert "lifts its hold" in floor.report("order-started", order="A", line="L2").note
    assert floor.places == {"A": ("L2", 0, 60)}


def test_later_steps_get_only_the_good_pieces_and_need_stock_for_those():
    floor = pottery()
    floor.report("order-progressed", order="A/cast", quantity_done=70, quantity_scrapped=30)
    assert left(floor) == {"cast": (100, 100), "trim": (170, 85), "glaze": (170, 340)}
    floor.report("order-completed", order="A/cast")
    floor.report("order-completed", order="A/trim", quantity_done=150)
    assert (left(floor), floor.orders["A/glaze"]["needs"]) == ({"glaze": (150, 300)}, {"glaze": 15})


def test_scrap_alone_can_be_reported_and_corrected():
    floor = pottery()
    for scrapped in (50, 10):
        floor.report("order-progressed", order="A", quantity_scrapped=scrapped)
        assert floor.orders["A/glaze"]["quantity"] == 200 - scrapped


@pytest.mark.parametrize("kind", ["order-completed", "order-progressed"])
def test_later_steps_get_a_surplus_too(kind):
    floor = pottery()
    floor.report(kind, order="A/cast", quantity_done=230)
    assert left(floor) == {"trim": (230, 115), "glaze": (230, 460)}


def test_where_all_is_scrapped_nothing_is_left_for_later_steps():
    floor = pottery()
    note = floor.report("order-completed", order="A/cast", quantity_done=0, quantity_scrapped=200).note
    assert (floor.orders, "no good piece is left for A/trim" in note) == ({}, True)


@pytest.mark.parametrize("progress", ["planned", "reported"])
def test_a_start_with_setup_ends_later_by_the_setup_and_time_passing_changes_nothing(progress):
    lines = [{"id": "L1", "mounted": "clog"}]
    floor = Floor(plant(lines, setups={"default_minutes": 45}, progress=progress), order("A", 100, release=at(500)))
    floor.at(30).report("order-started", 20, order="A", line="L1", with_setup=True)
    for minute in (30, 50, 100):
        floor.at(minute).tell()
        assert floor.places == {"A": ("L1", 20, 165)}


def test_a_start_of_the_work_itself_ends_the_setup():
    floor = Floor(plant([{"id": "L1", "mounted": "clog"}], setups={"default_minutes": 45}), order("A", 100))
    floor.report("order-started", order="A", line="L1", with_setup=True)
    floor.at(25).report("order-started", order="A", line="L1")
    assert floor.places["A"][2] == 125


def awaiting_clay():
    floor = Floor(
        plant(progress="reported"), order("A", needs={"clay": 25}, due=at(60)), order("B", needs={"clay": 55})
    )
    floor.report("delivery-expected", material="clay", delivery="P1", quantity=80, available_at=at(600))
    return floor


@pytest.mark.parametrize("which", [{"delivery": "P1"}, {}])
def test_the_rest_of_a_delivery_that_comes_in_part_is_still_expected(which):
    floor = awaiting_clay().at(10)
    assert "55 to come" in floor.report("material-arrived", material="clay", quantity=25, **which).note
    assert (floor.places["A"][1], floor.places["B"][1]) == (10, 600)
    floor.at(20).report("material-arrived", material="clay", **which)
    assert floor.snapshot["stock"] == {"clay": [{"quantity": 80}]}


def test_the_rest_of_an_overdue_delivery_is_not_taken_to_have_come():
    floor = awaiting_clay().at(700)
    assert "the rest is overdue" in floor.report("material-arrived", material="clay", quantity=25).note
    assert [receipt["quantity"] for receipt in floor.snapshot["stock"]["clay"]] == [25, 55]
