"""The whole loop on a real Kafka and a real Postgres, driven by another client."""

import json
import random

import pytest
from confluent_kafka import Consumer, TopicPartition
from confluent_kafka.admin import ConfigResource

from events.contract.envelope import MAX_BYTES
from harness.bus import Bus
from harness.making import at, event, moment, order, plant, soon
from harness.process import ForkedService
from harness.servers import new_database
from harness.waiting import until


@pytest.fixture(scope="module")
def bus(kafka):
    outside = Bus(kafka)
    outside.create_topic(outside.topic, 4)
    outside.create_topic(f"{outside.prefix}.revisions", 3)
    yield outside
    outside.close()


@pytest.fixture(scope="module")
def service(bus, postgres, template, tmp_path_factory):
    running = ForkedService(
        tmp_path_factory.mktemp("service"), database=new_database(postgres, template), **bus.settings
    )
    yield running.ready()
    running.stop()


def test_the_four_events_go_in_and_right_assignments_come_back(service, bus):
    zero = moment(soon(600))

    def after(kind, **data):
        bus.send(sent := event(kind, data | {"plant": "shoes"}))
        revised = bus.revision_of(sent)
        bus.assert_faithful(service, "shoes", [sent])
        minutes = lambda text: (moment(text) - zero).total_seconds() / 60  # noqa: E731
        queues = bus.queues("shoes").items()
        return {
            a["order"]: (line, minutes(a["start"]), minutes(a["end"])) for line, queue in queues for a in queue
        }, revised

    after("plant-changed", definition=plant([{"id": "L1", "speed": 2}, "L2"], setups={"default_minutes": 30}))
    boots = order("A", 600, release=at(0, zero), due=at(700, zero), materials=["hide"], late_per_day=500)
    assert after("order-created", **boots)[0] == {"A": ("L1", 0, 300)}
    places, revised = after("production-delay", order="A", delay_minutes=20)
    assert (places, revised["lines"]) == ({"A": ("L1", 0, 320)}, ["L1"])
    assert after("material-late", material="hide", available_at=at(100, zero))[0] == {"A": ("L1", 100, 420)}
    places, revised = after("machine-down", line="L1", until=at(5000, zero))
    assert (places, revised["lines"]) == ({"A": ("L2", 100, 740)}, ["L1", "L2"])
    assert "L1 is down" in revised["moved"][0]["why"]
    assert moment(revised["late"][0]["can_meet"]) == moment(at(740, zero))
    assert {record.key() for record, body in bus.records["assignments"] if body["data"]["plant"] == "shoes"} == {
        b"shoes/L1",
        b"shoes/L2",
    }


def test_the_assignments_topic_is_created_compacted(service, bus):
    admin, resource = bus.admin(), ConfigResource("topic", f"{bus.prefix}.assignments")
    assert admin.describe_configs([resource])[resource].result(30)["cleanup.policy"].value == "compact"


def test_binary_mode_and_every_compression(service, bus):
    shoes = service.new_plant()
    sent = []
    for codec in ("gzip", "snappy", "lz4", "zstd"):
        sent.append(shoes.event("order-created", **order(codec, note="x" * 2000)))
        headers = {f"ce_{name}": sent[-1][name] for name in ("specversion", "id", "source", "type")}
        bus.send(sent[-1]["data"], headers=headers, producer=bus.producer(**{"compression.type": codec}))
    bus.assert_faithful(service, shoes.name, sent)
    assert set(shoes.assignments()) == {"gzip", "snappy", "lz4", "zstd"}


def test_an_aborted_transaction_is_never_seen(service, bus):
    shoes, producer = service.new_plant(), bus.producer(**{"transactional.id": "erp"})
    producer.init_transactions(60)
    for name, end in (("aborted", producer.abort_transaction), ("committed", producer.commit_transaction)):
        producer.begin_transaction()
        bus.send(sent := shoes.event("order-created", **order(name)), producer=producer, partition=0)
        end(60)
    bus.revision_of(sent)
    assert list(shoes.assignments()) == ["committed"]


def test_events_shuffled_across_partitions_end_as_in_order(service, bus):
    zero, draw = moment(soon(-30)), random.Random(4)
    steps = [("plant-changed", {"definition": plant() | {"id": "mixed"}})]
    steps += [("order-created", order(name, release=at(900, zero))) for name in "ABC"]
    steps += [("order-changed", {"id": "A", "work_minutes": minutes}) for minutes in (10, 20, 30)]
    steps += [("machine-down", {"line": "L1"}), ("machine-up", {"line": "L1"}), ("order-cancelled", {"order": "C"})]
    sent = [event(kind, data | {"plant": "mixed"}, time=at(n, zero)) for n, (kind, data) in enumerate(steps)]
    for document in draw.sample(sent, len(sent)):
        bus.send(document, partition=draw.randrange(4))
    bus.assert_faithful(service, "mixed", sent)
    snapshot = service.get("/plants/mixed/snapshot")
    assert ({o["id"]: o["work_minutes"] for o in snapshot["orders"]}, snapshot["downtime"]) == ({"A": 30, "B": 60}, [])


def test_bad_records_go_to_the_dead_letters_and_block_nothing(service, bus):
    shoes, before = service.new_plant(), len(bus.data("dead-letters"))
    bad = [
        (None, "empty"),
        (b"", "empty"),
        (b"\xff\0\xfe", "not JSON"),
        (b"[" * 9000, "nested"),
        (b'{"id": "\\ud800"}', "not JSON"),
        (b"9" * 5000, "not JSON"),
        (b"x" * 900_000, "not JSON"),
        (b" " * MAX_BYTES + b"{}", "the limit is"),
        (shoes.event("order-created", **order("A\0")), "control characters"),
        (shoes.event("machine-up", line="L1") | {"id": "\0"}, "id: must not"),
        (shoes.event("order-created", **order("A", float("nan"))), "work_minutes"),
        (shoes.event("order-created", **order("A", due="9999-12-31T23:59:59Z")), "year"),
        (event("machine-up", {"line": "L1", "plant": "nowhere"}), "plant 'nowhere' is unknown"),
    ]
    good = shoes.event("order-created", **order("B", remark="\0", ratio=float("inf")))
    bus.send(*(record for record, _ in bad), good, partition=0, producer=bus.producer(**{"compression.type": "gzip"}))
    bus.revision_of(good)
    until(lambda: len(bus.data("dead-letters")) == before + len(bad))
    for letter, (_, cause) in zip(bus.data("dead-letters")[before:], bad, strict=True):
        assert cause in letter["reason"]
        assert letter["origin"].startswith(f"{bus.topic}/0/")
    assert json.loads(bus.data("dead-letters")[-1]["original"]) == bad[-1][0]


def test_republishing_repeats_the_same_messages(service, bus):
    shoes = service.new_plant(order("A"))
    assert "2 lines" in service.run("republish", "--plant", shoes.name).stdout
    until(lambda: len(bus.data("assignments", shoes.name)) == 4)
    values = [record.value() for record, body in bus.records["assignments"] if body["data"]["plant"] == shoes.name]
    assert values[:2] == values[2:]


def test_a_topic_replayed_from_its_start_changes_nothing_even_after_retention(kafka, serve, database):
    bus = Bus(kafka)
    service = serve(database=database, retention_days=1e-5, **bus.settings).ready()
    sent = [event("plant-changed", {"definition": plant()}), event("order-created", order("A", release=soon(900)))]
    sent.append(event("production-delay", {"order": "A", "delay_minutes": 30}))
    bus.send(b"junk", *sent)
    bus.assert_faithful(service, "shoes", sent)
    before = service.get("/plants/shoes/schedule")
    until(lambda: service.status_of(f"/events?source=test&id={sent[-1]['id']}") == 404)
    service.stop()
    rewinder = Consumer(bus.config | {"group.id": bus.prefix})
    rewinder.commit(offsets=[TopicPartition(bus.topic, 0, 0)], asynchronous=False)
    rewinder.close()
    bus.send(last := event("machine-up", {"line": "L1"}))
    service.start().ready()
    assert bus.revision_of(last)["caused_by"] == [{"source": "test", "id": last["id"]}]
    assert 'lineshift_events_total{outcome="duplicate"} 3.0' in service.http.get("/metrics").text
    assert service.get("/plants/shoes/schedule")["assignments"] == before["assignments"]
    assert len(bus.data("dead-letters")) == 1
    bus.close()
