"""`make chaos`: three copies under a seeded run of faults. It fails unless every event took effect once."""

import random
import signal
import tempfile
import threading
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import typer

from benchmarks import report
from harness.bus import Bus
from harness.process import Service
from harness.servers import Switchable, sql
from harness.story import Story

COPIES = PLANTS = 3
EVENTS_A_SECOND = 10


class Chaos:
    """Each method is a fault, and ends with all processes running again."""

    def __init__(self, draw, copies, kafka, postgres):
        self._draw, self._copies, self._kafka, self._postgres = draw, copies, kafka, postgres

    def kill_a_copy(self):
        victim = self._draw.choice(self._copies)
        victim.kill()
        self._linger(6)
        victim.start()

    def freeze_a_copy(self):
        victim = self._draw.choice(self._copies)
        victim.process.send_signal(signal.SIGSTOP)
        self._linger(20)
        victim.process.send_signal(signal.SIGCONT)

    def kill_every_copy(self):
        for victim in self._copies:
            victim.kill()
        for victim in self._copies:
            victim.start()

    def stop_kafka(self):
        self._outage(self._kafka)

    def stop_postgres(self):
        self._outage(self._postgres)

    def kill_kafka(self):
        self._kafka.crash()

    def kill_postgres(self):
        self._postgres.crash()

    def _outage(self, server):
        server.off()
        self._linger(20)
        server.on()

    def _linger(self, most):
        time.sleep(self._draw.uniform(0, most))


FAULTS = [name for name in vars(Chaos) if not name.startswith("_")]


def main(seed: int = 1, rounds: int = 3) -> None:
    draw = random.Random(seed)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        kafka, postgres = (
            stack.enter_context(start(folder / start.__name__)) for start in (Switchable.kafka, Switchable.postgres)
        )
        bus = Bus(kafka.address)
        bus.create_topic(bus.topic, 6)
        copies = [Service(folder, database=postgres.address, **bus.settings) for _ in range(COPIES)]
        for copy in copies:
            stack.callback(copy.stop)
        stories = [Story(bus, f"p{n}").begin(copies[n % COPIES].ready()) for n in range(PLANTS)]
        done, chaos, recoveries = threading.Event(), Chaos(draw, copies, kafka, postgres), {name: [] for name in FAULTS}
        erp = threading.Thread(target=_send_until, args=[done, stories, bus, random.Random(seed)])
        erp.start()
        try:
            for name in (name for _ in range(rounds) for name in draw.sample(FAULTS, len(FAULTS))):
                getattr(chaos, name)()
                began, probe = time.monotonic(), len(stories[0].sent)
                while len(stories[0].sent) == probe:
                    assert erp.is_alive()
                    time.sleep(0.05)
                bus.revision_of(stories[0].sent[probe], 120)
                recoveries[name].append(time.monotonic() - began)
        finally:
            done.set()
            erp.join()
        for story in stories:
            story.check(copies[0].ready())
        assert all(copy.status_of("/healthz") == 200 for copy in copies if copy.ready())
        report.heading(f"Chaos, seed {seed}", "fault", "times", "longest from its end to a new event's revision")
        for name, seconds in recoveries.items():
            report.row(name.replace("_", " "), len(seconds), f"{max(seconds):.1f} s")
        repeats = Counter(body["id"] for stream in ("assignments", "revisions") for _, body in bus.records[stream])
        print(f"\nEvents acknowledged: {sum(story.delays for story in stories)}")
        print(f"Events applied: {sum(story.applied(copies[0]) for story in stories):.0f}")
        print(f"Messages: {len(repeats)}, of which sent more than once: {sum(n > 1 for n in repeats.values())}")
        print(f"Dead letters: {sql(postgres.address, 'SELECT count(*) FROM dead_letters')[0][0]}")
        bus.close()


def _send_until(done, stories, bus, draw):
    while not done.wait(1 / EVENTS_A_SECOND):
        story = draw.choice(stories)
        story.delay()
        if draw.random() < 0.1:
            bus.send(draw.choice(story.sent))  # an ERP that repeats itself


if __name__ == "__main__":
    typer.run(main)
