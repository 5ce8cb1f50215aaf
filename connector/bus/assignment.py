"""Holds each newly assigned partition still until the reader has said where to start in it."""

import time
from collections.abc import Collection
from typing import Any

from kafka import ConsumerRebalanceListener


class Assignment(ConsumerRebalanceListener):  # type: ignore[misc]
    """The library calls it on its network thread, where nothing may wait."""

    def __init__(self, consumer: Any):
        self._consumer = consumer
        self.changes = 0
        self.joining_since: float | None = time.monotonic()

    def on_partitions_revoked(self, revoked: Collection[Any]) -> None:
        self.joining_since = self.joining_since or time.monotonic()

    def on_partitions_assigned(self, assigned: Collection[Any]) -> None:
        self.changes += 1  # before and after, so that a reader who looks in between will look again
        self.joining_since = None
        if assigned:
            self._consumer.pause(*assigned)
            self._consumer.seek_to_beginning(*assigned)
        self.changes += 1
