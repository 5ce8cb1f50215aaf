"""A database that release ac1b7ea wrote, under today's service. harness/release/boots.py made it.

The service's clock is set to just after the release was stopped. Each test changes other orders than the rest.
"""

from types import SimpleNamespace

import pytest

from harness.making import moment
from harness.odoo.stand_in import StandIn
from harness.process import ROOT, PlantHandle
from harness.release.boots import (
    LATER,
    STOP_MINUTE,
    UNPLANNED,
    afterwards,
    created,
    hook,
    minute,
    opening,
    read_odoo,
    service_at,
    told,
)
from harness.release.fixtures import by_order, last_answer, load_json, restored, within

ANSWERS, READINGS = load_json("ac1b7ea.json"), load_json("ac1b7ea.odoo.json")
SNAPSHOT, SCHEDULE = (last_answer(ANSWERS, "boots", part) for part in ("snapshot", "schedule"))


@pytest.fixture(scope="module")
def upgraded(postgres, tmp_path_factory):
    """Its first revision and its answers are noted before any test adds to them."""
    with StandIn(READINGS["counted"]) as odoo:
        folder = tmp_path_factory.mktemp("upgraded")
        service = service_at(ROOT, STOP_MINUTE + 2, folder, restored(postgres, "ac1b7ea"), odoo)
        try:
            revision = service.ready().fate(UNPLANNED, "applied")["revision"]
            answers = {request: service.http.get(request).json() for request in ANSWERS}
            yield SimpleNamespace(service=service, odoo=odoo, answers=answers, revision=revision)
        finally:
            service.stop()


@pytest.fixture
def boots(upgraded):
    return PlantHandle(upgraded.service, "boots")


def applied(plant, kind, /, **data):
    fate = plant.tell(kind, **data)
    assert fate["status"] == "applied", fate
    return orders(plant)


def orders(plant):
    return by_order(plant.get("snapshot")["orders"], "id")


def on_hand(plant):
    return plant.get("snapshot")["stock"]["leather"][0]["quantity"]


def test_revisions_fates_and_dead_letters_read_as_they_did(upgraded, boots):
    assert within(upgraded.answers, ANSWERS) == ANSWERS
    assert [letter["event"]["id"] for letter in ANSWERS["/dead-letters"]] == ["rejected"]
    again = [sent for burst in (opening, *LATER) for sent in burst()]
    assert [taken["duplicate"] for taken in upgraded.service.post(*again)["events"]] == [True] * len(again)
    assert boots.get("chart", revision=SCHEDULE["revision"])


def test_the_plan_goes_on_as_it_was(upgraded, boots):
    assert upgraded.revision == SCHEDULE["revision"] + 1
    schedule = boots.get("schedule", revision=upgraded.revision)
    assert within(schedule["assignments"], SCHEDULE["assignments"]) == SCHEDULE["assignments"]
    assert schedule["unscheduled"] == []
    assert boots.get("changes", revision=upgraded.revision)["lines"] == []


def test_the_orders_and_the_work_left_are_as_they_were(upgraded, boots):
    snapshot = boots.get("snapshot", revision=upgraded.revision)
    expected = by_order(SNAPSHOT["orders"], "id")
    expected["long"] = expected["long"] | {"late_per_day": 11}
    assert by_order(snapshot["orders"], "id") == expected
    passed = (moment(snapshot["now"]) - moment(SNAPSHOT["now"])).total_seconds() / 60
    assert {e["order"]: e["remaining_minutes"] for e in snapshot["current"] if "remaining_minutes" in e} == {
        "assumed": 600 - 120 - passed,
        "reported": 500 * 0.7 + 20 - passed,
        "stopped": 300 - 110,
    }


def test_stock_stops_overtime_tools_and_locks_are_as_they_were(upgraded, boots):
    snapshot = boots.get("snapshot", revision=upgraded.revision)
    assert snapshot["stock"] == SNAPSHOT["stock"]
    assert [entry["quantity"] for entry in snapshot["stock"]["leather"]] == [150 - 10 - 20 - 5 + 50, 400]
    for part, key in (("downtime", "line"), ("overtime", "line"), ("locks", "order")):
        assert by_order(snapshot[part], key) == by_order(SNAPSHOT[part], key) != {}
    assert snapshot["plant"]["tools"] == {"lasts": 1}


def test_both_actions_can_be_undone_and_the_events_after_them_stand(upgraded, boots):
    def undo(action):
        upgraded.service.post(sent := told(f"undo-{action}", "action-undone", action=action) | {"source": "board"})
        assert (fate := upgraded.service.fate(sent))["status"] == "applied", fate
        return orders(boots)

    before, leather = boots.assignments()["reported"], on_hand(boots)
    now = undo("move")
    assert (now["moved"]["lines"], moment(now["moved"]["due"])) == (["L9"], moment(minute(3000)))
    assert "dropped" not in now and boots.assignments()["moved"]["line"] == "L9"
    now = undo("drop")
    assert (now["dropped"]["work_minutes"], now["hungry"]["work_minutes"]) == (160, 145)
    assert (now["moved"]["lines"], now["long"]["late_per_day"]) == (["L9"], 11)
    assert (boots.assignments()["reported"], on_hand(boots)) == (before, leather)
    assert boots.get("snapshot")["stock"]["thread"] == [{"quantity": 7}]


def test_the_old_name_still_reaches_the_renamed_order(boots):
    now = applied(boots, "production-delay", order="draft", delay_minutes=30)
    assert (now["final"]["work_minutes"], "draft" in now) == (230, False)


def test_an_order_that_is_stated_again_keeps_its_split_and_its_pin(boots):
    before = orders(boots)
    for sent in opening():
        if sent["id"] in ("whole", "batch", "pinned"):
            assert applied(boots, "order-created", **sent["data"]) == before


def test_a_paused_order_resumes_with_what_was_left_and_takes_no_stock_again(boots):
    leather = on_hand(boots)
    applied(boots, "order-started", order="paused", line="L3")
    assert by_order(boots.get("snapshot")["current"])["paused"]["remaining_minutes"] in (299, 300)
    assert applied(boots, "order-progressed", order="paused", quantity_done=30)["paused"]["quantity"] == 10
    assert on_hand(boots) == leather


def test_stops_overtime_and_deliveries_can_be_ended(boots):
    leather = on_hand(boots)
    applied(boots, "machine-up", line="L7")
    applied(boots, "stop-cancelled", line="L1", **{"from": minute(300)})
    applied(boots, "overtime-cancelled", line="D1", **{"from": minute(780)})
    applied(boots, "material-late", material="leather", delivery="PO-2", available_at=minute(2100))
    snapshot, placed = boots.get("snapshot"), boots.assignments()
    assert (snapshot["downtime"], snapshot.get("overtime", []), on_hand(boots)) == ([], [], leather)
    assert moment(placed["assumed"]["end"]) == moment(minute(600))
    assert moment(placed["hungry"]["start"]) == moment(minute(2100))


def test_the_waiting_event_and_the_dead_letter_can_still_be_applied(upgraded, boots):
    service = upgraded.service
    service.post(created("awaited", 100, "L10", release=minute(5000)))
    service.fate(afterwards()[-1], "applied")
    assert orders(boots)["awaited"]["work_minutes"] == 125
    applied(boots, "order-reopened", order="completed", remaining_minutes=20)
    [letter] = ANSWERS["/dead-letters"]
    [again] = service.http.post(f"/dead-letters/{letter['id']}/retry").json()["events"]
    service.fate(again, "applied")
    placed = boots.assignments()["completed"]
    assert (moment(placed["end"]) - moment(placed["start"])).total_seconds() == 25 * 60


def test_a_sender_with_no_ids_is_still_told_from_its_repeats(upgraded, boots):
    assert hook(upgraded.service)["events"] == []
    assert "is older than" in hook(upgraded.service, "2026-12-20 05:00:00", duration_expected=1)["passed_over"][0]
    [news] = hook(upgraded.service, duration_expected=75)["events"]
    upgraded.service.fate(news, "applied")
    assert (news["id"], orders(boots)["MO3"]["work_minutes"]) == ("3/2", 75)


def test_the_link_says_only_what_is_new_in_odoo(upgraded):
    plant, last = PlantHandle(upgraded.service, "odoo"), last_answer(ANSWERS, "odoo", "schedule")["revision"]

    def news():
        read_odoo(upgraded.service)
        numbers = range(last + 1, plant.get("schedule")["revision"] + 1)
        causes = [cause for number in numbers for cause in plant.get("changes", revision=number)["caused_by"]]
        return [upgraded.service.fate(cause)["note"] for cause in causes]

    # The plant gains a price for resequencing, and the order's reserved leather is no longer a need.
    restated = news()
    before, now = last_answer(ANSWERS, "odoo", "schedule")["assignments"], plant.assignments()
    assert len(restated) == 2 and restated[1].startswith("order WH/MO/00033 changed")
    assert {(a["order"], a["line"], a["end"]) for a in before} == {
        (a["order"], a["line"], a["end"]) for a in now.values()
    }
    upgraded.odoo.answer_with(READINGS["paused"])
    [note] = news()[2:]
    assert "WH/MO/00033/Cut paused" in note
    snapshot = plant.get("snapshot")
    assert [step["quantity"] for step in snapshot["orders"]] == [60 - 45, 60, 60]
    assert snapshot["stock"] == last_answer(ANSWERS, "odoo", "snapshot")["stock"]
