"""A service's stored events, exported and replayed."""

import pytest

from connector.replay.opening import opening_events
from events.contract.envelope import MAX_BYTES
from harness.making import at, event, moment, order, soon
from harness.release.fixtures import by_order, last_answer, load_json
from harness.servers import sql
from scheduler import Result, Snapshot
from tests.support.replaying import Replayed, data_of

SETTINGS = {"wait_seconds": 0}


def replayed(text):
    run = Replayed(**SETTINGS)
    return run, [message for line in text.splitlines() for message in run.line(line)]


def facts(snapshot):
    """Less its minute, and less the plan, in which a timed search has a say."""
    return {part: value for part, value in snapshot.items() if part not in ("now", "current")}


def export(shoes):
    return shoes.service.http.get(f"{shoes.path}/events").raise_for_status().content


def test_an_export_replays_to_the_same_revisions_and_snapshot(service, tmp_path):
    steps = [{"id": "cut", "work_minutes": 30}, {"id": "sew", "work_minutes": 40}]
    shoes = service.new_plant(order("A", 600, quantity=60, release=soon(600)), order("pé", release=soon(600)))
    service.new_plant(order("of-another-plant"))
    shoes.tell("order-created", id="B", family="clog", release=soon(600), steps=steps)
    shoes.tell("order-split", order="A", parts=[{"id": "A2", "quantity": 20}])
    shoes.tell("machine-down", line="L1", until=soon(300), **{"from": soon(200)})
    service.post(ahead := shoes.event("order-changed", id="pé", work_minutes=5) | {"time": soon(90_000)})
    service.fate(ahead)
    assert shoes.tell("production-delay", order="C", delay_minutes=7)["status"] == "rejected"
    shoes.tell("order-created", **order("C", release=soon(600)))
    [letter] = service.get("/dead-letters", plant=shoes.name)
    service.fate(service.http.post(f"/dead-letters/{letter['id']}/retry").json()["events"][0], "applied")

    done = service.run("export-events", tmp_path / "events.jsonl", "--plant", shoes.name)
    assert (done.returncode, done.stderr) == (0, "")
    run, sent = replayed((tmp_path / "events.jsonl").read_bytes())
    assert facts(run.ask("snapshot")) == facts(shoes.get("snapshot"))
    assert by_order(run.ask("snapshot")["orders"], "id")["C"]["work_minutes"] == 67
    causes = [shoes.get("changes", revision=n + 1)["caused_by"] for n in range(shoes.get("schedule")["revision"])]
    assert [revised["caused_by"] for revised in data_of(sent)] == causes
    assert [rejected["reason"] for rejected in data_of(sent, "event-rejected")] == [letter["reason"]]


def test_an_event_that_lay_in_the_bus_is_as_late_in_the_replay(service):
    shoes = service.new_plant()
    shoes.tell("order-created", **order("A"))
    moved = "UPDATE inbox SET sent_at = %s, stored_at = %s WHERE plant = %s AND revision = 2"
    sql(service.settings["database"], moved, soon(60), planned := soon(120), shoes.name)
    run, _ = replayed(export(shoes))
    assert moment(run.ask("snapshot")["now"]) == moment(planned)


def test_a_revision_of_more_events_than_a_line_may_hold_takes_several(service):
    shoes = service.new_plant()
    for name in "AB":
        service.post(sent := shoes.event("order-created", **order(name)) | {"padding": "x" * (MAX_BYTES // 2)})
        service.fate(sent)
    sql(service.settings["database"], "UPDATE inbox SET revision = 2 WHERE plant = %s AND revision = 3", shoes.name)
    assert set(replayed(export(shoes))[0].places()) == {"A", "B"}


@pytest.mark.parametrize(("gone", "opens_with"), [(1, 2), (2, 3), (4, 4)])
def test_where_retention_has_removed_events_the_export_says_so_and_opens_with_a_snapshot(service, gone, opens_with):
    shoes = service.new_plant(order("A", 100, release=soon(600)))
    for minutes in (1, 2, 4):
        shoes.tell("production-delay", order="A", delay_minutes=minutes)
    sql(service.settings["database"], "DELETE FROM inbox WHERE plant = %s AND revision <= %s", shoes.name, gone)
    done = service.run("export-events", "-", "--plant", shoes.name)
    run, sent = replayed(done.stdout.encode())
    assert all(f"snapshot of revision {opens_with}," in text for text in (done.stderr, run.warnings[0]))
    assert (len(data_of(sent)), facts(run.ask("snapshot"))) == (5 - opens_with, facts(shoes.get("snapshot")))


def test_a_snapshot_with_orders_in_every_state_opens_as_it_was():
    def gist(snapshot, schedule):
        orders = {o["id"]: o | {"needs": None, "product": None, "part_of": None} for o in snapshot["orders"]}
        left = {entry["order"]: entry.get("remaining_minutes") for entry in snapshot["current"]}
        return orders, left, [(placed["line"], placed["order"]) for placed in schedule["assignments"]]

    snapshot, schedule = (last_answer(load_json("ac1b7ea.json"), "boots", part) for part in ("snapshot", "schedule"))
    run = Replayed(iterations=0)
    sent = run.line(opening_events(Snapshot.model_validate(snapshot), Result.model_validate(schedule)))
    assert (data_of(sent, "event-rejected"), run.warnings) == ([], [])
    opened = run.ask("snapshot")
    for part in ("now", "plant", "stock", "downtime", "overtime", "locks"):
        assert opened[part] == snapshot[part]
    assert gist(opened, run.ask("schedule")) == gist(snapshot, schedule)
    run.line(event("order-changed", {"id": "whole", "due": (due := at(0)), "quantity": 60}))
    last = by_order(run.ask("snapshot")["orders"], "id")["whole/last"]
    assert (moment(last["due"]), last["quantity"]) == (moment(due), 60)


def test_an_order_that_a_snapshot_has_on_hold_stays_so_until_it_is_released():
    first, run = Replayed.of(order("A", 100), order("B", release=at(600))), Replayed()
    first.tell(40, "order-held", order="A")
    run.line(
        opening_events(Snapshot.model_validate(first.ask("snapshot")), Result.model_validate(first.ask("schedule")))
    )
    assert run.ask("schedule")["unscheduled"] == first.ask("schedule")["unscheduled"] != []
    run.tell(50, "order-released", order="A")
    assert run.places()["A"][1:] == (50, 110)


def test_an_unknown_plant_and_a_file_that_cannot_be_written_are_told_plainly(service, tmp_path):
    assert service.status_of("/plants/nowhere/events") == 404
    done = service.run("export-events", tmp_path / "no/such.jsonl", "--plant", service.new_plant().name)
    assert (done.returncode, "cannot be written: No such file" in done.stderr) == (1, True)
