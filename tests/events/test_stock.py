"""Counted stock is drawn down once, and deliveries move the orders that need them."""

import pytest

from harness.making import at, event, order, plant
from harness.offline import Floor


def stocked(on_hand, *deliveries, **definition):
    """A and then B each take 10 hides, and 100 minutes on the one line."""
    floor = Floor(plant(["L1"], **definition))
    floor.tell(
        event("stock-counted", {"material": "hide", "quantity": on_hand}),
        *(
            event("delivery-expected", {"material": "hide", "delivery": name, "quantity": 10, "available_at": at(when)})
            for name, when in deliveries
        ),
        event("order-created", order("A", 100, quantity=10, needs={"hide": 10}, due=at(100))),
        event("order-created", order("B", 100, quantity=10, needs={"hide": 10}, due=at(9000))),
    )
    return floor


def receipts(floor):
    return [receipt["quantity"] for receipt in floor.snapshot["stock"]["hide"]]


def test_stock_is_drawn_as_orders_start():
    floor = stocked(25)
    assert [floor.at(minute).tell() or receipts(floor) for minute in (0, 1, 100, 101, 900)] == [
        [25],
        [15],
        [15],
        [5],
        [5],
    ]


def test_a_start_that_is_taken_back_gives_its_stock_back():
    floor = stocked(25).at(150)
    floor.report("production-delay", 90, order="A", delay_minutes=100)
    assert receipts(floor) == [15]
    floor.at(900).tell()
    assert receipts(floor) == [5]


@pytest.mark.parametrize(
    "news",
    [
        [("order-started", {"line": "L1"}), ("order-started", {"line": "L1"}), ("order-completed", {})],
        [("order-paused", {}), ("order-started", {"line": "L1"})],
        [("order-cancelled", {}), ("order-reopened", {})],
        [("order-completed", {}), ("order-reopened", {"remaining_minutes": 30})],
        [("order-split", {"parts": [{"id": "A2", "quantity": 3}]})],
        [("order-progressed", {"quantity_done": 2}), ("order-renamed", {"to": "N"})],
    ],
    ids=lambda news: news[0][0],
)
@pytest.mark.parametrize("minute", [0, 40], ids=["waiting", "running"])
def test_an_order_takes_its_stock_once_whatever_happens_to_it(news, minute):
    floor = stocked(25).at(minute)
    for kind, data in news:
        assert floor.report(kind, order="A", **data).status == "applied"
    floor.at(900).tell()
    assert (floor.places, receipts(floor)) == ({}, [5])


def test_a_cancelled_order_keeps_only_what_it_had_taken():
    floor = stocked(25).at(40)
    floor.tell(*(event("order-cancelled", {"order": name}) for name in "AB"))
    assert receipts(floor) == [15]


def test_a_count_holds_at_its_own_time():
    floor = stocked(25).at(150)
    floor.report("stock-counted", 50, material="hide", quantity=40)
    assert receipts(floor) == [30]
    assert floor.report("stock-counted", 20, material="hide", quantity=0).status == "superseded"
    assert "B cannot have started" in floor.report("stock-counted", 60, material="hide", quantity=3).note
    assert (receipts(floor), [entry.order for entry in floor.result.unscheduled]) == ([3], ["B"])


def test_a_delivery_comes_on_its_date_unless_it_is_reported_late():
    floor = stocked(10, ("d1", 300))
    floor.at(350).tell()
    assert (floor.places, receipts(floor)) == ({"B": ("L1", 300, 400)}, [0])
    floor.report("material-late", material="hide", delivery="d1", available_at=at(700))
    assert (floor.places, receipts(floor)) == ({"B": ("L1", 700, 800)}, [0, 10])
    floor.at(500).report("material-arrived", material="hide", delivery="d1")
    assert (floor.places, receipts(floor)) == ({"B": ("L1", 500, 600)}, [10])


def test_late_material_moves_the_deliveries_due_before_its_date():
    floor = stocked(0, ("d1", 200), ("d2", 900))
    assert "moves delivery d1)" in floor.report("material-late", material="hide", available_at=at(500)).note
    assert floor.places == {"A": ("L1", 500, 600), "B": ("L1", 900, 1000)}
    assert "taken to be delivery d1" in floor.at(400).report("material-arrived", material="hide").note
    assert floor.places["A"] == ("L1", 400, 500)


def test_a_delivery_that_a_count_includes_is_not_added_when_its_arrival_is_heard():
    floor = stocked(20, ("d1", 300)).at(400)
    assert "d1 was due by then" in floor.report("stock-counted", material="hide", quantity=10).note
    floor.at(410).report("material-arrived", material="hide", delivery="d1")
    assert receipts(floor) == [10]


def test_a_start_that_stock_did_not_cover_is_believed_and_comes_off_the_next_delivery():
    floor = stocked(4, ("d1", 300), ("d2", 600))
    assert "6 more hide than was on hand" in floor.report("order-started", order="A", line="L1").note
    assert (floor.places, receipts(floor)) == ({"A": ("L1", 0, 100), "B": ("L1", 600, 700)}, [0, 4, 10])


def test_a_delivery_of_what_was_never_counted_says_that_none_is_on_hand():
    floor = Floor(plant(), order("A", needs={"hide": 1}))
    outcome = floor.report("delivery-expected", material="hide", delivery="d", quantity=5, available_at=at(70))
    assert ("has not been counted" in outcome.note, floor.places["A"][1]) == (True, 70)


def test_pieces_that_are_added_after_the_assumed_end_take_their_stock_when_they_start():
    floor = stocked(25).at(150)
    floor.report("order-changed", id="A", quantity=13)
    assert (receipts(floor), floor.orders["A"]["needs"]) == ([5], {"hide": 3})
