"""`make bench-service`: latency, load and memory of the real service, on a real Kafka and Postgres."""

import json
import random
import shutil
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import ExitStack, contextmanager
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Annotated

import psutil
import pytest
import typer

from benchmarks import report, signals
from benchmarks.history import store_history
from benchmarks.questions import questions
from config.example import ShoeFactory
from config.routed_example import RoutedShoeFactory
from connector.demo.floor import ShopFloor
from connector.service.context import utc_now
from harness import servers
from harness.browser import launched
from harness.bus import Bus
from harness.making import event, order
from harness.process import Service
from scheduler import Result, Snapshot
from scheduler.solver import prepare

DEFAULTS = {"search_seconds": 1, "improve_seconds": 10}
HARMLESS = "a delay of 3 minutes"
FRAMES = """async () => {
  const mean = async (count, act) => {
    const began = performance.now();
    for (let n = 0; n < count; n++) await new Promise((done) => (act(n), requestAnimationFrame(done)));
    return (performance.now() - began) / count;
  };
  const zoom = (n) => document.querySelector(`[aria-label="Zoom ${n % 2 ? "in" : "out"}"]`).click();
  return [await mean(60, () => document.querySelector(".scroller").scrollBy(25, 25)), await mean(10, zoom)];
}"""

STALLS = """() => {
  window.stalls = [];
  const note = (list) => window.stalls.push(...list.getEntries().map((task) => task.duration));
  new PerformanceObserver(note).observe({ type: "longtask" });
}"""


class Rig:
    def __init__(self, folder, postgres, kafka):
        self.folder, self._postgres, self._kafka = folder, postgres, kafka

    def new_database(self):
        return servers.new_database(self._postgres)

    @contextmanager
    def service(self, **settings):
        self.database, bus = self.new_database(), Bus(self._kafka)
        service = Service(self.folder, database=self.database, **DEFAULTS | bus.settings | settings)
        try:
            yield service.ready(), bus
        finally:
            service.stop()
            bus.close()


def load(bus, factory, orders):
    """Define the plant and send its orders. Gives the last event."""
    name = factory.plant["id"]
    sent = [event("plant-changed", {"definition": factory.plant})]
    sent += [event("order-created", entry | {"plant": name}) for entry in factory.orders(utc_now(), orders)]
    bus.send(*sent, key=name)
    return sent[-1]


def answer_time(bus, sent):
    """From producing the event to having consumed its revision and every line that it re-sent."""
    bus.forget()
    began = time.perf_counter()
    bus.send(sent)
    revised = bus.revision_of(sent)
    while sum(data["revision"] == revised["revision"] for data in bus.data("assignments")) < len(revised["lines"]):
        pass
    return time.perf_counter() - began


def live_plan(service):
    path = "/plants/shoes"
    return Snapshot.model_validate(service.get(f"{path}/snapshot")), Result.model_validate(
        service.get(f"{path}/schedule")
    )


def disturb(service, bus, factory, rounds):
    """The seconds that each kind takes. A round has the four events, and a short delay before each."""
    shop, draw, times = ShopFloor(factory, 1), random.Random(1), defaultdict(list)
    for _ in range(4 * rounds):
        first = draw.choice(list(live_plan(service)[1].queues().values()))[0]
        times[HARMLESS].append(answer_time(bus, event("production-delay", {"order": first, "delay_minutes": 3})))
        kind, data = shop.next_event(utc_now(), *live_plan(service))
        times[kind].append(answer_time(bus, event(kind, data)))
    return times


def report_times(size, times):
    for kind, seconds in times.items():
        shown = f"{report.percentile(seconds, 0.5):.2f} s, {max(seconds):.2f} s"
        report.row(f"{size}, {kind}: event to assignments, median and slowest of {len(seconds)}", shown)


def timed(action):
    began = time.perf_counter()
    action()
    return f"{time.perf_counter() - began:.2f} s"


def latency(rig):
    with rig.service() as (service, bus):
        factory = ShoeFactory()
        bus.revision_of(load(bus, factory, 450))
        report_times("450 orders", disturb(service, bus, factory, 11))
        report.row("450 orders: peak memory of the service", report.peak_memory(service.process.pid))
        wanted = factory.order(utc_now(), (9, 9))
        for route, body in (("what-if", [event("order-created", wanted)]), ("promise", wanted)):
            ask = partial(service.http.post, f"/plants/shoes/{route}", json=body)
            ask().raise_for_status()
            report.row(f"450 orders: {route}, slowest of 5", max(timed(ask) for _ in range(5)))


def starts(rig):
    with tempfile.TemporaryDirectory() as cache, pytest.MonkeyPatch.context() as patch:
        patch.setenv("NUMBA_CACHE_DIR", cache)
        for which in ("first start, which compiles", "later start"):
            began, service = time.perf_counter(), Service(rig.folder)
            try:
                service.ready()
                report.row(
                    f"{which}, to ready, with the embedded Postgres",
                    f"{time.perf_counter() - began:.1f} s, {report.peak_memory(service.process.pid)}",
                )
            finally:
                service.stop()


def intake(rig, count=40_000):
    with rig.service() as (_, bus):
        bus.revision_of(load(bus, ShoeFactory(), 450))
        changes = [
            json.dumps(event("order-changed", {"id": f"S{n % 450 + 1:05}", "late_per_day": n % 50})).encode()
            for n in range(count)
        ]
        began = time.perf_counter()
        bus.send(*changes, producer=bus.producer(**{"linger.ms": 20}))
        for what, condition in (("stored", "true"), ("planned", "status <> 'new'")):
            while servers.sql(rig.database, f"SELECT count(*) FROM inbox WHERE {condition}")[0][0] < count + 451:
                time.sleep(0.25)
            report.row(
                f"{count:,} events from Kafka, with the planner running: {what}",
                f"{count / (time.perf_counter() - began):,.0f} a second",
            )


def large(rig):
    with rig.service() as (service, bus):
        factory = ShoeFactory(lines=130)
        report.row(
            "a burst of 5,000 orders on 130 lines: sent to planned",
            timed(lambda: bus.revision_of(load(bus, factory, 5000))),
        )
        largest = max(len(record.value()) for records in bus.records.values() for record, _ in records)
        report.row("5,000 orders: largest message, before compression", f"{largest / 1000:.0f} kB")
        times = disturb(service, bus, factory, 3)
        report_times("5,000 orders", {kind: times[kind] for kind in (HARMLESS, "machine-down")})
        report.row("5,000 orders: peak memory of the service", report.peak_memory(service.process.pid))


def large_routed(rig):
    with rig.service() as (service, bus):
        factory, now = RoutedShoeFactory(lines=130), utc_now()
        book = factory.orders(now, 1500)
        sent = [event("plant-changed", {"definition": factory.plant})]
        news = [*factory.stock_events(now, book), *(("order-created", entry) for entry in book)]
        sent += [event(kind, data | {"plant": "shoes"}) for kind, data in news]
        prepare(linked=True)  # or the service would compile on the clock
        report.row(
            "a burst of 4,500 linked steps on 130 lines: sent to planned",
            timed(lambda: (bus.send(*sent, key="shoes"), bus.revision_of(sent[-1]))),
        )
        times = [
            answer_time(bus, event(kind, data))
            for n in range(1, 5)
            for kind, data in (
                ("machine-down", {"line": f"S{n:02}", "until": (now + timedelta(3)).isoformat()}),
                ("order-created", factory.order(now, (4, 12))),
            )
        ]
        report.row(
            "4,500 linked steps: event to assignments, median and slowest of 8",
            f"{report.percentile(times, 0.5):.2f} s, {max(times):.2f} s",
        )
        report.row("4,500 linked steps: peak memory of the service", report.peak_memory(service.process.pid))


def board(rig):
    for orders, lines in ((450, 13), (4500, 130)):
        with rig.service(improve_seconds=0) as (service, bus), launched(shutil.which("chromium")) as browser:
            bus.revision_of(load(bus, ShoeFactory(lines=lines), orders))
            page, began = browser.new_page(viewport={"width": 1440, "height": 900}), time.perf_counter()
            page.goto(service.url)
            page.wait_for_selector(".bar")
            opened, frames = time.perf_counter() - began, page.evaluate(FRAMES)
            report.row(
                f"the board at {orders:,} orders: to open, a frame of scrolling, a zoom step",
                f"{opened:.1f} s, {frames[0]:.0f} ms, {frames[1]:.0f} ms",
            )
            report.row(
                f"the board at {orders:,} orders: a move's first price, each further one, a revision's longest stall",
                hand_times(page, bus),
            )


def hand_times(page, bus, places=8):
    page.reload()
    bars, label, times = page.locator(".row").first.locator(".bar"), page.locator(".drop-label"), []
    first = 4  # those ahead may be running or frozen
    names = [bars.nth(first + 1 + n).get_attribute("data-key") for n in range(places)]
    bars.nth(first).focus()
    for name in names:
        began = time.perf_counter()
        page.keyboard.press("Shift+ArrowRight")
        page.wait_for_function(
            "([label, text]) => label.textContent.includes(text) && !label.textContent.includes('pricing')",
            arg=[label.element_handle(), f"behind {name}"],
        )
        times.append(time.perf_counter() - began)
    page.keyboard.press("Escape")
    page.evaluate(STALLS)
    bus.send(event("machine-down", {"line": "L01"}))
    page.wait_for_selector(".track .stop")
    stall = page.evaluate("new Promise((done) => setTimeout(() => done(Math.max(0, ...window.stalls)), 500))")
    return f"{times[0]:.2f} s, {report.percentile(times[1:], 0.5):.2f} s, {stall:.0f} ms"


def storage(rig, count=200):
    """Four in five events are short delays."""
    with rig.service(improve_seconds=0) as (service, bus):
        factory, draw = ShoeFactory(), random.Random(1)
        bus.revision_of(load(bus, factory, 450))
        shop = ShopFloor(factory, 1)

        def size():
            tables = "'revisions', 'outbox', 'inbox', 'receipts', 'ledger'"
            statement = f"SELECT relname, pg_total_relation_size(oid) FROM pg_class WHERE relname IN ({tables})"
            return Counter(dict(servers.sql(rig.database, statement)))

        before = size()
        for n in range(count):
            plan = live_plan(service)
            delay = {"order": draw.choice(list(plan[1].queues().values()))[0], "delay_minutes": draw.randint(1, 30)}
            answer_time(bus, event(*(("production-delay", delay) if n % 5 else shop.next_event(utc_now(), *plan))))
        grown = size() - before
        report.row(
            f"450 orders: database for each of {count} revisions; with its event and messages; 30 days of 1,000",
            f"{grown['revisions'] / count / 1e3:.0f} kB; {grown.total() / count / 1e3:.0f} kB; "
            f"{grown.total() / count * 30_000 / 1e9:.2f} GB",
        )
        report.row(
            "of that, by table", ", ".join(f"{name} {size / count / 1e3:.1f} kB" for name, size in grown.items())
        )


def ledger(rig, sizes=(1_000, 100_000)):
    """The facts are those of orders that the plant's lines made in the last four weeks, and of those lines' stops."""
    for size in sizes:
        with rig.service(improve_seconds=0) as (service, bus):
            factory, draw = ShoeFactory(), random.Random(1)
            store_history(rig.database, factory.plant, size)
            bus.revision_of(load(bus, factory, 450))
            [(kept,)] = servers.sql(rig.database, "SELECT count(*) FROM ledger")
            heads = [draw.choice(list(live_plan(service)[1].queues().values()))[0] for _ in range(44)]
            times = [answer_time(bus, event("production-delay", {"order": o, "delay_minutes": 3})) for o in heads]
            report_times(f"450 orders and {kept:,} facts", {HARMLESS: times})


def plants(rig, count=50):
    with rig.service() as (_, bus):
        factories = [ShoeFactory(n, plant=f"p{n}") for n in range(count)]
        for last in [load(bus, factory, 450) for factory in factories]:
            bus.revision_of(last, 300)
        bus.forget()
        sent, began = (
            [event("machine-down", {"plant": f"p{n}", "line": "L01"}) for n in range(count)],
            time.perf_counter(),
        )
        bus.send(*sent)
        while len({data["plant"] for data in bus.data("revisions") if data["caused_by"]}) < count:
            bus.send(event("production-delay", {"plant": "p0", "order": "S00001", "delay_minutes": 1}))
        report.row(
            f"{count} plants of 450 orders, a breakdown in each while one is flooded: the last is answered in",
            f"{time.perf_counter() - began:.1f} s",
        )


def long_run(rig, rounds=600):
    """Orders come and go, 20 to a round, under a retention of 20 seconds."""
    with rig.service(search_seconds=0.05, improve_seconds=0, retention_days=20 / 86_400) as (service, bus):
        bus.revision_of(load(bus, ShoeFactory(), 450))
        samples = []
        for n in range(rounds):
            changes = [event("order-created", order(f"{n}-{k}")) for k in range(20)]
            changes += [event("order-completed", {"order": f"{n - 1}-{k}"}) for k in range(20) if n]
            bus.send(*changes[:-1])
            seconds = answer_time(bus, changes[-1])
            [(rows,)] = servers.sql(
                rig.database,
                "SELECT (SELECT count(*) FROM inbox) + (SELECT count(*) FROM outbox) + count(*) FROM revisions",
            )
            samples.append((seconds, psutil.Process(service.process.pid).memory_info().rss / 2**20, rows))
        for name, part in (("halfway", samples[rounds // 3 : rounds // 2]), ("at the end", samples[-rounds // 6 :])):
            seconds, memory, rows = (report.mean(column) for column in zip(*part, strict=True))
            report.row(
                f"{rounds * 40:,} events, {name}: time a round, memory, rows kept",
                f"{seconds:.2f} s, {memory:.0f} MB, {rows:,.0f}",
            )


def machines(rig):
    signals.run(rig, answer_time)


PARTS = {
    part.__name__: part
    for part in (
        starts,
        latency,
        intake,
        large,
        large_routed,
        board,
        questions,
        storage,
        ledger,
        plants,
        long_run,
        machines,
    )
}


def main(parts: Annotated[list[str] | None, typer.Argument(help=f"Some of: {', '.join(PARTS)}.")] = None) -> None:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        rig = Rig(
            folder,
            stack.enter_context(servers.postgres_server(folder / "postgres")),
            stack.enter_context(servers.kafka_server(folder / "kafka")),
        )
        report.heading("The service", "what", "measured")
        for name in parts or PARTS:
            PARTS[name](rig)


if __name__ == "__main__":
    typer.run(main)
