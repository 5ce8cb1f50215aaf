"""Machines' raw states and counters, through the service's own planning. Times are minutes after MONDAY."""

import random

import pytest

from harness.making import at, event, order, plant, shifts
from tests.support.replaying import Replayed, data_of


def running(work=600, quantity=1000, **definition):
    """A has run on L1 since minute 0, and B waits behind it."""
    orders = order("A", work, quantity=quantity), order("B", 100, quantity=100, lines=["L1"], release=at(1))
    shop = Replayed.of(*orders, definition=plant(["L1", "L2"], **definition))
    shop.tell(0, "order-started", order="A", line="L1")
    return shop


def state(shop, minute, value, line="L1"):
    return data_of(shop.tell(minute, "line-state", line=line, state=value))


def count(shop, minute, value=None, **data):
    return data_of(shop.tell(minute, "line-counted", line="L1", **data or {"count": value}))


def left(shop, name="A"):
    """Its pieces left, once all small news has gone out."""
    shop.line(event("order-changed", {"id": "B", "late_per_day": 3}))
    return next(entry["quantity"] for entry in shop.ask("snapshot")["orders"] if entry["id"] == name)


def stop_ends(shop):
    return [stop["until"] for stop in shop.ask("snapshot")["downtime"]]


def times(*minutes):
    return [at(minute).replace("+00:00", "Z") for minute in minutes]


@pytest.mark.parametrize("progress", ["planned", "reported"])
def test_a_signal_that_changes_nothing_makes_no_revision(progress):
    shop = running(progress=progress)
    for minute in range(1, 21):
        assert state(shop, minute, ["running", "idle", "setup", "unknown"][minute % 4]) == []
        assert state(shop, minute, "idle", "L2") == count(shop, minute, 7) == []


def test_signals_do_not_cut_short_the_grace_of_a_report_that_is_overdue():
    shop = Replayed.of(order("A"), definition=plant(["L1"], progress="reported", overrun_minutes=30))
    assert [state(shop, minute, "idle") for minute in range(1, 30)] == [[]] * 29
    assert "A not yet started" in data_of(shop.wait(30))[0]["summary"]


def test_short_stops_add_up_and_move_nothing():
    shop, revisions = running(), []
    for n in range(60):
        revisions += state(shop, 10 + n, "stopped") + state(shop, 10 + n + 1 / 6, "running")
    revisions += data_of(shop.wait(90))
    assert shop.places()["A"] == ("L1", 0, 610)
    assert 0 < len(revisions) < 10
    assert not any(revised["moved"] for revised in revisions)
    assert shop.ask("schedule")["search"]["iterations"] == 0


@pytest.mark.parametrize("value", ["stopped", "broken"])
def test_a_signalled_stop_counts_once_it_has_lasted_and_its_estimate_grows(value):
    shop = running(repair_minutes=500)
    assert state(shop, 10, value) == state(shop, 12, value) == data_of(shop.wait(14)) == []
    ends = []
    for minute in (15, 25, 55):
        [revised] = data_of(shop.wait(minute))
        ends += stop_ends(shop)
    assert (ends, revised["trigger"]) == (times(25, 55, 145), "timer")
    assert state(shop, 70, "unknown")[0]["summary"].startswith("L1 no longer stopped")
    assert shop.places()["A"] == ("L1", 0, 660)


def test_a_plant_says_how_long_a_short_stop_is():
    shop = running(short_stop_minutes=20)
    assert state(shop, 10, "stopped") == data_of(shop.wait(29)) == []
    assert len(data_of(shop.wait(30))) == 1


def test_a_machine_that_stands_overnight_has_not_broken_down():
    day = {"day": {"shifts": shifts(("08:00", "16:00"))}}
    definition = plant(calendars=day) | {"lines": [{"id": "L1", "calendar": "day"}]}
    shop = Replayed.of(order("A", 900), definition=definition)
    evening = next(minute for minute in range(1440) if at(minute)[11:16] == "16:01")
    assert state(shop, evening, "stopped") == state(shop, evening + 955, "running") == []


def test_a_breakdown_is_expected_to_last_as_the_lines_earlier_ones_did():
    shop = running(5000)
    shop.tell(10, "machine-down", line="L1")
    assert stop_ends(shop) == times(15)
    for since in (10, 200, 400):
        shop.tell(since, "machine-down", line="L1")
        shop.tell(since + 90, "machine-up", line="L1")
    shop.tell(600, "machine-down", line="L1")
    shop.tell(600, "machine-down", line="L2")
    assert stop_ends(shop) == times(690, 605)


@pytest.mark.parametrize("minutes", [60, 240])
def test_a_stated_repair_time_holds_and_a_definition_that_is_sent_back_keeps_its_meaning(minutes):
    for shop, end in ((running(repair_minutes=minutes), minutes), (running(), 5)):
        shop.tell(0, "plant-changed", definition=shop.ask("snapshot")["plant"])
        shop.tell(0, "machine-down", line="L1")
        assert stop_ends(shop) == times(end)


def test_orders_leave_a_stopped_line_only_as_that_becomes_worth_it():
    orders = [order("A", 100), order("C", 60), order("B", 50, due=at(200), late_per_day=500)]
    shop = Replayed(iterations=200)
    shop.tell(0, "plant-changed", definition=plant(costs={"makespan_per_day": 0}))
    shop.tell(0, "orders-imported", orders=orders, queues={"L1": ["A", "B"], "L2": ["C"]})
    shop.tell(0, "order-started", order="A", line="L1")
    shop.tell(1, "machine-down", line="L1")
    lines = [(shop.wait(minute), shop.places()["B"][0])[1] for minute in (1, 10, 20, 50)]
    assert lines == ["L1", "L1", "L1", "L2"]


@pytest.mark.parametrize("definition", [{}, {"repair_minutes": 240}])
def test_only_time_that_has_passed_or_a_stated_end_takes_a_running_order_off_its_line(definition):
    def is_running(shop):
        return any("remaining_minutes" in entry for entry in shop.ask("snapshot")["current"] if entry["order"] == "A")

    shop, stated = (running(reroute_after_minutes=60, **definition) for _ in range(2))
    shop.tell(10, "machine-down", line="L1")
    assert [(shop.wait(minute), is_running(shop))[1] for minute in (10, 70, 71)] == [True, True, False]
    stated.tell(10, "machine-down", line="L1", until=at(100))
    assert not is_running(stated)


@pytest.mark.parametrize("seed", range(3))
def test_states_give_the_same_plan_in_any_sequence(seed):
    told = [(10, "stopped"), (12, "broken"), (30, "running"), (40, "stopped"), (41, "idle"), (50, "broken")]
    shop = running()
    shop.wait(60)
    for minute, value in random.Random(seed).sample([*told, (58, "running")], 7):
        state(shop, minute, value)
    shop.wait(80)
    assert shop.places()["A"] == ("L1", 0, 629)


@pytest.mark.parametrize(
    ("readings", "made"),
    [
        pytest.param([500, 520, 520, 545], 45, id="the first is the baseline"),
        pytest.param([500, 520, 0, 15], 35, id="reset"),
        pytest.param([500, 520, 12, 30], 50, id="reset between readings"),
        pytest.param([65_520, 65_530, 9, 20], 36, id="16 bits roll over"),
        pytest.param([2**32 - 10, 5], 15, id="32 bits roll over"),
        pytest.param([9_880, 9_900, 0, 15], 35, id="reset near a limit"),
        pytest.param([500, 520, 599_999, 550], 50, id="a wild value"),
        pytest.param([5000, 5020, 0, 5050], 50, id="a false zero"),
        pytest.param([500, 520, 70_000, 70_015], 35, id="another counter"),
        pytest.param([500, 520, 518, 519, 530], 30, id="pieces scrapped afterwards"),
    ],
)
def test_a_counter_adds_only_what_can_be_true(readings, made):
    shop = running()
    for n, reading in enumerate(readings):
        count(shop, 10 * n, reading)
    assert left(shop) == 1000 - made


def test_increments_add_up_however_alike_and_a_late_reading_is_held_by_the_next():
    shop = running()
    count(shop, 10, pieces=15), count(shop, 10, pieces=15), count(shop, 11, pieces=90_000)
    count(shop, 20, 100), count(shop, 40, 130), count(shop, 30, 115)
    assert left(shop) == 1000 - 60


def test_pieces_go_to_the_order_whose_start_is_reported_late():
    shop = Replayed.of(*(order(name, 600, quantity=1000) for name in "AB"), definition=plant(progress="reported"))
    for minute in range(0, 50, 10):
        count(shop, minute, minute)
    shop.tell(5, "order-started", order="A", line="L1")
    assert left(shop) == 960
    shop.tell(20, "order-started", order="B", line="L1")
    assert (left(shop), left(shop, "B")) == (980, 980)


def test_the_last_piece_completes_the_order():
    shop = running(60, 100, progress="reported")
    count(shop, 0, 0), count(shop, 30, 50)
    assert "that completes A" in count(shop, 58, 100)[-1]["summary"]
    assert "A" not in shop.places()


@pytest.mark.parametrize("progress", ["planned", "reported"])
@pytest.mark.parametrize(("speed", "minutes"), [(0.5, 1400), (2, 200), (0.95, 610), (1, 600)])
def test_a_running_orders_end_follows_its_counted_pace(progress, speed, minutes):
    shop = running(800, 8000, progress=progress)
    for minute in range(0, 201, 5):
        count(shop, minute, 10 * minute * speed)
    shop.wait(215)
    assert shop.places()["A"][2] - 200 == pytest.approx(minutes, rel=0.06)


def test_one_count_shows_no_pace_and_a_pause_or_an_estimate_ends_it():
    def slow():
        shop = running()
        shop.tell(150, "order-progressed", order="A", quantity_done=125)
        assert shop.places()["A"][2] == 150 + 525
        shop.tell(300, "order-progressed", order="A", quantity_done=250)
        assert shop.places()["A"][2] == pytest.approx(300 + 900, abs=30)
        return shop

    estimated, paused = slow(), slow()
    estimated.tell(300, "production-delay", order="A", remaining_minutes=200)
    assert estimated.places()["A"][2] == 500
    paused.tell(300, "order-paused", order="A")
    assert paused.places()["A"][2] - paused.places()["A"][1] == 450


def test_counts_at_the_standard_pace_make_few_revisions_and_no_search():
    shop = running(600, 6000)
    revisions = [revised for n in range(240) for revised in count(shop, n / 2, 5 * n)]
    assert 0 < len(revisions) <= 13
    assert shop.ask("schedule")["search"]["iterations"] == 0
