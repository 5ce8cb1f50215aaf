"""Measures the link against a real Odoo: what changes cost in writes and time, and agreement after random days."""

import random
import tempfile
import time
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

import typer

from benchmarks import report
from connector.links.odoo.values import as_text
from harness.odoo import factory
from harness.odoo.agreement import caught_up, link_of, out_of_sequence
from harness.odoo.day import play_a_day
from harness.odoo.people import ORDER, WORK_ORDER, People, settings_for
from harness.odoo.server import Odoo, odoo_postgres
from harness.process import Service
from harness.servers import new_database, postgres_server

SECRET = "a-secret-for-nudges"
# An hour passes in steps of this length, each with a read of Odoo.
STEP = timedelta(minutes=5)
app = typer.Typer()


@contextmanager
def _plant(template, **size):
    with tempfile.TemporaryDirectory() as scratch, odoo_postgres() as postgres:
        folder = Path(scratch)
        with Odoo(postgres, folder, template) as odoo, postgres_server(folder / "postgres") as ours:
            factory.build(People(odoo), **size)
            yield odoo, new_database(ours), folder


@app.callback(invoke_without_command=True)
def writes(context: typer.Context, orders: int = 142, seed: int = 1):
    """The table of writes: default settings, and Odoo's webhooks as the only reason to read."""
    if context.invoked_subcommand is None:
        with _plant("trade", centres=(2, 4, 2)) as (odoo, database, folder):
            Morning(odoo, folder).fill(orders, random.Random(seed)).measure(database)


@app.command()
def days(seeds: list[int], actions: int = 200):
    """Random days on Odoo's demo data, each with four kills of Lineshift and two restarts of Odoo."""
    columns = "actions", "kinds of action", "events", "open work orders", "written", "hand dates not met", "faults"
    report.heading("Random days", "seed", *columns)
    faults = []
    for seed in seeds:
        with _plant("demo") as plant:
            factory.add_trade(People(plant[0]))
            day = play_a_day(*plant, seed, actions)
        counts = day.actions.total(), len(day.actions), day.events.total(), day.open_work_orders, day.written, day.unmet
        report.row(seed, *counts, len(day.faults))
        faults += [f"seed {seed}: {fault}" for fault in day.faults]
    print(*faults, sep="\n")
    raise typer.Exit(bool(faults))


class Morning:
    """Next week's Tuesday from 08:00, by Lineshift's clock. Each change meets the dates that the last one left."""

    def __init__(self, odoo, folder):
        self._odoo, self._folder, self._people = odoo, folder, People(odoo)
        today = datetime.now(UTC)
        self._ahead = (today + timedelta(8 - today.weekday())).replace(hour=11, minute=0, second=0) - today
        self._clock = folder / "ahead"

    @property
    def now(self):
        return datetime.now(UTC) + self._ahead

    def fill(self, count, draw):
        people = self._people
        people.create("mrp.workcenter", name="Spare", resource_calendar_id=people.find("resource.calendar", name="Day"))
        people.count("Cork", 100_000)
        products = list(map(people.product, ("Boot", "Loafer", "Sandal")))
        values = [
            {
                "product_id": draw.choice(products),
                "product_qty": draw.randrange(10, 50),
                "date_deadline": as_text(self.now + timedelta(days=draw.uniform(2, 18))),
            }
            for _ in range(count)
        ]
        for first in range(0, count, 50):
            people.press(ORDER, people.call(ORDER, "create", vals_list=values[first : first + 50]), "action_confirm")
        return self

    def measure(self, database):
        self._pass(timedelta())
        settings = settings_for(self._odoo, odoo_write="on", odoo_nudge_secret=SECRET, odoo_read_seconds=86_400)
        settings |= {"database": database, "search_seconds": 1, "improve_seconds": 10}
        self._service = service = Service(self._folder, clock=str(self._clock), **settings)
        try:
            service.ready()
            first = self._settled()
            dated = sum(bool(row["date_start"]) for row in self._people.work_orders())
            print(f"The first plan: {first} writes for {dated} dated work orders.")
            print(f"A full read takes {link_of(service)['read_seconds']} s.")
            factory.send_nudges(self._people, f"{service.url}/links/odoo/nudge?secret={SECRET}")
            columns = "work orders written", "to the last date", "pairs out of sequence"
            report.heading("Changes in Odoo, one after another", "change", *columns)
            for name, change in self.changes().items():
                self._row(name, change)
        finally:
            service.stop()

    def changes(self):
        """Each gives the time of its action, where it has just one."""
        return {
            "an idle hour, and a stock count that matters to no order": self._idle_hour_and_count,
            "an idle hour, with an unused centre blocked": self._idle_hour_with_block,
            "work starts, two hours behind the plan": self._start_work,
            "20 minutes more on a running work order": self._twenty_minutes_more,
            "a rush order": self._rush_order,
            "an hour with two overrunning": self._overrun,
        }

    def _row(self, name, change):
        before = link_of(self._service)["written"]
        began = change()
        written = self._settled() - before
        last = max((at for at in _writes(self._odoo) if began and at > began), default=None)
        seconds = f"{(last - began).total_seconds():.1f} s" if last else ""
        report.row(name, written, seconds, len(out_of_sequence(self._service, self._people)))

    def _idle_hour_and_count(self):
        self._hour()
        self._people.count("Leather", 90_000)

    def _idle_hour_with_block(self):
        self._people.block("Spare")
        self._hour()

    def _start_work(self):
        """On each cutting centre, the job that Odoo has first."""
        ready = [row for row in self._people.work_orders() if row["state"] == "ready" and row["date_start"]]
        firsts = {row["workcenter_id"]: row for row in sorted(ready, key=lambda row: row["date_start"], reverse=True)}
        self._running, self._since = list(firsts.values()), self.now
        for row in self._running:
            self._people.worked(row["id"], self._since)

    def _twenty_minutes_more(self):
        row, began = self._running[0], datetime.now(UTC)
        row["duration_expected"] += 20
        self._people.write(WORK_ORDER, row["id"], duration_expected=row["duration_expected"])
        return began

    def _rush_order(self):
        order = self._people.draft("Boot", 40, self.now + timedelta(days=1), priority="1")
        began = datetime.now(UTC)
        self._people.press(ORDER, order, "action_confirm")
        return began

    def _overrun(self):
        """From when both should have ended."""
        for row in self._running:
            timer = self._people.find("mrp.workcenter.productivity", workorder_id=row["id"], date_end=False)
            since = as_text(self.now - timedelta(minutes=row["duration_expected"]))
            self._people.write("mrp.workcenter.productivity", timer, date_start=since)
        self._hour()

    def _hour(self):
        for _ in range(timedelta(hours=1) // STEP):
            self._pass(STEP)
            self._settled(quiet=2)

    def _pass(self, span):
        self._ahead += span
        (draft := self._clock.with_suffix(".new")).write_text(str(self._ahead.total_seconds()))
        draft.replace(self._clock)

    def _settled(self, quiet=12):
        """The number written, once the idle search has had so many seconds without a revision."""
        asked, last, since = self.now, None, 0.0
        self._service.http.post("/links/odoo/nudge", params={"secret": SECRET})
        while (link := caught_up(self._service, asked, 900))["revision"] != last or time.monotonic() - since < quiet:
            if link["revision"] != last:
                last, since = link["revision"], time.monotonic()
            time.sleep(0.5)
        return link["written"]


def _writes(odoo):
    """When Odoo answered each, by its own log."""
    lines = (line for line in odoo.log.read_text().splitlines() if '/web_save_multi HTTP/1.1" 200' in line)
    return [datetime.fromisoformat(f"{line[:23]}Z") for line in lines]


if __name__ == "__main__":
    app()
