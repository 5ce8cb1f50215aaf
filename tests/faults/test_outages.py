"""Kafka and Postgres absent at the start, restarted, and away for longer than every client time-out."""

import pytest

from harness.bus import TIMEOUT_SECONDS, Bus
from harness.making import event
from harness.servers import Switchable
from harness.story import Story
from harness.waiting import throughout, until

# The longest of them is the relay's transaction time-out.
PAST_EVERY_TIMEOUT = 3 * TIMEOUT_SECONDS + 2


@pytest.fixture
def own_kafka(java_kafka, tmp_path):
    with Switchable.kafka(tmp_path / "kafka") as server:
        yield server


@pytest.fixture
def own_postgres(tmp_path):
    with Switchable.postgres(tmp_path / "postgres") as server:
        yield server


def not_ready(service):
    return service.status_of("/readyz") == 503 and service.status_of("/healthz") == 200


def test_kafka_absent_restarted_and_long_away(serve, database, own_kafka):
    bus = Bus(own_kafka.address)
    own_kafka.off()
    service = serve(database=database, **bus.settings)
    until(lambda: "intake waits" in service.log.read_text() and not_ready(service))
    own_kafka.on()
    story = Story(bus).begin(service.ready())

    story.delay(10)
    own_kafka.off()
    own_kafka.on()
    story.delay(10)
    story.check(service.ready())

    own_kafka.off()
    until(lambda: not_ready(service))
    story.delay(by_http=service)
    throughout(lambda: not_ready(service), PAST_EVERY_TIMEOUT)
    assert service.get("/status")["outbox"][0]["oldest_seconds"] > TIMEOUT_SECONDS
    own_kafka.on()
    story.delay()
    story.check(service.ready())
    bus.close()


def test_kafka_that_hangs_in_mid_publish(serve, database, own_kafka):
    bus = Bus(own_kafka.address)
    service = serve(database=database, **bus.settings).ready()
    story = Story(bus).begin(service)
    with own_kafka.frozen():
        story.delay(by_http=service)
        until(lambda: not_ready(service))
        throughout(lambda: not_ready(service), PAST_EVERY_TIMEOUT)
    story.delay()
    story.check(service.ready())
    with own_kafka.frozen():
        story.delay(by_http=service)
        assert service.stop() == 0
    bus.close()


def test_postgres_absent_restarted_and_long_away(serve, bus, own_postgres):
    own_postgres.off()
    service = serve(database=own_postgres.address, **bus.settings)
    until(lambda: "database waits" in service.log.read_text() and not_ready(service))
    own_postgres.on()
    story = Story(bus).begin(service.ready())

    story.delay(10)
    own_postgres.off()
    own_postgres.on()
    story.delay(10)
    story.check(service.ready())

    own_postgres.off()
    story.delay(5)
    until(lambda: not_ready(service))
    assert service.http.post("/events", json=event("machine-up", {"line": "L1"})).status_code == 503
    throughout(lambda: not_ready(service), PAST_EVERY_TIMEOUT)
    own_postgres.on()
    story.check(service.ready())


def test_postgres_that_hangs(serve, bus, own_postgres):
    service = serve(database=own_postgres.address, **bus.settings).ready()
    story = Story(bus).begin(service)
    with own_postgres.frozen():
        story.delay()
        until(lambda: not_ready(service))
    story.check(service.ready())
