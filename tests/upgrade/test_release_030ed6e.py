"""A database that release 030ed6e wrote, under today's service. harness/release/shoes.py made it.

The service's clock is set to just after the release was stopped, so today's date plays no part.
"""

from contextlib import closing
from types import SimpleNamespace

import pytest

from harness.bus import Bus
from harness.making import at, moment
from harness.process import ROOT, PlantHandle
from harness.release.fixtures import by_order, last_answer, load_json, restored, within
from harness.release.shoes import START, STOP_MINUTE, UNPLANNED, ServiceAt, change, created, later, opening
from harness.servers import sql
from harness.waiting import until

ANSWERS = load_json("030ed6e.json")
LAST = {part: last_answer(ANSWERS, "shoes", part) for part in ("snapshot", "schedule")}


@pytest.fixture(scope="module")
def upgraded(postgres, kafka, tmp_path_factory):
    """Its first revision and its answers are noted before any test adds to them."""
    database = restored(postgres, "030ed6e")
    assert sql(database, "SELECT * FROM alembic_version") == [("0001",)]
    outbox = sql(database, "SELECT stream, body, id <= position FROM outbox, cursors")
    with closing(Bus(kafka)) as bus:
        bus.create_topic(topic := f"{bus.prefix}.orders", 1)
        folder = tmp_path_factory.mktemp("upgraded")
        service = ServiceAt(ROOT, STOP_MINUTE + 10, folder, topic, database=database, **bus.settings)
        try:
            revision = service.ready().fate(UNPLANNED, "applied")["revision"]
            answers = {request: service.http.get(request).json() for request in ANSWERS}
            shoes = PlantHandle(service, "shoes")
            yield SimpleNamespace(
                service=service, bus=bus, topic=topic, shoes=shoes, outbox=outbox, answers=answers, revision=revision
            )
        finally:
            service.stop()


def test_revisions_fates_and_dead_letters_read_as_they_did(upgraded):
    assert within(upgraded.answers, ANSWERS) == ANSWERS
    assert {answer["status"] for request, answer in ANSWERS.items() if request.startswith("/events")} == {
        "applied",
        "superseded",
        "rejected",
        "waiting",
    }
    old = LAST["schedule"]["revision"]
    assert len(upgraded.shoes.get("revisions")) > old
    assert upgraded.shoes.get("chart", revision=old)
    assert upgraded.shoes.get("explanation", order="short", revision=old)["order"]["id"] == "short"


def test_the_event_that_was_not_yet_planned_is_the_only_change_to_the_plan(upgraded):
    assert upgraded.revision == LAST["schedule"]["revision"] + 1
    # So the plant file, which is as it was, has not counted again.
    assert upgraded.shoes.get("changes", revision=upgraded.revision)["caused_by"] == [
        {"source": "test", "id": "unplanned"}
    ]
    snapshot, schedule = (upgraded.shoes.get(part, revision=upgraded.revision) for part in ("snapshot", "schedule"))
    before, after = by_order(LAST["schedule"]["assignments"]), by_order(schedule["assignments"])
    assert (moment(after.pop("pinned")["end"]) - moment(before.pop("pinned")["end"])).total_seconds() == 15 * 60
    assert {order: (a["line"], a["end"]) for order, a in after.items()} == {
        order: (a["line"], a["end"]) for order, a in before.items()
    }
    assert list(by_order(schedule["unscheduled"])) == ["nowhere"]
    for part in ("materials", "downtime"):
        assert snapshot[part] == LAST["snapshot"][part] != []
    assert by_order(snapshot["orders"], "id")["travelling"] == by_order(LAST["snapshot"]["orders"], "id")["travelling"]


def test_the_outbox_goes_on_from_where_the_release_had_got(upgraded):
    def on_bus():
        upgraded.bus.poll()
        return {record.value().decode() for records in upgraded.bus.records.values() for record, _ in records}

    assert {stream for stream, _, sent in upgraded.outbox if not sent} == {"assignments", "revisions", "dead-letters"}
    until(lambda: on_bus() >= {body for _, body, sent in upgraded.outbox if not sent})
    # A line's last queue may be sent again, as this broker has never had it.
    assert on_bus().isdisjoint(body for stream, body, sent in upgraded.outbox if sent and stream != "assignments")


def test_receipts_and_sightings_still_know_a_repeat(upgraded):
    service = upgraded.service
    again = [sent for sent in opening() + later() if sent["data"]["plant"] == "shoes"]
    assert [taken["duplicate"] for taken in service.post(*again)["events"]] == [True] * len(again)
    assert service.hook().json()["events"] == []
    assert (
        "is older than" in service.hook(duration_expected=1, write_date="2026-03-01 09:00:00").json()["passed_over"][0]
    )
    assert service.hook(duration_expected=95).json()["events"][0]["id"] == "7/2"
    upgraded.bus.send(change(900, 40), change(5, 45), topic=upgraded.topic)
    service.fate({"source": "lineshift/sources/cdc", "id": "row/2"}, "applied")
    work = {order["id"]: order["work_minutes"] for order in upgraded.shoes.get("snapshot")["orders"]}
    assert (work["MO7"], work["row"]) == (95, 45)


def test_planning_goes_on_from_orders_in_every_state(upgraded):
    service, shoes = upgraded.service, upgraded.shoes

    def minutes(order):
        placed = shoes.assignments()[order]
        return (moment(placed["end"]) - moment(placed["start"])).total_seconds() / 60

    service.post(created("awaited", 100, "L2"))
    service.fate(later()[-1], "applied")
    assert minutes("awaited") == 125
    assert shoes.tell("machine-up", line="L4")["status"] == "applied"
    assert moment(shoes.assignments()["stopped"]["start"]) == moment(at(200, START))
    shoes.tell("order-reopened", order="completed", remaining_minutes=20)
    shoes.tell("production-delay", order="assumed", remaining_minutes=30)
    assert (minutes("completed"), "assumed" in shoes.assignments()) == (20, True)
    [letter] = [letter for letter in service.get("/dead-letters") if letter.get("event", {}).get("id") == "rejected"]
    [again] = service.http.post(f"/dead-letters/{letter['id']}/retry").json()["events"]
    service.fate(again, "applied")
    assert minutes("completed") == 25
    clogs = PlantHandle(service, "clogs")
    assert list(clogs.assignments()) == ["overrun"]
    clogs.tell("order-completed", order="overrun")
    assert clogs.assignments() == {}
