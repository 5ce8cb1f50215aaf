"""The link and the planner in this process, a step at a time, so that a recording can stand in for Odoo."""

import json
import time
from datetime import timedelta

from config.settings import Settings
from connector.links.exchange import Exchange
from connector.links.memory import StoredMemory
from connector.links.odoo.link import Odoo
from connector.links.promising import routed
from connector.service.admission import Admission
from connector.service.context import Context
from connector.service.foresight import promise_for
from connector.service.turn import Turn
from connector.store import plants, revisions
from connector.store.database import Database
from events.contract.envelope import parse
from harness.making import event, moment
from harness.odoo.people import People, settings_for
from harness.odoo.recording import Recorder
from harness.referee import assert_sound
from harness.servers import sql
from harness.waiting import until
from scheduler import solve


class Linked:
    def __init__(self, odoo, tape, database):
        self._odoo, self._tape, self._url = odoo, tape, database
        self.people, self.now, self._ahead = People(odoo, tape), tape.now(), timedelta()
        self.database = Database(database, Settings.model_construct())
        self.restart()

    def restart(self, **settings):
        settings = Settings(**settings_for(self._odoo, **settings))
        self._context, self.erp = Context(settings, self.database), Odoo(settings, self._tape)
        self.exchange = Exchange(self._context, settings.links[0], self.erp, lambda: self.now)

    @property
    def options(self):
        return self._context.settings.links[0]

    def after(self, **span):
        return self.now + timedelta(**span)

    def monday(self, hour=10):
        """Of the week after next, in UTC, which is three hours ahead of the plant."""
        return self.after(days=14 - self.now.weekday()).replace(hour=hour, minute=0, second=0, microsecond=0)

    def wait(self, **span):
        """Only Lineshift's clock can be put forward."""
        self._ahead += timedelta(**span)

    def next_second(self):
        """Odoo's own stamps are whole seconds."""
        if isinstance(self._tape, Recorder):
            second = int(time.time())
            until(lambda: time.time() >= second + 1)

    def read(self):
        """Gives the kinds of the events that came of it, once they are planned. Each must have been applied."""
        self.now = self._tape.now() + self._ahead
        [(last,)] = sql(self._url, "SELECT coalesce(max(seq), 0) FROM inbox")
        self.exchange.read()
        self.plan()
        rows = sql(self._url, "SELECT status, note, body FROM inbox WHERE seq > %s ORDER BY seq", last)
        assert [note for status, note, _ in rows if status != "applied"] == []
        return [json.loads(body)["type"] for *_, body in rows]

    def write(self):
        """Gives the number of operations written."""
        before = self.exchange.status.written
        assert self.exchange.write(lambda: True)
        return self.exchange.status.written - before

    def tell(self, kind, **data):
        """As the board or the bus would."""
        with self.database.begin() as connection:
            admission = Admission(connection)
            admission.take(parse(event(kind, data)), "test", self.now)
            admission.store()
        self.plan()

    def start_of(self, step):
        return moment(self.places[step]["start"])

    def end_of(self, step):
        return moment(self.places[step]["end"])

    def in_odoo(self, order):
        return {row["name"]: (row["date_start"], row["date_finished"]) for row in self.people.work_orders(order)}

    def promise(self, **order):
        """With what it assumes."""
        with self.database.begin() as connection:
            memory, row = StoredMemory(connection, self.options).load(), plants.read(connection, "odoo")
        data, assumed = routed({"id": "new"} | order, self.erp, memory, self.now)
        return promise_for(plants.state_of(row, self.database.engine), parse(event("order-created", data))), assumed

    def plan(self):
        sql(self._url, "UPDATE inbox SET stored_at = %s WHERE status = 'new'", self.now)
        with self.database.begin() as connection:
            turn = Turn(self._context, connection, plants.claim(connection, "odoo"))
            turn.plan(lambda folded: solve(folded.snapshot, iterations=300 * folded.needs_search))
            self.snapshot, self.result = map(
                json.loads, revisions.read(connection, "odoo", None, "snapshot", "result")[1]
            )
        assert_sound(self.snapshot, self.result)
        self.steps = {order["id"]: order for order in self.snapshot["orders"]}
        self.places = {entry["order"]: entry for entry in self.result["assignments"]}
        self.running = {
            e["order"]: e["remaining_minutes"] for e in self.snapshot["current"] if "remaining_minutes" in e
        }

    @property
    def warnings(self):
        self.exchange.write(lambda: False)
        return self.exchange.status.warnings
