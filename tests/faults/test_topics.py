"""Kafka as operators have it: topics recreated, misconfigured or offline, and a group that others use."""

import json
from contextlib import ExitStack, closing

import pytest
from confluent_kafka import Consumer, TopicPartition
from confluent_kafka.admin import ConfigResource
from kafka import KafkaAdminClient, errors

from config.settings import Settings
from connector.bus.cluster import Admin, Cluster
from connector.store.schema import VERSION_TABLE
from harness.bus import STREAMS, Bus
from harness.making import event
from harness.process import ForkedService
from harness.servers import Switchable, new_database, sql
from harness.story import Story
from harness.waiting import until


@pytest.fixture(scope="module")
def shared(kafka, postgres, template, tmp_path_factory):
    """One service, whose topics were made with the wrong settings. Each test leaves it working."""
    with closing(Bus(kafka)) as bus:
        bus.create_topic(f"{bus.prefix}.assignments", 1)
        bus.create_topic(f"{bus.prefix}.dead-letters", 1, {"cleanup.policy": "compact"})
        bus.create_topic(f"{bus.prefix}.erp.orders", 1)
        rules = [{"type": "order-created", "data": {"id": "id", "family": "'boot'", "work_minutes": "minutes"}}]
        source = {"name": "erp", "topic": f"{bus.prefix}.erp.ordres", "plant": "shoes", "key": "id", "rules": rules}
        settings = bus.settings | {"database": new_database(postgres, template), "sources": [source]}
        service = ForkedService(tmp_path_factory.mktemp("topics"), kafka_compression="none", **settings)
        try:
            yield service, bus, Story(bus).begin(service.ready())
        finally:
            service.stop()


def test_an_uncompacted_assignments_topic_draws_a_warning_until_it_is_mended(shared):
    service, bus, _ = shared
    warning = service.tells("warnings", "set cleanup.policy=compact")
    assert (f"{bus.prefix}.assignments" in warning, warning in service.log.read_text()) == (True, True)
    bus.configure_topic(f"{bus.prefix}.assignments", "cleanup.policy", "compact")
    until(lambda: warning not in service.get("/status")["warnings"], pause=0.2)


def test_a_sources_topic_is_not_created_but_warned_of_and_read_once_it_exists(shared):
    service, bus, _ = shared
    topic = f"{bus.prefix}.erp.ordres"
    assert f"did you mean {bus.prefix}.erp.orders?" in service.tells("warnings", f"{topic} does not exist")
    assert topic not in bus.admin().list_topics(timeout=10).topics

    def minutes():
        return {o["id"]: o["work_minutes"] for o in service.get("/plants/shoes/snapshot")["orders"]}.get("Z")

    bus.create_topic(topic, 1)
    bus.send({"id": "Z", "minutes": 5}, {"id": "Z", "minutes": 7}, topic=topic)
    until(lambda: minutes() == 7, pause=0.2)
    bus.recreate_topic(topic, 1)
    bus.send({"id": "Z", "minutes": 5}, topic=topic)  # the same bytes at the same offset, and yet news
    until(lambda: minutes() == 5, pause=0.2)


def test_a_header_name_that_is_not_utf8_is_a_dead_letter_even_on_a_compacted_topic(shared):
    service, bus, story = shared
    sent = [event("machine-up", {"line": "L1"}) for _ in range(3)]
    bus.send_with_header_names(*zip(sent, (b"before", b"posi\xe7\xe3o", b"after"), strict=True))
    for document in sent[::2]:
        bus.revision_of(document)
    [letter] = until(lambda: bus.data("dead-letters"))
    assert (letter["reason"], json.loads(letter["original"])) == (
        r"header posi\xe7\xe3o: its name is not UTF-8",
        sent[1],
    )
    story.delay()
    story.check(service)


def test_an_events_topic_recreated_behind_a_paused_copy_is_read_from_its_start(shared):
    service, bus, story = shared
    with service.frozen():
        bus.recreate_topic(bus.topic, 1)
        story.delay(20)
    story.check(service.ready())
    service.tells("warnings", f"{bus.topic} was recreated")


def test_a_topic_that_another_loop_has_just_created_is_not_taken_for_a_deleted_one(kafka, monkeypatch):
    with closing(Bus(kafka)) as bus:
        cluster, name = Cluster(kafka, Settings(**bus.settings)), f"{bus.prefix}.assignments"
        with closing(Admin(cluster)) as slower, closing(Admin(cluster)) as quicker:
            describe = slower._describe

            def overtaken(names):
                found = describe(names)
                quicker.topics(names)
                return found

            monkeypatch.setattr(slower, "_describe", overtaken)
            assert slower.topics([name])[name].fault is None


def test_the_assignments_topic_is_made_with_as_much_room_as_a_hosted_cluster_allows(kafka, monkeypatch):
    with closing(Bus(kafka)) as bus, closing(Admin(Cluster(kafka, Settings(**bus.settings)))) as admin:
        name, create = f"{bus.prefix}.assignments", admin._client.create_topics

        def policed(topics):  # a broker's own policy is a Java class
            if int(topics[name]["configs"]["max.message.bytes"]) > 5 << 20:
                raise errors.PolicyViolationError
            return create(topics)

        monkeypatch.setattr(admin._client, "create_topics", policed)
        assert admin.topics([name])[name].fault is None
        assert admin.configs([name])[name].items() >= {
            ("max.message.bytes", str(4 << 20)),
            ("cleanup.policy", "compact"),
        }


def test_the_limits_that_event_hubs_asks_for_can_be_set(serve, database, bus):
    service = serve(database=database, kafka_timeout_seconds=60, kafka_max_bytes=1_000_000, **bus.settings).ready()
    Story(bus).begin(service)
    admin, topic = bus.admin(), ConfigResource("topic", f"{bus.prefix}.assignments")
    assert admin.describe_configs([topic])[topic].result(30)["max.message.bytes"].value == "1000000"
    with closing(KafkaAdminClient(bootstrap_servers=bus.config["bootstrap.servers"])) as client:
        [relay] = client.describe_transactions([f"{bus.prefix}-relay"]).values()
    assert relay.transaction_timeout_ms == 180_000


def test_a_deleted_topic_is_left_for_the_operator_to_create(shared):
    service, bus, story = shared
    bus.recreate_topic(bus.topic, 3, meanwhile=lambda: service.tells("problems", f"{bus.topic} was deleted"))
    story.routing = {"partition": 2}
    story.delay()
    story.check(service.ready())
    story.routing = {"partition": 0}


def test_a_recreated_assignments_topic_gets_every_line_again(shared):
    service, bus, story = shared
    before = bus.queues("shoes")
    bus.recreate_topic(f"{bus.prefix}.assignments", 2, {"cleanup.policy": "compact"})
    until(lambda: bus.queues("shoes") == before, what=service.log.read_text)
    story.check(service.ready())


def test_no_copy_is_ready_while_a_message_is_too_large_for_its_topic(shared, serve):
    service, bus, story = shared
    standby = serve(**{name: value for name, value in service.settings.items() if name != "port"}).ready()
    bus.configure_topic(f"{bus.prefix}.revisions", "max.message.bytes", "100")
    service.tells("warnings", "max.message.bytes=100")
    story.delay()
    assert f"{bus.prefix}.revisions" in service.tells("problems", "raise the topic's max.message.bytes")
    until(lambda: {copy.status_of("/readyz") for copy in (service, standby)} == {503})
    bus.configure_topic(f"{bus.prefix}.revisions", "max.message.bytes", "1048588")
    story.check(standby.ready())


def test_a_second_installation_in_the_same_group_takes_no_events_and_says_why(shared, serve, database):
    service, bus, story = shared
    story.delay()
    story.check(service.ready())
    second = serve(database=database, **bus.settings)
    second.tells("problems", "give each its own kafka_group")
    story.delay(5)
    story.check(service)
    assert (second.status_of("/readyz"), sql(database, "SELECT count(*) FROM inbox")) == (503, [(0,)])


def test_events_that_retention_deleted_unread_are_told_in_the_log_the_status_and_a_metric(shared):
    service, bus, story = shared
    service.stop()
    bus.send(*(event("machine-up", {"line": "L1"}) for _ in range(7)), partition=0)
    bus.delete_records(bus.topic)
    story.delay()
    story.check(service.start().ready())
    assert "retention deleted up to 7 unread records" in service.tells("warnings", f"topic {bus.topic}, partition 0")
    assert "7 unread records" in service.log.read_text()
    assert f'lineshift_records_lost{{topic="{bus.topic}"}} 7.0' in service.http.get("/metrics").text


def test_an_installation_that_kept_its_offsets_only_in_kafka_goes_on_where_it_was(shared):
    service, bus, story = shared
    service.stop()
    url = service.settings["database"]
    stored = sql(url, "SELECT topic, partition, next_offset FROM read_positions WHERE topic = %s", bus.topic)
    with closing(Consumer(bus.config | {"group.id": bus.prefix})) as unsigned:
        unsigned.commit(offsets=[TopicPartition(*row) for row in stored], asynchronous=False)
    sql(url, f"TRUNCATE facts, read_positions, gaps; ALTER TABLE {VERSION_TABLE} RENAME TO alembic_version")
    revision = max(data["revision"] for data in bus.data("revisions"))
    sent = len(bus.data("assignments"))
    story.delay()
    story.check(service.start().ready())
    assert 'lineshift_events_total{outcome="duplicate"} 0.0' in service.http.get("/metrics").text
    assert {data["revision"] for data in bus.data("assignments")[sent:]} == {revision + 1}


def test_an_offline_partition_holds_up_only_itself(java_kafka, serve, database, tmp_path):
    with ExitStack() as stack:
        first, second = Switchable.two_brokers(stack, tmp_path)
        bus = stack.enter_context(closing(Bus(first.address)))
        bus.create_topic(bus.topic, [1, 2])
        for stream in STREAMS:
            bus.create_topic(f"{bus.prefix}.{stream}", [1, 2] if stream == "dead-letters" else [1])
        bus.send(held := event("machine-up", {"line": "L1", "plant": "shoes"}), partition=1)
        second.off()
        service = serve(database=database, **bus.settings)
        service.tells("warnings", f"{bus.topic} has no leader for partition 1")
        service.tells("problems", f"{bus.prefix}.dead-letters has no leader for partition 1")
        story = Story(bus, partition=0).begin(service)
        assert service.status_of("/readyz") == 503
        second.on()
        bus.revision_of(held)
        story.check(service.ready())
        service.stop()
