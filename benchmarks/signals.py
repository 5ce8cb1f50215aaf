"""Part of `make bench-service`: 500 signals a second by MQTT, while breakdowns come by Kafka."""

import itertools
import multiprocessing
import random
import time
from contextlib import closing, contextmanager, suppress
from datetime import timedelta

import psutil
from prometheus_client.parser import text_string_to_metric_families

from benchmarks import report
from config.example import ShoeFactory
from config.mqtt import MachineSettings
from connector.demo.edge_node import EXECUTE, HELD, EdgeNode
from connector.embedded.mosquitto import local_mosquitto
from connector.mqtt.broker import Broker
from connector.service.context import utc_now
from harness import servers
from harness.making import event
from harness.mqtt import Outsider
from harness.waiting import until
from scheduler import Result

LINES, ORDERS, PIECES_A_MINUTE = 50, 1500, 120
ROUNDS_A_SECOND = 5  # in each, every line gives its state and its count
STOPS_AN_HOUR, STOP_SECONDS = 12, 7  # on each line
BREAKDOWNS = 15
PACKML = "line_state('packml', value)"
SOURCES = [
    {"name": "edge", "preset": "sparkplug", "fields": {"state": PACKML}},
    {
        "name": "hall",
        "mqtt_topics": ["hall/+/+"],
        "rules": [
            {"when": f"mqtt.levels[2] == '{metric}'", "type": kind, "data": {"line": "mqtt.levels[1]"} | data}
            for metric, kind, data in (
                ("State", "line-state", {"state": PACKML}),
                ("GoodCount", "line-counted", {"count": "value"}),
            )
        ],
    },
]


def speak(url, lines, sent, changing, done):
    """Half of the lines by Sparkplug, and half on plain topics at QoS 1."""
    draw, began, back_at, made = random.Random(1), time.monotonic(), dict.fromkeys(lines, 0), dict.fromkeys(lines, 0)
    with closing(Broker(MachineSettings(mqtt=url), "edge")) as broker, closing(Outsider(url)) as plain:
        node = EdgeNode(broker, "Shoes", "Gateway", lines[::2])
        sent.value += 2 * len(node.values)  # the births
        for n in itertools.takewhile(lambda _: not done.is_set(), itertools.count()):
            for line in lines:
                if changing.is_set() and back_at[line] <= n:
                    made[line] += PIECES_A_MINUTE / 60 / ROUNDS_A_SECOND
                    if draw.random() < STOPS_AN_HOUR / 3600 / ROUNDS_A_SECOND:
                        back_at[line] = n + STOP_SECONDS * ROUNDS_A_SECOND
                for metric, value in (
                    ("State", HELD if back_at[line] > n else EXECUTE),
                    ("GoodCount", int(made[line])),
                ):
                    if line in node.values:
                        node.tell(line, metric, value)
                    else:
                        plain.send(f"hall/{line}/{metric}", value, wait=False)
            sent.value += 2 * len(lines)
            node.wait(max(began + (n + 1) / ROUNDS_A_SECOND - time.monotonic(), 0.001))
        plain.send("the/end", "of what was queued")


@contextmanager
def machines(url, lines):
    """In a process of their own, so that they do not slow the client that times the breakdowns."""
    spawning = multiprocessing.get_context("spawn")
    sent, changing, done = spawning.Value("q"), spawning.Event(), spawning.Event()
    process = spawning.Process(target=speak, args=(url, lines, sent, changing, done))
    process.start()
    try:
        yield sent, changing
    finally:
        done.set()
        process.join()


def open_plant(service, bus):
    """Round the clock, with an order running on each line."""
    factory = ShoeFactory(lines=LINES)
    plant = factory.plant | {"lines": [{"id": line["id"], "unit": line["unit"]} for line in factory.plant["lines"]]}
    book = [
        entry | {"quantity": entry["work_minutes"] * PIECES_A_MINUTE} for entry in factory.orders(utc_now(), ORDERS)
    ]
    news = [event("plant-changed", {"definition": plant}), *(event("order-created", entry) for entry in book)]
    bus.send(*news, key="shoes")
    bus.revision_of(news[-1])
    queues = Result.model_validate(service.get("/plants/shoes/schedule")).queues()
    news = [event("order-started", {"order": queue[0], "line": line}) for line, queue in queues.items() if queue]
    bus.send(*news, key="shoes")
    bus.revision_of(news[-1])
    return [line["id"] for line in plant["lines"]]


def heard(service):
    families = text_string_to_metric_families(service.http.get("/metrics").text)
    counts = next(family.samples for family in families if family.name == "lineshift_events")
    return sum(s.value for s in counts if s.name.endswith("_total") and s.labels["outcome"] in ("stored", "thinned"))


def size(database):
    """The rows and the bytes of all tables."""
    tables = servers.sql(database, "SELECT relname, pg_total_relation_size(relid) FROM pg_stat_user_tables")
    rows = sum(servers.sql(database, f"SELECT count(*) FROM {name}")[0][0] for name, _ in tables)
    return rows, sum(taken for _, taken in tables)


def run(rig, answer_time, seconds=300):
    def breakdown(line):
        down = event("machine-down", {"line": line, "until": (utc_now() + timedelta(days=1)).isoformat()})
        times = [answer_time(bus, sent) for sent in (down, event("machine-up", {"line": line}))]
        own.extend(times)
        return times[0]

    def shown(times):
        return f"{report.percentile(times, 0.5):.2f} s, {max(times):.2f} s"

    with local_mosquitto(rig.folder / "mqtt") as url, rig.service(mqtt=url, sources=SOURCES) as (service, bus):
        lines, own, process = open_plant(service, bus), [], psutil.Process(service.process.pid)
        quiet = [breakdown(line) for line in lines[:BREAKDOWNS]]
        own, before = [], heard(service)
        with machines(url, lines) as (sent, changing):

            def backlog():
                """What has been sent and not stored, and how long the oldest stored signal has waited for the plan."""
                unstored = sent.value - (heard(service) - before - len(own))
                oldest = "SELECT extract(epoch FROM now() - min(stored_at)) FROM inbox WHERE status = 'new'"
                return unstored, float(servers.sql(rig.database, oldest)[0][0] or 0)

            until(lambda: sent.value > 2500 and not backlog()[1])
            began, rows_and_bytes, worked = sent.value, size(rig.database), sum(process.cpu_times()[:2])
            until(lambda: sent.value - began >= 40 * seconds, seconds, pause=0.2)
            grown = [now - then for now, then in zip(size(rig.database), rows_and_bytes, strict=True)]
            each = (sum(process.cpu_times()[:2]) - worked) / (sent.value - began)
            report.row(
                f"{sent.value - began:,} unchanged signals: growth of the database; the service's CPU time for each",
                f"{grown[0]} rows, {grown[1] / 1000:.0f} kB; {each * 1000:.2f} ms",
            )

            changing.set()
            began, started = sent.value, time.monotonic()
            samples, busy = [], []
            for n, line in enumerate(lines[:BREAKDOWNS], 1):
                busy.append(breakdown(line))
                while not samples or time.monotonic() < started + n * seconds / BREAKDOWNS:
                    samples.append((*backlog(), process.memory_info().rss / 2**20))
                    time.sleep(1)
            rate = (sent.value - began) / (time.monotonic() - started)
        with suppress(AssertionError):
            until(lambda: backlog()[0] <= 0, 10, pause=0.2)
        unstored, waited, memory = zip(*samples, strict=True)
        fifth, what = max(len(memory) // 5, 1), f"{rate:.0f} signals a second from {LINES} lines for {seconds} s"
        report.row(
            f"{what}: the most that were not yet stored; the longest that one then waited for the plan",
            f"{max(unstored):.0f}; {max(waited):.1f} s",
        )
        report.row(
            "the same: memory of the service, in each fifth of that time",
            ", ".join(f"{report.mean(memory[n * fifth : (n + 1) * fifth]):.0f}" for n in range(5)) + " MB",
        )
        report.row(
            f"the same, {ORDERS:,} orders: machine-down to assignments, median and slowest of {BREAKDOWNS}; "
            "with no signals",
            f"{shown(busy)}; {shown(quiet)}",
        )
        [(kept,)] = servers.sql(rig.database, "SELECT count(*) FROM inbox WHERE signal")
        report.row("the same: signals sent; lost; stored for the plan", f"{sent.value:,}; {backlog()[0]:.0f}; {kept:,}")
