"""Runs a link in one copy at a time: reads when it is time or on a nudge, and writes when the plan has changed."""

import logging
import threading
import time
import uuid

from sqlalchemy import Connection, select

from config.links import LinkOptions, LinkSettings
from connector.links import condition
from connector.links.condition import LinkStatus
from connector.links.erp import Erp, Outdated, Trouble
from connector.links.exchange import Exchange
from connector.links.memory import Overtaken
from connector.links.odoo.link import Odoo
from connector.links.odoo.pacing import Wait
from connector.service.context import Context
from connector.service.loop import Loop
from connector.store import facts
from connector.store.database import is_outage, kept_alive, try_to_lead
from connector.store.tables import plants

LOOK_SECONDS = 0.2
# A long run of writes stops this often, for a newer plan or a nudge.
WRITE_SECONDS = 5
RETRY_SECONDS = 5
DECLINED_SECONDS = 60

log = logging.getLogger(__name__)


def link_loops(context: Context) -> list[Loop]:
    return [LinkLoop(context, link) for link in context.settings.links]


def erp_of(link: LinkOptions, settings: LinkSettings, wait: Wait = time.sleep) -> Erp:
    return {"Odoo": Odoo}[link.name](settings, wait=wait)


class LinkLoop(Loop):
    counts_for_readiness = False  # the bus goes on without the ERP
    patience = 120

    def __init__(self, context: Context, link: LinkOptions):
        self.name = f"{link.name} link"
        super().__init__(context)
        self.link, self._erp, self.nudged = link, erp_of(link, context.settings, self._wait), threading.Event()
        self._nudges = f"{link.title}: nudge"
        self._session: Connection | None = None
        self._exchange: Exchange | None = None
        self._nudge: str | None = None
        self._read_at = self._write_at = self._forgive_at = 0.0
        self._compared: int | None = None
        self._troubles: dict[str, str] = {}
        self._shown: LinkStatus | None = None

    def step(self) -> None:
        session = self._session = self._session or self.context.database.own_session()
        if self.nudged.is_set():  # it may be another copy that runs the link
            self.nudged.clear()
            facts.write(session, self._nudges, uuid.uuid4().hex)
        if self._exchange is None and try_to_lead(session, self.link.title):
            self._exchange, self._read_at = Exchange(self.context, self.link, self._erp), 0
        if self._exchange is not None:
            try:
                with kept_alive(session):
                    self._work(session, self._exchange)
            except Overtaken:
                self.release()
        self.nudged.wait(LOOK_SECONDS)

    def release(self) -> None:
        if self._session is not None:
            self._session.invalidate()
        self._session = self._exchange = self._shown = None
        self._erp.close()

    def _work(self, session: Connection, exchange: Exchange) -> None:
        if exchange.heed_suspension(session):
            self._compared = None
            self._show(session, exchange)
        nudge = facts.read(session, self._nudges)
        if nudge != self._nudge or time.monotonic() >= self._read_at:
            self._nudge, self._compared = nudge, None
            pause = (
                self.link.read_seconds if self._try("read", exchange) else min(self.link.read_seconds, RETRY_SECONDS)
            )
            self._read_at = time.monotonic() + pause
        if exchange.declined and time.monotonic() >= self._forgive_at:
            exchange.declined, self._compared = {}, None
        if not exchange.declined:
            self._forgive_at = time.monotonic() + DECLINED_SECONDS
        revision = session.scalar(select(plants.c.revision).where(plants.c.id == self.link.plant))
        if revision != self._compared and "read" not in self._troubles and time.monotonic() >= self._write_at:
            self._compared = revision if self._try("write", exchange) else None
        self._show(session, exchange)

    def _try(self, work: str, exchange: Exchange) -> bool:
        """Tells whether the work is done."""
        deadline = time.monotonic() + WRITE_SECONDS
        try:
            if work == "read":
                exchange.read()
            done = work == "read" or exchange.write(lambda: self._may_write(deadline))
        except Outdated:
            self._read_at = 0
            return False
        except Exception as error:
            if is_outage(error) or isinstance(error, Overtaken):
                raise
            self._note_trouble(work, error)
            return False
        if self._troubles.pop(work, None):
            log.info("%s can %s again", self.name, work)
        return done

    def _note_trouble(self, work: str, error: Exception) -> None:
        """Whatever an ERP holds, it must not end the service."""
        expected = isinstance(error, Trouble)
        trouble = self._printable(str(error) if expected else f"The {self.name} failed to {work}: {error!r}")
        if trouble != self._troubles.get(work):
            log.warning("%s", trouble, exc_info=None if expected else error)
        self._troubles[work] = trouble
        if work == "write":  # which may have taken effect all the same
            self._read_at = self._write_at = time.monotonic() + RETRY_SECONDS

    def _may_write(self, deadline: float) -> bool:
        assert self._session is not None
        self._session.execute(select(1))  # fails in a copy that has lost the lead
        self.beat()
        return time.monotonic() < deadline and not self.context.stopping.is_set()

    def _wait(self, seconds: float) -> None:
        """For the ERP's rate limit."""
        self.beat()
        if self.context.stopping.wait(seconds):
            raise Trouble("The service is stopping.")

    def _show(self, session: Connection, exchange: Exchange) -> None:
        troubles = [*map(self._troubles.get, ("read", "write")), *map(self._printable, exchange.declined.values())]
        status = exchange.status.model_copy(update={"trouble": next(filter(None, troubles), None)})
        if status != self._shown:
            for warning in status.warnings:
                if self._shown is None or warning not in self._shown.warnings:
                    log.warning("%s: %s", self.link.name, warning)
            condition.write(session, self.link, status)
            self._shown = status
