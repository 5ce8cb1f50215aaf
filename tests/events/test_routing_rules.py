"""Overlapping steps, unlimited lines and made stock in a live plant. Times are minutes after MONDAY."""

import pytest

from harness.making import at, event, order, plant
from harness.offline import Floor
from tests.support.replaying import Replayed, data_of

LINES = [
    {"id": "C", "stage": "cut", "unit": "U1"},
    {"id": "S", "stage": "sew", "unit": "U2"},
    {"id": "R", "stage": "dry", "unit": "U2", "unlimited": True},
]


def shop(*orders, progress="planned", trip=0):
    transfers = {"default": {"minutes": trip}}
    return Floor(plant(progress=progress, transfers=transfers) | {"lines": LINES}, *orders)


def in_batches(sewing=200, **more):
    sew = {"id": "sew", "stage": "sew", "work_minutes": sewing, "transfer_quantity": 10} | more
    steps = [{"id": "cut", "stage": "cut", "work_minutes": 100}, sew, {"id": "dry", "stage": "dry", "work_minutes": 30}]
    return {"id": "A", "family": "boot", "quantity": 100, "steps": steps}


def drying(name, minutes, **more):
    return order(name, minutes, stage="dry", **more)


def soles(floor):
    return sum(receipt["quantity"] for receipt in floor.snapshot["stock"]["soles"])


@pytest.mark.parametrize(
    ("sewing", "wait", "trip", "start"), [(200, 0, 0, 10), (50, 0, 0, 55), (200, 30, 20, 60), (50, 40, 30, 125)]
)
def test_an_overlapping_step_keeps_its_start_as_time_passes(sewing, wait, trip, start):
    floor = shop(in_batches(sewing, wait_minutes=wait), trip=trip)
    planned = floor.places
    assert planned["A/sew"] == ("S", start, start + sewing)
    for minute in range(5, 200, 15):
        floor.at(minute).tell()
        assert floor.places == {name: place for name, place in planned.items() if place[2] > minute}


@pytest.mark.parametrize("progress", ["planned", "reported"])
def test_the_start_of_an_overlapping_step_does_not_end_the_one_before(progress):
    floor = shop(in_batches(), progress=progress)
    if progress == "reported":
        floor.report("order-started", order="A/cut", line="C")
    outcome = floor.at(20).report("order-started", order="A/sew", line="S")
    assert (outcome.note, floor.places["A/cut"]) == ("order A/sew started on S", ("C", 0, 100))


def test_a_breakdown_that_is_heard_late_puts_off_the_overlapping_step_that_was_assumed():
    floor = shop(in_batches())
    floor.at(60).report("machine-down", line="C", until=at(35), **{"from": at(5)})
    assert (floor.places["A/cut"], floor.places["A/sew"]) == (("C", 0, 130), ("S", 40, 240))


def test_the_next_step_waits_for_one_that_was_overlapped_and_is_late():
    floor = shop(in_batches())
    floor.at(10).report("order-started", order="A/sew", line="S")
    floor.at(50).report("production-delay", order="A/cut", delay_minutes=400)
    assert floor.places["A/dry"][1] == 500


def test_orders_run_side_by_side_on_an_unlimited_line_and_a_stop_holds_them_all():
    floor = shop(drying("A", 300), drying("B", 50, family="clog"), drying("C", 100, release=at(20)))
    assert floor.places == {"A": ("R", 0, 300), "B": ("R", 0, 50), "C": ("R", 20, 120)}
    floor.at(70).tell()
    assert floor.places == {"A": ("R", 0, 300), "C": ("R", 20, 120)}
    floor.report("machine-down", line="R", until=at(70), **{"from": at(40)})
    assert floor.places == {"A": ("R", 0, 330), "B": ("R", 0, 80), "C": ("R", 20, 150)}


def test_a_start_on_an_unlimited_line_interrupts_nothing_and_a_report_has_to_name_its_order():
    floor = shop(drying("A", 300, quantity=10), drying("B", 50), progress="reported")
    floor.report("order-started", order="A", line="R")
    floor.at(10).report("order-started", order="B", line="R")
    assert floor.places == {"A": ("R", 0, 300), "B": ("R", 10, 60)}
    for kind, data in (("production-delay", {"delay_minutes": 5}), ("line-counted", {"pieces": 1})):
        outcome = floor.report(kind, line="R", **data)
        assert (outcome.status, "A, B all run on 'R'" in outcome.note) == ("rejected", True)


def makers(progress="planned"):
    maker = order("M", 100, stage="cut", quantity=50, makes={"soles": 100})
    return shop(maker, order("A", 60, stage="sew", needs={"soles": 80}), progress=progress)


def test_what_an_order_makes_is_stock_once_it_ends():
    floor = makers()
    assert (floor.orders["A"]["after"], floor.places["A"]) == (["M"], ("S", 100, 160))
    floor.at(110).tell()
    assert (floor.places, soles(floor)) == ({"A": ("S", 100, 160)}, 20)


def test_the_revision_at_a_makers_assumed_end_says_why_it_is_made():
    maker, user = order("M", 100, stage="cut", makes={"soles": 100}), order("A", 60, stage="sew", needs={"soles": 80})
    [revised] = data_of(Replayed.of(maker, user, definition=plant() | {"lines": LINES}).wait(110))
    assert revised["summary"] == "What M made is taken to be in stock: no order moved"


def test_a_maker_that_turns_out_late_takes_back_the_start_that_counted_on_it():
    floor = makers()
    floor.at(110).report("production-delay", order="M", delay_minutes=60)
    assert floor.places == {"M": ("C", 0, 160), "A": ("S", 160, 220)}


@pytest.mark.parametrize(
    ("kind", "data", "stock"),
    [
        ("order-completed", {}, 100),
        ("order-completed", {"quantity_done": 30}, 60),
        ("order-completed", {"quantity_scrapped": 5}, 90),
        ("order-cancelled", {}, 0),
    ],
)
def test_only_good_pieces_become_stock(kind, data, stock):
    floor = makers("reported")
    floor.at(90).report(kind, order="M", **data)
    assert (soles(floor), "A" in floor.places) == (stock, stock >= 80)


def test_a_count_includes_what_was_made_before_it_and_parts_make_their_share():
    floor = makers("reported")
    floor.report("order-split", order="M", parts=[{"id": "P", "quantity": 10}])
    counted = event("stock-counted", {"material": "soles", "quantity": 25})
    floor.at(30).tell(event("order-completed", {"order": "P"}), counted)
    assert soles(floor) == 25
    floor.report("order-completed", order="M")
    assert soles(floor) == 105


def test_an_order_with_two_last_steps_makes_its_stock_when_both_have_ended():
    steps = [
        {"id": "long", "stage": "cut", "work_minutes": 200},
        {"id": "short", "stage": "sew", "work_minutes": 20, "after": []},
    ]
    maker = {"id": "M", "family": "boot", "steps": steps, "makes": {"soles": 100}}
    floor = shop(maker, order("A", 60, stage="sew", needs={"soles": 80}))
    floor.at(50).tell()
    assert (soles(floor), floor.places["A"]) == (0, ("S", 200, 260))
    floor.at(210).tell()
    assert (soles(floor), floor.places) == (20, {"A": ("S", 200, 260)})
    floor.report("production-delay", order="M/long", delay_minutes=60)
    assert (soles(floor), floor.places["A"]) == (0, ("S", 260, 320))
