"""Kafka goes away or loses a partition, and topics are recreated, emptied or misconfigured."""

import time
from contextlib import ExitStack

from benchmarks.chaos.installation import BROKERS, COMPACTED, RECOVERY_SECONDS
from harness.bus import TIMEOUT_SECONDS
from harness.making import event
from harness.waiting import until

# A fetch that was sent before a freeze is answered within this time.
FETCH_SECONDS = 1


def stop_kafka(site):
    site.kafka.off()
    site.linger(TIMEOUT_SECONDS)
    site.kafka.on()


def kill_kafka(site):
    site.kafka.crash()


def take_a_partition_offline(site):
    with site.erp.paused:
        site.erp.partitions = [n for n, broker in enumerate(BROKERS) if broker == 1]
    site.second_broker.off()
    site.draw.choice(site.copies).tells("warnings", "has no leader")
    site.await_a_new_event()
    site.second_broker.on()
    site.erp.partitions = range(len(BROKERS))


def recreate_the_events_topic(site):
    with ExitStack() as paused:
        with site.drained():
            paused.enter_context(site.draw.choice(site.copies).frozen())
            site.bus.recreate_topic(site.bus.topic, BROKERS)
        site.linger(4)


def recreate_the_assignments_topic(site):
    site.bus.recreate_topic(f"{site.bus.prefix}.assignments", [1], COMPACTED)
    until(lambda: len(site.bus.queues(site.quiet.name)) == 2, RECOVERY_SECONDS)


def delete_unread_records(site):
    """They are no story's events. Each must be counted as lost."""
    unread, partition = site.draw.randint(1, 9), site.draw.randrange(len(BROKERS))
    with site.drained(), ExitStack() as paused:
        for copy in site.copies:
            paused.enter_context(copy.frozen())
        time.sleep(FETCH_SECONDS)
        site.bus.send(*(event("machine-up", {"line": "L1"}) for _ in range(unread)), partition=partition)
        site.bus.delete_records(site.bus.topic, partition)
    site.deleted_unread += unread
    lost = [(site.deleted_unread,)]
    until(lambda: site.sql("SELECT sum(records) FROM gaps") == lost, RECOVERY_SECONDS, lambda: lost, pause=0.2)


def send_a_bad_header_to_compacted_dead_letters(site):
    topic, sent = f"{site.bus.prefix}.dead-letters", event("machine-up", {"line": "L1"})
    site.bus.configure_topic(topic, "cleanup.policy", "compact")
    site.bus.send_with_header_names((sent, b"posi\xe7\xe3o"))
    site.unreadable += 1
    until(lambda: any(sent["id"] in letter["original"] for letter in site.bus.data("dead-letters")), RECOVERY_SECONDS)
    site.bus.configure_topic(topic, "cleanup.policy", "delete")


def make_messages_too_large(site):
    topic = f"{site.bus.prefix}.{site.draw.choice(['assignments', 'revisions'])}"
    site.bus.configure_topic(topic, "max.message.bytes", "100")
    site.await_none_ready("max.message.bytes")
    site.bus.configure_topic(topic, "max.message.bytes", str(1 << 20))


ALL = [
    stop_kafka,
    kill_kafka,
    take_a_partition_offline,
    recreate_the_events_topic,
    recreate_the_assignments_topic,
    delete_unread_records,
    send_a_bad_header_to_compacted_dead_letters,
    make_messages_too_large,
]
