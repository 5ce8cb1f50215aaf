"""A split is a lot of an order that stays as its source stated it."""

import pytest

from harness.making import event, order, plant
from harness.offline import Floor

LINES = [{"id": f"{stage}{n}", "stage": stage} for stage in ("saw", "plane", "oil") for n in (1, 2)]
RATES = {"saw": 1, "plane": 3, "oil": 2}


def shelves(quantity=80, stages=("saw", "plane"), **more):
    steps = [{"id": stage, "stage": stage, "work_minutes": RATES[stage] * quantity} for stage in stages]
    return {"id": "S", "family": "oak", "quantity": quantity, "steps": steps, **more}


def planks(quantity=80, **more):
    return order("S", 3 * quantity, "oak", quantity=quantity, stage="saw", **more)


def workshop(stated):
    return Floor(plant(LINES, progress="reported"), stated)


def split(floor, quantity, name="S", part="rush"):
    return floor.tell(
        event("order-split", {"order": name, "parts": [{"id": part, "quantity": quantity}]}, source="mes")
    )[0]


def left(floor):
    return {name: (entry["quantity"], entry["work_minutes"]) for name, entry in floor.orders.items()}


def test_an_estimate_is_shared_and_no_step_is_lost():
    floor = workshop(shelves())
    floor.report("production-delay", order="S/plane", remaining_minutes=40)
    split(floor, 20)
    assert left(floor) == {"S/saw": (60, 60), "S/plane": (60, 30), "rush/saw": (20, 20), "rush/plane": (20, 10)}


@pytest.mark.parametrize(("done", "pieces"), [(20, 60), (35, 45)])
def test_the_erps_pieces_done_count_a_finished_part_in(done, pieces):
    floor = workshop(planks())
    split(floor, 20)
    floor.at(60).report("order-completed", order="rush")
    floor.report("order-created", **planks(quantity_done=done))
    assert left(floor) == {"S": (pieces, 3 * pieces)}


def test_pieces_that_the_erp_has_done_beyond_the_orders_own_come_off_its_part():
    floor = workshop(planks())
    split(floor, 20)
    floor.report("order-created", **planks(quantity_done=65))
    assert left(floor) == {"rush": (15, 45)}


def test_more_pieces_after_a_split_go_through_the_steps_that_have_ended():
    floor = workshop(shelves())
    floor.at(80).report("order-completed", order="S/saw")
    split(floor, 20)
    floor.report("order-changed", id="S", quantity=80)
    assert left(floor) == {"S/saw": (20, 20), "S/plane": (80, 240), "rush/plane": (20, 60)}


def test_more_pieces_for_a_part_do_too():
    floor = workshop(shelves())
    floor.at(80).report("order-completed", order="S/saw")
    split(floor, 20)
    floor.report("order-changed", id="rush", quantity=25)
    assert left(floor) == {"S/plane": (60, 180), "rush/saw": (5, 5), "rush/plane": (25, 75)}


def test_a_part_follows_its_orders_new_routing_and_due_date():
    floor = workshop(shelves())
    split(floor, 20)
    floor.report("order-created", **shelves(stages=("saw", "oil"), due="2027-04-01"))
    assert left(floor) == {"S/saw": (60, 60), "S/oil": (60, 120), "rush/saw": (20, 20), "rush/oil": (20, 40)}
    assert floor.orders["rush/oil"]["due"] == floor.orders["S/oil"]["due"]


def test_each_total_that_the_erp_gives_counts_the_parts_in():
    floor = workshop(planks())
    split(floor, 20)
    for total in (95, 80, 50):
        floor.report("order-created", **planks(total))
        assert left(floor) == {"S": (total - 20, 3 * (total - 20)), "rush": (20, 60)}


@pytest.mark.parametrize("knows", [[planks(60)], [planks(20) | {"id": "rush"}, planks(70)]])
def test_a_source_that_knows_of_the_part_gives_the_orders_own_pieces(knows):
    floor = workshop(planks())
    split(floor, 20)
    floor.tell(*(event("order-created", stated) for stated in knows))
    assert {name: pieces for name, (pieces, _) in left(floor).items()} == {"S": knows[-1]["quantity"], "rush": 20}


def test_the_pieces_that_can_be_split_off_are_those_not_counted_whatever_the_estimate():
    floor = workshop(planks())
    floor.report("order-started", order="S", line="saw1")
    floor.at(100).report("order-progressed", order="S", quantity_done=8)
    floor.report("production-delay", order="S", remaining_minutes=36)
    assert "72 pieces" in split(floor, 73).note
    split(floor, 54)
    assert (floor.orders["S"]["quantity"], floor.places["S"], left(floor)["rush"]) == (18, ("saw1", 0, 109), (54, 27))


def test_a_step_that_was_split_whole_leaves_no_sliver_and_takes_further_pieces():
    floor = workshop(shelves())
    split(floor, 80, "S/saw")
    assert left(floor) == {"rush": (80, 80), "S/plane": (80, 240)}
    floor.report("order-changed", id="S", quantity=110)
    assert left(floor) == {"S/saw": (30, 30), "rush": (80, 80), "S/plane": (110, 330)}


def test_a_split_by_minutes_takes_whole_pieces():
    floor = workshop(planks())
    floor.report("order-split", order="S", parts=[{"id": "rush", "work_minutes": 100}])
    assert left(floor) == {"S": (47, 140), "rush": (33, 100)}


def test_an_order_with_no_quantity_keeps_its_total_through_a_split_and_a_restatement():
    floor = Floor(plant(progress="reported"), order("S", 300))
    floor.report("order-split", order="S", parts=[{"id": "rush", "work_minutes": 100}])
    floor.report("order-created", **order("S", 300))
    assert {name: entry["work_minutes"] for name, entry in floor.orders.items()} == {"S": 200, "rush": 100}


def test_an_older_restatement_leaves_the_work_of_a_later_quantity():
    floor = workshop(shelves()).at(70)
    floor.report("order-changed", 60, id="S", quantity=120)
    assert floor.report("order-created", 30, **shelves()).status == "superseded"
    assert left(floor) == {"S/saw": (120, 120), "S/plane": (120, 360)}


def test_more_pieces_of_a_completed_order_show_as_those_alone():
    floor = workshop(planks())
    floor.at(240).report("order-completed", order="S")
    floor.report("order-created", **planks(95))
    assert left(floor) == {"S": (15, 45)}


def test_what_a_part_does_not_share_with_its_order_is_said():
    floor = workshop(planks())
    floor.report("order-held", order="S")
    split(floor, 30)
    assert floor.report("order-released", order="S").remarks == ["rush, split from it, still held"]
    floor.report("order-cancelled", order="rush")
    assert "rush, split from it, still cancelled" in floor.report("order-created", **planks()).note
    assert "20 is no more than the 30 done or split off" in floor.report("order-created", **planks(20)).note
    assert floor.orders["S"]["quantity"] == 50
