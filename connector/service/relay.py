"""Sends the outbox in order, by one copy at a time, and moves on only after the receiver's answer."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from sqlalchemy import Connection

from connector.service.context import Context, utc_now
from connector.service.loop import Loop
from connector.store import outbox
from connector.store.database import kept_alive, try_to_lead


class Sender(Protocol):
    batch: int

    def send(self, rows: Sequence[Any]) -> None: ...

    def close(self) -> None: ...


class Relay(Loop):
    def __init__(self, context: Context, channel: str, connect: Callable[[], Sender]):
        self.name = f"{channel} relay"
        super().__init__(context)
        self._channel, self._connect = channel, connect
        self._session: Connection | None = None
        self.sender: Sender | None = None  # while this copy is the one that relays
        if channel == "webhook":  # somebody else's server: its trouble is not ours
            self.counts_for_readiness, self.longest_pause, self.patience = False, 30, 60

    def step(self) -> None:
        bell = self.context.outbox
        heard = bell.rings
        session = self._session = self._session or self.context.database.own_session()
        if self.sender is None and try_to_lead(session, self.name):
            with kept_alive(session):
                self.sender = self._connect()
        if not self.relay(session):
            self.working()
            bell.wait(heard, 1)

    def relay(self, session: Connection) -> int:
        """Send some rows, if it is this copy's turn, and say how many."""
        if self.sender is None:
            return 0
        # The rows are read after connecting, and through the session that holds the lock. A copy that
        # has lost the lock therefore gets no rows, or has already been shut out by its successor.
        rows = outbox.after(session, outbox.position(session, self._channel), self.sender.batch)
        if rows:
            with kept_alive(session):
                self.sender.send(rows)
            outbox.mark_sent(session, self._channel, rows[-1].id)
        for row in rows:
            if row.caused_at and self._channel == "kafka":
                self.context.metrics.event_to_publish.observe((utc_now() - row.caused_at).total_seconds())
        return len(rows)

    def release(self) -> None:
        if self.sender is not None:
            self.sender.close()
        if self._session is not None:
            self._session.invalidate()
        self.sender = self._session = None
