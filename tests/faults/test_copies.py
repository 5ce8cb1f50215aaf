"""Several copies on one database and one group."""

import signal

import pytest

from connector.store.database import SILENCE_SECONDS
from harness.making import order
from harness.story import Story
from harness.waiting import until

HOLDING = {
    "a plant, in mid-search": "scheduler.tabu.independent.workers:WorkerPool.round after",
    "a plant, about to commit": "connector.store.outbox:notify after",
    "records not yet stored": "connector.store.inbox:add after",
    "rows not yet sent": "connector.bus.writer:Writer.send before",
    "an open Kafka transaction": "connector.bus.writer:Writer._send before",
}


@pytest.mark.parametrize("holding", HOLDING)
def test_a_frozen_copy_is_replaced_and_on_waking_does_no_harm(serve, database, bus, holding):
    old = serve(database=database, sabotage=f"{HOLDING[holding]} freeze", **bus.settings).ready()
    story = Story(bus).begin(old)
    old.arm()
    story.delay()
    old.sprung()
    new = serve(database=database, **bus.settings).ready()
    story.check(new)
    story.delay()
    story.check(new)

    old.process.send_signal(signal.SIGCONT)
    until(lambda: " waits: " in old.log.read_text() and "works again" in old.log.read_text(), what=old.log.read_text)
    story.check(old.ready())
    new.stop()
    story.delay()
    story.check(old)


def test_a_copy_killed_while_it_holds_a_plant_is_replaced(serve, database, bus):
    old = serve(database=database, sabotage=f"{HOLDING['a plant, in mid-search']} kill", **bus.settings).ready()
    story = Story(bus).begin(old)
    old.arm()
    story.delay()
    assert old.process.wait(60) == -9
    story.check(serve(database=database, **bus.settings).ready())


def test_a_copy_that_is_only_slow_keeps_its_plant(serve, database):
    service = serve(database=database, search_seconds=SILENCE_SECONDS + 2, timed=True).ready()
    service.new_plant(*(order(f"O{n}", 60 + n) for n in range(300)))
    assert " waits: " not in service.log.read_text()


def test_three_copies_share_a_stream_and_outlive_each_other(serve, database, bus):
    bus.create_topic(bus.topic, 6)
    copies = [serve(database=database, **bus.settings) for _ in range(3)]
    stories = [Story(bus, f"p{n}").begin(copy.ready()) for n, copy in enumerate(copies)]
    for victim in copies[:2]:
        for story in stories:
            story.delay(15)
        victim.kill()
    for story in stories:
        story.delay(15)
        story.check(copies[2])
