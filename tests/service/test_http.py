"""The service by HTTP alone, on a real Postgres."""

import json
import os
import signal
import sys
import threading
from pathlib import Path

import pytest
from cloudevents.v1.conversion import to_binary, to_structured
from cloudevents.v1.http import CloudEvent

from events.contract.envelope import MAX_BYTES
from harness.making import at, event, moment, order, plant, soon
from harness.waiting import until

SETTINGS = {"wait_seconds": 3}


def test_every_kind_of_event_gives_a_sound_revision_that_is_kept_with_its_cause(service):
    shoes = service.new_plant(*(order(name, 600, release=soon(60), materials=["hide"]) for name in "ABCD"))
    news = [
        ("order-created", order("E", due=soon(900))),
        ("production-delay", {"order": "A", "delay_minutes": 45}),
        ("material-late", {"material": "hide", "available_at": soon(500)}),
        ("machine-down", {"line": "L1"}),
        ("order-changed", {"id": "B", "lines": ["L2"]}),
        ("machine-up", {"line": "L1"}),
        ("material-arrived", {"material": "hide"}),
        ("order-started", {"order": "C", "line": "L1"}),
        ("order-completed", {"order": "C"}),
        ("order-cancelled", {"order": "D"}),
        ("plant-changed", {"definition": shoes.definition | {"lines": [{"id": "L2"}]}}),
    ]
    kept = {}
    for revision, (kind, data) in enumerate(news, 2):
        service.post(sent := shoes.event(kind, **data))
        assert service.fate(sent)["revision"] == revision
        assert shoes.get("changes")["caused_by"] == [{"source": "test", "id": sent["id"]}]
        kept[revision] = list(shoes.assignments().values())
    assert {entry["order"] for entry in kept[12]} == set("ABE")
    assert all(shoes.get("schedule", revision=number)["assignments"] == kept[number] for number in kept)


@pytest.mark.parametrize("mode", [to_structured, to_binary])
def test_the_cloudevents_sdk_is_understood(service, mode):
    shoes = service.new_plant()
    sent = CloudEvent({"type": "com.acme.order-created", "source": "sdk"}, order("A", plant=shoes.name))
    headers, body = mode(sent)
    assert service.http.post("/events", headers=headers, content=body).status_code == 202
    assert service.fate(sent)["status"] == "applied"


def test_a_burst_makes_one_revision(service):
    shoes = service.new_plant()
    burst = [shoes.event("order-created", **order(f"O{n}")) for n in range(200)]
    service.post(*burst)
    assert {service.fate(sent)["revision"] for sent in (burst[0], burst[-1])} == {2}


def test_a_steady_stream_cannot_starve_publishing(service):
    shoes, done = service.new_plant(order("A", release=soon(900))), threading.Event()

    def stream():
        while not done.wait(0.01):
            service.post(shoes.event("production-delay", order="A", delay_minutes=1))

    streamer = threading.Thread(target=stream)
    streamer.start()
    try:
        until(lambda: shoes.get("schedule")["revision"] >= 3)
    finally:
        done.set()
        streamer.join()


def test_a_duplicate_applies_once(service):
    shoes = service.new_plant(order("A", 100, release=soon(900)))
    delay = shoes.event("production-delay", order="A", delay_minutes=30)
    answers = service.post(delay, delay)["events"] + service.post(delay)["events"]
    assert [answer["duplicate"] for answer in answers] == [False, True, True]
    service.post(other := delay | {"source": "another"})
    service.fate(other)
    placed = shoes.assignments()["A"]
    assert (moment(placed["end"]) - moment(placed["start"])).total_seconds() == 160 * 60


def test_what_is_passed_over_can_be_looked_up_with_its_reason(service):
    shoes = service.new_plant(order("A", release=soon(900)))
    first = shoes.event("order-changed", id="A", work_minutes=70) | {"time": soon(-5)}
    service.post(first, first | {"type": "com.acme.order-changed"})
    answer = service.post(first | {"data": first["data"] | {"work_minutes": 80}})
    assert "other content" in answer["warnings"][0]
    service.post(stale := shoes.event("order-changed", id="A", work_minutes=90) | {"time": soon(-9)})
    note = service.fate(stale)["note"]
    passed = service.get("/passed-over", plant=shoes.name, about="A")
    assert [(entry["kind"], entry["event_id"]) for entry in passed] == [
        ("superseded", stale["id"]),
        ("conflict", first["id"]),
        ("repeat", first["id"]),
    ]
    assert (passed[0]["reason"], json.loads(passed[1]["original"])["data"]["work_minutes"]) == (note, 80)
    assert service.get("/passed-over", event_id=first["id"], before=passed[1]["id"]) == passed[2:]
    assert service.post() == {"events": [], "warnings": [], "passed_over": ["the message is a batch of no events"]}


def test_header_values_are_read_as_the_http_binding_says(service):
    shoes = service.new_plant()

    def id_of(header):
        headers = {"ce-specversion": '"1.0"', "ce-source": "test", "ce-type": '"machine-up"', "ce-id": header}
        answer = service.http.post("/events", headers=headers, json={"plant": shoes.name, "line": "L1"}).json()
        return answer.get("detail") or answer["events"][0]["id"]

    given = [r'"a \"b\" \\ %25"', "%e2%82%AC%22", "é".encode(), '5" pipe', "%E9", "%C0%A0"]
    assert list(map(id_of, given)) == ['a "b" \\ %', '€"', "é", '5" pipe', *["ce-id: is not UTF-8 text"] * 2]
    avro = service.http.post("/events", headers={"content-type": "application/cloudevents+avro"}, content=b"\x06\xff")
    assert avro.json()["detail"] == "content-type: is 'application/cloudevents+avro', and only JSON is read"


def test_an_event_waits_for_its_order_and_then_gives_up(service):
    shoes = service.new_plant()
    early, lost = shoes.event("order-changed", id="A", lines=["L2"]), shoes.event("order-cancelled", order="never")
    service.post(early, lost)
    service.fate(early, "waiting")
    shoes.tell("order-created", **order("A"))
    assert shoes.assignments()["A"]["line"] == "L2"
    assert service.fate(lost)["note"] == "order 'never' is unknown, even after 3 s"
    assert json.loads(service.get("/dead-letters", plant=shoes.name)[0]["original"]) == lost


def test_a_timer_that_fell_due_while_the_service_was_away_replans(serve, database):
    service = serve(database=database, clock=at(0)).ready()
    shoes = service.new_plant(order("A"), lines=["L1"], repair_minutes=30)
    shoes.tell("machine-down", line="L1")
    before = shoes.assignments()["A"]["end"]
    service.stop()
    shoes.service = serve(database=database, clock=at(45)).ready()
    until(lambda: shoes.get("changes")["trigger"] == "timer")
    assert (moment(shoes.assignments()["A"]["end"]) - moment(before)).total_seconds() == 30 * 60


def test_bad_input_names_field_and_cause_and_a_bad_list_stores_nothing(service):
    shoes = service.new_plant()
    service.new_plant()
    good = shoes.event("order-created", **order("A"))
    for document, cause in [
        ([good, shoes.event("order-created", **order("B", 0))], "[1] data.work_minutes: must be greater than 0"),
        (event("order-created", order("A")), "data.plant: is missing"),
        (event("machine-up", {"line": "L1", "plant": "nowhere"}), "plant 'nowhere' is unknown"),
    ]:
        answer = service.http.post("/events", json=document)
        assert (answer.status_code, cause in answer.json()["detail"]) == (422, True), answer.text
    assert service.http.post("/events", content=b" " * (MAX_BYTES + 1)).status_code == 413
    assert service.post(good | {"data": good["data"] | {"dew": "x"}}) == {
        "events": [{"source": "test", "id": good["id"], "plant": shoes.name, "duplicate": False}],
        "warnings": ["data.dew: unknown field"],
    }


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/plants/nowhere/schedule", 404),
        ("{}/schedule?revision=99", 404),
        ("{}/snapshot?revision=x", 422),
        ("/plants/a%00/schedule", 422),
    ],
)
def test_what_is_not_there_is_told_plainly(service, path, status):
    assert service.status_of(path.format(service.new_plant().path)) == status


def test_names_stay_text(service):
    odd = service.new_plant(order("'); DROP TABLE inbox; --%s"), name="fábrica 1?#%", lines=["a/b"])
    odd.path = "/plants/f%C3%A1brica%201%3F%23%25"
    assert odd.assignments()["'); DROP TABLE inbox; --%s"]["line"] == "a/b"


def test_an_event_that_cannot_be_planned_is_set_aside_and_the_others_go_on(service):
    shoes = service.new_plant()
    burst = [
        shoes.event("order-created", **fields)
        for fields in (order("A"), order("far", release="2150-01-01"), order("B"))
    ]
    service.post(*burst)
    assert [service.fate(sent)["status"] for sent in burst] == ["applied", "rejected", "applied"]
    assert "horizon" in service.fate(burst[1])["note"]
    service.post(early := shoes.event("order-changed", id="C", release="2150-01-01"))
    service.fate(early, "waiting")
    assert shoes.tell("order-created", **order("C"))["status"] == "applied"
    assert set(shoes.assignments()) == {"A", "B", "C"}


def test_the_stream_carries_the_outgoing_events_and_resumes(service):
    shoes = service.new_plant(lines=["L1"])

    def revisions(lines):
        return (json.loads(line[6:])["data"]["revision"] for line in lines if '"schedule-revised"' in line)

    with service.http.stream("GET", "/stream", params={"plant": shoes.name}) as stream:
        shoes.tell("order-created", **order("A"))
        assert next(revisions(stream.iter_lines())) == 2
    with service.http.stream("GET", "/stream", params={"plant": shoes.name}, headers={"last-event-id": "0"}) as stream:
        assert next(revisions(stream.iter_lines())) == 1
    for revision, unknown in enumerate(["999999", "9" * 30, ""], 3):
        with service.http.stream(
            "GET", "/stream", params={"plant": shoes.name}, headers={"last-event-id": unknown}
        ) as stream:
            shoes.tell("order-created", **order(f"B{revision}"))
            assert next(revisions(stream.iter_lines())) == revision


@pytest.mark.skipif(sys.platform != "linux", reason="only there can a thread be signalled from outside")
def test_the_service_stops_whichever_thread_takes_the_signal(serve, database):
    process = serve(database=database).ready().process
    threads = sorted(int(task.name) for task in Path(f"/proc/{process.pid}/task").iterdir())
    os.kill(next(thread for thread in threads if thread != process.pid), signal.SIGTERM)
    assert process.wait(15) == 0


def test_a_plant_file_counts_only_when_it_changes(serve, database, tmp_path):
    file = tmp_path / "plant.json"

    def lines_after_start(service):
        service.post(sent := event("machine-up", {"line": "L1"}))
        service.fate(sent)
        return [line["id"] for line in service.get("/plants/shoes/snapshot")["plant"]["lines"]]

    file.write_text(json.dumps(plant(["L1"])))
    service = serve("--plant", file, database=database).ready()
    service.post(event("plant-changed", {"definition": plant(["L1", "L2"])}))
    service.stop()
    assert lines_after_start(service.start().ready()) == ["L1", "L2"]
    service.stop()
    file.write_text(json.dumps(plant(["L1", "L3"])))
    assert lines_after_start(service.start().ready()) == ["L1", "L3"]
