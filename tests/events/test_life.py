"""An order is reopened, paused, pinned, moved, split and renamed, and keeps what is done."""

import pytest

from events.execution.timers import next_lapse
from harness.making import at, event, moment, order, plant, shifts
from harness.offline import Floor

WEEK = 7 * 1440
TWO_UNITS = [{"id": "L1", "unit": "U1"}, {"id": "L2", "unit": "U2", "mounted": "clog"}]
MOVING = {"setups": {"default_minutes": 30}, "transfers": {"default": {"cost": 1, "minutes": 50}}}


def one_order(minutes=600, **definition):
    return Floor(plant(["L1"], **definition), order("A", minutes, quantity=100))


def started_on_l1(**settings):
    floor = Floor(plant(TWO_UNITS, **MOVING, **settings), order("A", 600, due=at(600)))
    floor.report("order-started", order="A", line="L1")
    return floor


def test_a_sources_newer_word_brings_back_the_order_that_it_completed():
    floor = one_order()
    floor.at(480).report("order-completed", 480, order="A")
    assert floor.at(500).report("order-created", 470, **order("A", 600)).status == "superseded"
    assert floor.report("order-created", 500, **order("A", 600)).note.startswith("order A reopened")
    assert floor.places == {"A": ("L1", 500, 620)}
    assert floor.report("order-completed", 490, order="A").status == "superseded"


def test_another_source_reopens_a_completed_order_only_for_more_pieces():
    floor = one_order()
    floor.at(300).tell(event("order-completed", {"order": "A"}, source="mes"))
    assert "completed by 'mes'" in floor.report("order-created", **order("A", 600, quantity=100)).note
    floor.report("order-created", **order("A", 720, quantity=120))
    assert floor.places == {"A": ("L1", 300, 420)}


def test_an_order_that_was_only_assumed_done_is_planned_when_its_source_says_that_it_is_open():
    floor = one_order().at(700)
    assert "only assumed" in floor.report("order-created", **order("A", 900)).note
    assert floor.places == {"A": ("L1", 700, 1600)}


def test_of_a_run_that_was_reported_only_added_work_is_planned_again():
    floor = one_order()
    floor.report("order-started", order="A", line="L1")
    assert "stays out of the plan" in floor.at(700).report("order-created", **order("A", 600)).note
    floor.report("order-created", **order("A", 900))
    assert floor.places == {"A": ("L1", 700, 1000)}


@pytest.mark.parametrize("stop", ["order-cancelled", "order-paused"])
@pytest.mark.parametrize(
    ("resume", "data"),
    [
        ("order-reopened", {"order": "A"}),
        ("order-created", order("A", 600, quantity=100, quantity_done=0)),
    ],
)
@pytest.mark.parametrize("progress", ["planned", "reported"])
def test_an_order_that_is_stopped_and_resumed_keeps_its_work(stop, resume, data, progress):
    floor = one_order(progress=progress)
    floor.report("order-started", order="A", line="L1")
    floor.at(490).report(stop, 480, order="A")
    floor.at(1000).report(resume, **data)
    assert floor.places == {"A": ("L1", 1000, 1120)}


def test_a_paused_order_frees_its_line_and_resumes_where_the_floor_starts_it():
    floor = Floor(plant(), order("A", 600, due=at(600)))
    floor.at(480).report("order-paused", order="A", until=at(900))
    assert floor.places["A"][1:] == (900, 1020)
    floor.at(500).report("order-started", order="A", line="L2")
    assert floor.places == {"A": ("L2", 500, 620)}


@pytest.mark.parametrize(
    ("measure", "minutes"), [({}, 600), ({"remaining_minutes": 45}, 45), ({"quantity_done": 90}, 60)]
)
def test_a_finished_order_is_reopened_with_what_is_known_to_be_left(measure, minutes):
    floor = one_order()
    floor.at(700).report("order-completed", order="A")
    note = floor.report("order-reopened", order="A", **measure).note
    assert (floor.places, "unknown" in note) == ({"A": ("L1", 700, 700 + minutes)}, not measure)


@pytest.mark.parametrize(("minute", "done", "end"), [(100, 50, 400), (500, 50, 800), (700, 90, 760)])
def test_pieces_done_outrank_the_time_gone_by(minute, done, end):
    floor = one_order().at(minute)
    floor.report("order-progressed", order="A", quantity_done=done)
    assert (floor.places, floor.orders["A"]["quantity"]) == ({"A": ("L1", 0, end)}, 100 - done)
    assert floor.report("order-progressed", minute - 10, order="A", quantity_done=5).status == "superseded"
    assert "completes" in floor.report("order-progressed", order="A", quantity_done=100).note
    assert floor.places == {}


def test_a_new_order_may_come_with_pieces_done():
    floor = Floor(plant(["L1"]), order("A", 600, quantity=100, quantity_done=25))
    assert floor.places == {"A": ("L1", 0, 450)}
    floor.at(50).report("order-created", **order("A", 600, quantity=100, quantity_done=25))
    assert floor.places == {"A": ("L1", 0, 450)}


@pytest.mark.parametrize("done", [{}, {"quantity_done": 50}])
def test_a_total_that_is_no_more_than_what_is_done_is_questioned(done):
    floor = one_order().at(300)
    note = floor.report("orders-imported", orders=[{"id": "A", "quantity": 50, "due": at(900), **done}]).note
    assert ("were not taken" in note, floor.places) == (True, {"A": ("L1", 0, 600)})
    assert moment(floor.orders["A"]["due"]) == moment(at(900))


def test_a_changed_total_below_the_pieces_reported_is_rejected():
    floor = one_order().at(300)
    floor.report("order-progressed", order="A", quantity_done=50)
    assert "40 is below the 50" in floor.report("order-changed", id="A", quantity=40).note
    floor.report("order-changed", id="A", quantity=60)
    assert floor.places == {"A": ("L1", 0, 360)}


@pytest.mark.parametrize("reported", [True, False])
def test_a_start_on_another_line_moves_the_rest_off_a_broken_one(reported):
    floor = started_on_l1() if reported else Floor(plant(TWO_UNITS, **MOVING), order("A", 600, due=at(600)))
    floor.at(480).report("machine-down", line="L1", until=at(WEEK))
    assert floor.places == {"A": ("L1", 0, WEEK + 120)}
    floor.at(600).report("order-started", order="A", line="L2")
    assert floor.places == {"A": ("L2", 600, 720)}


def test_a_pin_moves_the_rest_of_a_started_order_and_pays_the_setup_and_the_trip():
    floor = started_on_l1()
    floor.at(480).report("order-changed", id="A", lines=["L2"])
    assert floor.places == {"A": ("L2", 530, 650)}
    assert (floor.result.cost.transfer, floor.result.cost.setup > 0) == (1, True)


@pytest.mark.parametrize(("until", "place"), [(700, ("L1", 0, 820)), (WEEK, ("L2", 530, 650))])
def test_the_search_moves_a_started_order_only_where_the_wait_passes_the_plants_setting(until, place):
    floor = started_on_l1(reroute_after_minutes=240)
    floor.at(480).report("machine-down", line="L1", until=at(until))
    assert floor.places == {"A": place}


def test_a_long_planned_stop_frees_the_order_when_it_begins():
    floor = started_on_l1(reroute_after_minutes=240)
    floor.report("machine-down", line="L1", until=at(WEEK), **{"from": at(480)})
    assert next_lapse(floor.state, floor.result) == moment(at(480))
    floor.at(480).tell()
    assert floor.places == {"A": ("L2", 530, 650)}


def test_a_stop_while_the_line_is_closed_anyway_moves_nothing():
    lines = [{"id": "L1", "calendar": "c"}, "L2"]
    calendars = {"c": {"shifts": shifts(("07:00", "09:00"))}}
    floor = Floor(plant(lines, calendars=calendars, reroute_after_minutes=60), order("A", 200))
    floor.report("order-started", order="A", line="L1")
    floor.at(200).report("machine-down", line="L1", until=at(1400))
    assert floor.places == {"A": ("L1", 0, 1440 + 80)}


def test_a_pin_outlives_a_restatement_and_its_release_brings_back_the_orders_own_lines():
    stated = order("A", lines=["L1", "L2"], release=at(500))
    floor = Floor(plant(["L1", "L2", "L3"]), stated)
    assert "pinned" not in floor.orders["A"]
    floor.report("order-changed", id="A", lines=["L2"])
    floor.at(5).report("order-created", **stated)
    assert (floor.orders["A"]["lines"], floor.orders["A"]["pinned"]) == (["L2"], True)
    for _ in range(2):
        floor.report("order-changed", id="A", lines=None)
        assert (floor.orders["A"]["lines"], "pinned" in floor.orders["A"]) == (["L1", "L2"], False)


def test_an_order_that_must_be_new_does_not_overwrite_another():
    floor = one_order()
    outcome = floor.report("order-created", **order("A", 5), only_new=True)
    assert (outcome[:2], floor.places) == (("rejected", "id: order 'A' exists already"), {"A": ("L1", 0, 600)})


@pytest.mark.parametrize("amount", [{"quantity": 30}, {"work_minutes": 180}])
def test_a_part_is_taken_from_what_is_left_and_a_source_that_knows_nothing_of_it_adds_nothing(amount):
    stated = order("A", 600, quantity=100, due=at(400))
    floor = Floor(plant(), stated, order("Z", after=["A"]))
    floor.report("order-started", order="A", line="L1")
    floor.at(300).report("order-split", order="A", parts=[{"id": "A2", **amount}])
    expected = {"A": ("L1", 0, 420), "A2": ("L2", 300, 480)}
    assert ({name: floor.places[name] for name in expected}, floor.places["Z"][1]) == (expected, 480)
    assert (floor.orders["A"]["quantity"], floor.orders["A2"]["quantity"]) == (70, 30)
    floor.report("order-created", **stated)
    assert not floor.folded.disturbed


def test_parts_may_take_all_that_is_left_and_no_more():
    floor = one_order().at(300)
    assert "50 pieces" in floor.report("order-split", order="A", parts=[{"id": "B", "quantity": 51}]).note
    floor.report("order-split", order="A", parts=[{"id": "B", "quantity": 20}, {"id": "C", "quantity": 30}])
    assert {name: end - start for name, (_, start, end) in floor.places.items()} == {"B": 120, "C": 180}
    floor.report("order-created", **order("A", 600, quantity=100))
    floor.report("orders-imported", orders=[order("A", 600, quantity=100)], whole_book=True)
    assert set(floor.places) == {"B", "C"}


def test_a_renamed_order_keeps_its_run_and_its_followers_and_still_hears_its_old_name():
    floor = Floor(plant(), order("A", 600), order("Z", after=["A"]))
    line = floor.places["A"][0]
    floor.at(100).report("order-renamed", order="A", to="B")
    floor.report("production-delay", order="A", delay_minutes=50)
    assert (floor.places["B"], floor.places["Z"][1], floor.orders["Z"]["after"]) == ((line, 0, 650), 650, ["B"])
    assert floor.report("order-renamed", order="B", to="Z").status == "rejected"


@pytest.mark.parametrize(
    ("kind", "data", "said"),
    [
        ("order-created", order("A", 600), "unchanged"),
        ("order-changed", {"id": "A"}, "unchanged"),
        ("order-reopened", {"order": "A"}, "nothing changes"),
        ("order-paused", {"order": "A"}, "changes nothing"),
        ("machine-up", {"line": "L1"}, "nothing changes"),
        ("material-late", {"material": "hide", "available_at": at(900)}, "no open order lists it"),
        ("material-arrived", {"material": "hide"}, "nothing changes"),
        ("tool-changed", {"tool": "die", "copies": 1}, "no open order uses it"),
        ("overtime-added", {"line": "L1", "from": at(5), "until": at(9)}, "adds no time"),
        ("plant-changed", {"definition": plant(["L1"])}, "unchanged"),
    ],
)
def test_an_event_without_effect_says_so(kind, data, said):
    floor = Floor(plant(["L1"]), order("A", 600, release=at(100)))
    outcome = floor.report(kind, **data)
    assert (outcome.status, said in outcome.note, floor.places) == ("applied", True, {"A": ("L1", 100, 700)})


def test_a_restated_lower_count_corrects_only_its_own_sources():
    floor = one_order().at(100)
    floor.tell(event("order-progressed", {"order": "A", "quantity_done": 50}, source="mes"))
    assert "which stands" in floor.report("order-created", **order("A", 600, quantity_done=10)).note
    assert floor.places == {"A": ("L1", 0, 400)}
    for done, end in [(60, 340), (0, 700)]:
        floor.report("order-created", **order("A", 600, quantity_done=done))
        assert floor.places == {"A": ("L1", 0, end)}
