"""The outside system, which sends events throughout and now and then repeats itself."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

EVENTS_A_SECOND = 10
REPEATED = 0.1


class Erp:
    def __init__(self, bus, stories, partitions, seed):
        self._bus, self._stories, self._draw = bus, stories, random.Random(seed)
        self.partitions = partitions  # those that it writes to
        self.paused = threading.Lock()

    @contextmanager
    def sending(self):
        done = threading.Event()
        with ThreadPoolExecutor(1) as thread:
            self._sending = thread.submit(self._send_until, done)
            try:
                yield
            finally:
                done.set()
        self._sending.result()

    def next_event(self):
        """Wait for it to be acknowledged."""
        if self._sending.done():
            self._sending.result()
        with self.paused:
            story = self._aim()
            story.delay()
            return story.messages[-1]

    def _aim(self):
        story = self._draw.choice(self._stories)
        story.routing = {"partition": self._draw.choice(self.partitions)}
        return story

    def _send_until(self, done):
        while not done.wait(1 / EVENTS_A_SECOND):
            with self.paused:
                self._aim().go_on(self._draw)
                if self._draw.random() < REPEATED:
                    story = self._aim()
                    self._bus.send(self._draw.choice(story.messages), **story.routing)
