"""Brings the schema up to date, then listens to Postgres and rings the other loops."""

import select
import time
from collections.abc import Sequence

from sqlalchemy import Connection, text

from connector.service.admission import submit_plant_file
from connector.service.context import Context
from connector.service.loop import Loop
from connector.store import facts
from connector.store.database import listen
from connector.store.plants import overview
from connector.store.schema import require_rights
from scheduler.plant import Plant

RIGHTS_SECONDS = 2


class Watch(Loop):
    name = "database"
    patience = 5

    def __init__(self, context: Context, plants: Sequence[Plant]):
        super().__init__(context)
        self._plants = plants
        self._unplanned = {plant.id for plant in plants}
        self._session: Connection | None = None
        self._checked = 0.0

    @property
    def problem(self) -> str | None:
        """Once the service is ready, each plant of a plant file has a schedule to ask for."""
        unplanned = self._unplanned
        return super().problem or (f"planning {min(unplanned)}" if unplanned else None)

    def may_start(self) -> bool:
        return True

    def step(self) -> None:
        session = self._session or self._connect()
        raw = session.connection.dbapi_connection
        assert raw is not None
        if raw.notifies or select.select([raw.fileno()], [], [], 0.5)[0]:
            raw.poll()
        else:
            session.execute(text("SELECT 1"))
        while raw.notifies:
            self._hear(raw.notifies.pop(0).payload)
        if time.monotonic() - self._checked > RIGHTS_SECONDS:
            self._check_rights(session)
        self._note_first_plans(session)

    def release(self) -> None:
        if self._session is not None:
            self._session.invalidate()
            self._session = None

    def _connect(self) -> Connection:
        context = self.context
        if not context.migrated.is_set():
            context.database.migrate()
            with context.database.begin() as connection:
                self._check_rights(connection)
                context.installation = facts.installation(connection)
                for plant in self._plants:
                    submit_plant_file(connection, plant)
            context.migrated.set()
        self._session = context.database.own_session()
        self._check_rights(self._session)
        listen(self._session)
        context.inbox.ring()
        context.outbox.ring()
        self._note_first_plans(self._session)
        self.working()
        return self._session

    def _check_rights(self, connection: Connection) -> None:
        require_rights(connection)
        self._checked = time.monotonic()

    def _note_first_plans(self, session: Connection) -> None:
        if self._unplanned:
            self._unplanned = self._unplanned - {row.id for row in overview(session) if row.planned_at}

    def _hear(self, news: str) -> None:
        if news.startswith("inbox "):
            _, seq, plant = news.split(" ", 2)
            self.context.newest[plant] = int(seq)
            self.context.inbox.ring()
        else:
            self.context.outbox.ring()
