"""What each kind of line into a replay gets back."""

import json

import pytest

from harness.making import at, event, moment, order, plant
from scheduler.plant import Plant
from tests.support.replaying import Replayed, data_of

ONE_LINE = plant(["L1"])


def test_an_event_gets_the_queues_that_it_changed_and_then_its_revision():
    shoes = Replayed.of(order("A", 100), definition=ONE_LINE)
    queue, revised = shoes.line(sent := event("production-delay", {"order": "A", "delay_minutes": 30}, time=at(10)))
    assert (queue["type"], moment(queue["data"]["assignments"][0]["end"])) == (
        "line-assignments-updated",
        moment(at(130)),
    )
    assert (revised["data"]["revision"], moment(revised["time"])) == (2, moment(at(10)))
    assert revised["data"]["caused_by"] == [{"source": "test", "id": sent["id"]}]


def test_a_list_makes_one_revision_at_its_latest_time():
    shoes = Replayed.of()
    [revised] = data_of(shoes.line([event("order-created", order(f"O{n}"), time=at(n)) for n in (3, 9, 5)]))
    assert (revised["revision"], len(revised["caused_by"])) == (2, 3)
    assert moment(shoes.ask("snapshot")["now"]) == moment(at(9))


def test_the_clock_never_goes_back_so_an_older_event_is_late_news():
    shoes = Replayed.of(order("A", 100), definition=ONE_LINE)
    assert (shoes.wait(50), shoes.wait(20)) == ([], [])
    shoes.tell(10, "production-delay", order="A", remaining_minutes=200)
    assert (moment(shoes.ask("snapshot")["now"]), shoes.places()["A"][2]) == (moment(at(50)), 210)


def test_an_arrival_time_moves_the_clock_in_place_of_the_senders():
    shoes = Replayed.of()
    shoes.line(event("order-created", order("A"), time=at(50_000), lineshiftreceived=at(7)))
    assert shoes.places()["A"][1] == 7


def test_timers_fire_at_their_own_times_and_come_before_the_events_that_follow():
    shoes = Replayed.of(order("A"), definition=plant(["L1"], repair_minutes=100))
    shoes.tell(10, "machine-down", line="L1")
    assert (shoes.places()["A"][2], shoes.wait(109)) == (160, [])
    sent = shoes.wait(110) + shoes.tell(350, "machine-up", line="L1")
    revisions = [(m["data"]["trigger"], moment(m["time"])) for m in sent if m["type"] == "schedule-revised"]
    assert revisions == [*(("timer", moment(at(n))) for n in (110, 210, 310)), ("events", moment(at(350)))]
    assert shoes.places()["A"][2] == 400


def test_a_question_moves_the_clock_and_leaves_what_timers_sent_to_the_next_list():
    shoes = Replayed.of(order("A"), definition=plant(["L1"], repair_minutes=100))
    shoes.tell(10, "machine-down", line="L1")
    assert shoes.ask("schedule", time=at(120))["revision"] == 3
    assert [revised["revision"] for revised in data_of(shoes.wait(120))] == [3]


def test_an_event_waits_for_its_order_and_then_gives_up_naming_its_line():
    shoes = Replayed.of()
    assert shoes.tell(1, "order-changed", id="A", lines=["L2"]) == []
    assert shoes.line(lost := event("order-cancelled", {"order": "never"}, time=at(2))) == []
    shoes.tell(5, "order-created", **order("A"))
    assert (shoes.places()["A"][0], shoes.wait(11)) == ("L2", [])
    [letter] = data_of(shoes.wait(12), "event-rejected")
    assert (letter["origin"], letter["reason"]) == ("line 3", "order 'never' is unknown, even after 600 s")
    assert json.loads(letter["original"]) == lost


def test_an_event_that_cannot_be_planned_is_set_aside_and_its_list_goes_on():
    shoes = Replayed.of()
    burst = [event("order-created", o) for o in (order("A"), order("far", release="2150-01-01"), order("B"))]
    [letter] = data_of(shoes.line(burst), "event-rejected")
    assert ("horizon" in letter["reason"], set(shoes.places())) == (True, {"A", "B"})


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b'{"time": ', "is not JSON"),
        (b"\xe9t\xe9", "is not UTF-8"),
        (b"[" * 300 + b"]" * 300, "nested more than"),
        (7, "must be a JSON object"),
        ({}, "time: is missing"),
        ({"time": "soon"}, "time: "),
        ({"time": "9999-12-31T23:59:59-12:00"}, "time: "),
        ({"tiem": at(5)}, "did you mean 'time'"),
        ({"time": at(5), "ask": "weather"}, "ask: "),
        ({"ask": "schedule", "plant": "hats"}, "plant: 'hats' has no revision"),
        (event("order-craeted", {}), "did you mean 'order-created'"),
        (event("machine-up", {"line": "L1"}, lineshiftreceived="then"), "lineshiftreceived: "),
        ([event("order-created", order("B")), event("order-created", order("C", 0))], "[1] data.work_minutes"),
    ],
)
def test_a_bad_line_is_answered_with_its_number_and_cause_and_the_run_goes_on(line, cause):
    shoes = Replayed.of(order("A"))
    [answer] = shoes.line(line)
    reason = answer["data"]["reason"]
    assert (answer["type"], reason.startswith("line 2: "), cause in reason) == ("event-rejected", True, True), reason
    shoes.tell(1, "order-created", **order("Z"))
    assert (set(shoes.places()), moment(shoes.ask("snapshot")["now"])) == ({"A", "Z"}, moment(at(1)))


def test_the_first_line_must_set_the_clock_and_a_blank_one_says_nothing():
    shoes, defined = Replayed(), event("plant-changed", {"definition": plant()})
    assert shoes.line(b" \r\n") == []
    assert shoes.line(defined)[0]["data"]["reason"].startswith("line 2: time: is missing")
    shoes.wait(0)
    assert data_of(shoes.line(defined))[0]["revision"] == 1


def test_several_plants_are_planned_apart_and_each_line_must_name_one():
    both = Replayed(*(Plant.model_validate(plant([line], id=name)) for name, line in (("shoes", "S"), ("hats", "H"))))
    assert [revised["plant"] for revised in data_of(both.wait(0))] == ["shoes", "hats"]
    both.line([event("order-created", order("A", n, plant=name)) for name, n in (("shoes", 10), ("hats", 20))])
    assert (both.places(plant="shoes"), both.places(plant="hats")) == ({"A": ("S", 0, 10)}, {"A": ("H", 0, 20)})
    for answer in (both.ask("schedule"), both.tell(1, "order-cancelled", order="A")):
        assert "plant: is missing" in answer[0]["data"]["reason"]


def test_a_time_with_no_offset_is_the_plants():
    shoes = Replayed(Plant.model_validate(plant(timezone="America/Sao_Paulo")))
    assert shoes.ask("snapshot", time="2027-03-01T08:00")["now"] == "2027-03-01T08:00:00-03:00"


def test_what_came_to_nothing_is_warned_of():
    shoes = Replayed.of(order("A", 100))
    delay = event("production-delay", {"order": "A", "delay_minutes": 5, "why": "glue"})
    assert [bool(shoes.line(sent)) for sent in (delay, delay, delay)] == [True, False, False]
    shoes.tell(1, "order-completed", order="never")
    shoes.line({"time": at(1), "note": "a gap"})
    shoes.line(b"// a comment")
    shoes.run.finish()
    assert shoes.warnings == [
        "line 2: data.why: unknown field",
        "line 6: a gap",
        "sent 1 event-rejected event, the first for line 7",
        "passed over 2 events whose source and id came before, the first on line 3",
        "the input ended with 1 event waiting for something unknown, the first from line 5",
    ]
    assert shoes.places()["A"][2] == 105
