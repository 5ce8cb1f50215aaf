"""Measures the link against a real Odoo: its speed on a large synthetic plant, and agreement after random days."""

import random
import tempfile
import time
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import median

import typer

from benchmarks import report
from connector.links.odoo.values import as_text
from harness.odoo import factory
from harness.odoo.agreement import at_rest, caught_up
from harness.odoo.day import play_a_day
from harness.odoo.people import ORDER, WORK_ORDER, People, settings_for
from harness.odoo.server import Odoo, odoo_postgres
from harness.process import Service
from harness.servers import new_database, postgres_server

SECRET = "a-secret-for-nudges"
app = typer.Typer()


@contextmanager
def _plant(**size):
    with tempfile.TemporaryDirectory() as scratch, odoo_postgres() as postgres:
        folder = Path(scratch)
        with Odoo(postgres, folder) as odoo, postgres_server(folder / "postgres") as ours:
            factory.build(People(odoo), **size)
            yield odoo, new_database(ours), folder


@app.command()
def days(seeds: list[int], actions: int = 200):
    """Random days, each with four kills of Lineshift and two restarts of Odoo."""
    columns = "actions", "kinds of action", "events", "open work orders", "written", "hand dates not met", "faults"
    report.heading("Random days", "seed", *columns)
    faults = []
    for seed in seeds:
        with _plant() as plant:
            day = play_a_day(*plant, seed, actions)
        counts = day.actions.total(), len(day.actions), day.events.total(), day.open_work_orders, day.written, day.unmet
        report.row(seed, *counts, len(day.faults))
        faults += [f"seed {seed}: {fault}" for fault in day.faults]
    print(*faults, sep="\n")
    raise typer.Exit(bool(faults))


@app.command()
def speed(orders: int = 450, rounds: int = 1, seed: int = 1, horizon_days: int = 14):
    """With the default settings, writing on, and Odoo's webhooks as the only reason to read."""
    draw = random.Random(seed)
    with _plant(centres=(2, 8, 4)) as (odoo, database, folder):
        people = People(odoo)
        receipt = people.buy("Cork", 25 * orders, _in_days(4))
        people.count("Cork", 2 * orders)
        _confirm_many(people, orders, draw)
        settings = settings_for(odoo, odoo_write="on", odoo_nudge_secret=SECRET, odoo_read_seconds=3600)
        settings["odoo_horizon_days"] = horizon_days
        service = Service(folder, database=database, search_seconds=1, improve_seconds=10, **settings)
        try:
            began = time.monotonic()
            written = _settled(service.ready())
            print(f"From the start to rest: {time.monotonic() - began:.0f} s, {written} work orders written")
            reads = [at_rest(service)["read_seconds"] for _ in range(5)]
            print(f"A full read of {orders} orders: median {median(reads):.1f} s, longest {max(reads):.1f} s")
            factory.send_nudges(people, f"{service.url}/links/odoo/nudge?secret={SECRET}")
            _measure(service, odoo, _Changes(people, receipt, draw), rounds)
        finally:
            service.stop()


class _Changes:
    """Each gets ready, and gives the one action that is timed."""

    def __init__(self, people, receipt, draw):
        self._people, self._receipt, self._draw, self._days = people, receipt, draw, 4

    def a_confirmed_order(self):
        product = self._people.find("product.product", name="Boot")
        order = self._people.create(ORDER, product_id=product, product_qty=40, date_deadline=as_text(_in_days(3)))
        return lambda: self._people.press(ORDER, order, "action_confirm")

    def an_overrun(self):
        rows = self._people.work_orders()
        for row in (row for row in rows if row["state"] == "progress"):
            self._people.press(WORK_ORDER, row["id"], "button_finish")
        cut = min(
            (r for r in rows if r["name"] == "Cut" and r["state"] == "ready" and r["date_start"]),
            key=lambda r: r["date_start"],
        )
        self._people.press(WORK_ORDER, cut["id"], "button_start")
        self._people.write(WORK_ORDER, cut["id"], qty_produced=5)
        return lambda: self._people.write(WORK_ORDER, cut["id"], duration=cut["duration_expected"] + 5)

    def a_postponed_receipt(self):
        self._days += 2
        return lambda: self._people.postpone(self._receipt, _in_days(self._days))

    def a_blocked_centre(self):
        for centre in self._people.client.search("mrp.workcenter", [("working_state", "=", "blocked")], "name"):
            self._people.unblock(centre["name"])
        return lambda: self._people.block("Cutting 2")


def _measure(service, odoo, changes, rounds):
    columns = "to the first new dates", "to the last", "work orders written", "later, for the idle search"
    report.heading("A change in Odoo, in each round", "change", *columns)
    for name in (name for name in vars(_Changes) if name.startswith("a")):
        runs = []
        for _ in range(rounds):
            act = getattr(changes, name)()
            before, began = _settled(service), datetime.now(UTC)
            act()
            written = caught_up(service, began, 900)["written"]
            times = [f"{(moment - began).total_seconds():.1f} s" for moment in _writes(odoo) if moment > began]
            runs.append((*(times[:1] + times[-1:] or ["none"] * 2), written - before, _settled(service) - written))
        report.row(name.replace("_", " "), *(", ".join(map(str, cells)) for cells in zip(*runs, strict=True)))


def _writes(odoo):
    """When Odoo answered each, by its own log."""
    lines = (line for line in odoo.log.read_text().splitlines() if "/web_save_multi" in line)
    return [datetime.fromisoformat(f"{line[:23]}Z") for line in lines]


def _settled(service):
    """The number written once the idle search has had its say, too."""
    written, since = None, 0.0
    while (now := at_rest(service, 900)["written"]) != written or time.monotonic() - since < 12:
        if now != written:
            written, since = now, time.monotonic()
        time.sleep(4)
    return written


def _confirm_many(people, count, draw):
    products = [people.find("product.product", name=name) for name in ("Boot", "Loafer", "Sandal")]
    for done in range(0, count, 50):
        values = [
            {
                "product_id": draw.choice(products),
                "product_qty": draw.randrange(20, 80),
                "date_deadline": as_text(_in_days(draw.uniform(3, 35))),
            }
            for _ in range(min(50, count - done))
        ]
        people.press(ORDER, people.call(ORDER, "create", vals_list=values), "action_confirm")


def _in_days(days):
    return datetime.now(UTC) + timedelta(days=days)


if __name__ == "__main__":
    app()
