"""Reading events, and writing the outgoing ones."""

import base64
import json

import pytest

from events.contract.envelope import MAX_BYTES, Invalid, parse, structured
from events.contract.messages import changed_queues, rejection, revision_messages
from events.contract.outbound import ScheduleRevised
from events.views.difference import difference
from harness.making import MONDAY, at, event, order, plant
from harness.offline import Floor
from scheduler.rules import Rules

GOOD = event("com.acme.erp.order-created", order("A"))


def read(body, **headers):
    return parse(structured(body if isinstance(body, bytes) else json.dumps(body).encode(), headers))


def test_structured_binary_and_base64_events_read_alike():
    kafka = {f"ce_{name}": GOOD[name] for name in ("specversion", "id", "source", "type")}
    http = {name.replace("ce_", "CE-"): value for name, value in kafka.items()}
    packed = GOOD | {"data": None, "data_base64": base64.b64encode(json.dumps(GOOD["data"]).encode()).decode()}
    shouting = {"Content-Type": "APPLICATION/CloudEvents+json", "ce_id": "other"}
    events = [read(GOOD), read(GOOD["data"], **kafka), read(GOOD["data"], **http), read(packed), read(GOOD, **shouting)]
    assert {(e.source, e.id, e.kind, e.data.id) for e in events} == {("test", GOOD["id"], "order-created", "A")}


def test_an_unknown_field_is_tolerated_with_a_warning():
    assert read(event("order-created", order("A", relase=at(0)), traceparent="x")).warnings == (
        "data.relase: unknown field; did you mean 'release'?",
    )


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"", "empty"),
        (b"\xff\xfe\xfd", "not JSON"),
        (b"{", "not JSON"),
        (b"[" * 5000, "nested more than 200 deep"),
        (b" " * MAX_BYTES + b"{}", "the limit is"),
        (b"7", "must be a JSON object"),
        ({name: value for name, value in GOOD.items() if name != "id"}, "id: is missing"),
        (GOOD | {"specversion": "0.3"}, "specversion"),
        (GOOD | {"time": "9999-01-01T00:00:00Z"}, "time: the year"),
        (GOOD | {"type": "order-creatd"}, "did you mean 'order-created'"),
        (GOOD | {"data": "text"}, "data: must be a JSON object"),
        (event("order-created", order("A", 0)), "data.work_minutes: must be greater than 0"),
        (event("order-created", order("A", float("nan"))), "data.work_minutes"),
        (event("order-created", {"id": "A", "family": "f", "work_minuts": 5}), "did you mean 'work_minutes'"),
        (event("production-delay", {"order": "A"}), "exactly one of"),
        (event("production-delay", {"order": "A", "delay_minutes": -5}), "data.delay_minutes"),
        (event("machine-down", {"line": "L1", "from": at(5), "until": at(0)}), "until must be later"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_an_event_is_refused_with_field_and_cause(body, cause):
    with pytest.raises(Invalid, match=cause):
        read(body)


def test_a_difference_tells_what_moved_and_why_and_what_is_late():
    floor = Floor(plant(), order("A", 100, lines=["L1"], due=at(100)), order("B", 100, lines=["L1"], due=at(400)))
    before = floor.result
    outcomes = floor.at(30).tell(
        event("order-changed", {"id": "B", "lines": None}), event("machine-down", {"line": "L1", "until": at(2000)})
    )
    found = difference(Rules(floor.folded.snapshot), before, [], floor.result, [outcomes[1].note])
    assert found.summary == "L1 down until Tue 2 Mar 16:20: 1 order moved, 1 now late"
    assert [(m.order, m.from_line, m.to_line) for m in found.moved] == [("B", "L1", "L2")]
    assert (
        found.moved[0].why
        == "L1 is down until Tue 2 Mar 16:20. In its old place it would be 29 h 30 min late. That saves 12.12."
    )
    assert [(late.order, late.can_meet.isoformat(), late.cause.kind) for late in found.late] == [
        ("A", at(2070), "stop")
    ]


def test_only_changed_lines_are_sent_and_a_removed_line_is_emptied_once():
    floor = Floor(plant(["L1", "L2", "L3"]), order("A", lines=["L1"]))
    state = floor.state
    assert list(changed_queues(state, floor.result)) == ["L1", "L2", "L3"]
    assert changed_queues(state, floor.result) == {}
    del state.lines["L3"]
    assert changed_queues(state, floor.result) == {"L3": []}
    assert changed_queues(state, floor.result) == {}


def test_long_lists_are_cut_so_that_a_message_fits_kafka():
    floor = Floor(plant(), *(order(f"{n:0190}", 1, due=at(0)) for n in range(2500)), iterations=0)
    found = difference(Rules(floor.folded.snapshot), None, [], floor.result, [])
    revised = ScheduleRevised(
        **dict(found), plant="p", revision=1, trigger="events", caused_by=[], lines=[], cost_repaired=found.cost
    )
    [message] = revision_messages(revised, {}, MONDAY)
    data = json.loads(message.body)["data"]
    assert len(message.body) < 200_000 < len(revised.model_dump_json())
    assert (data["truncated"], data["figures"]["late"]) == (True, 2500)


def test_a_dead_letter_carries_any_bytes():
    binary, huge = (rejection("why", "here", original, None, None) for original in (b"\xff\0", b"x" * 10**6))
    assert (binary.encoding, base64.b64decode(binary.original)) == ("base64", b"\xff\0")
    assert huge.truncated and len(huge.original) < 10**5
