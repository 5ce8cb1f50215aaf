"""Two plants of single orders in every state, with a webhook, a Debezium topic and an outbox that is half sent."""

import json
from contextlib import closing
from datetime import UTC, datetime

from connector.embedded.kafka import local_kafka
from harness.bus import Bus
from harness.making import at, event, order, plant
from harness.process import Service
from harness.release.fixtures import answers_of, kill_before_planning
from harness.waiting import until

START, STOP_MINUTE = datetime(2026, 3, 2, 10, tzinfo=UTC), 120
SECRET = "a-secret-of-the-erp"
SHOES = plant(
    [{"id": f"L{n}", "unit": "U2" if n == 3 else "U1", "mounted": "boot"} for n in range(1, 7)],
    timezone="America/Sao_Paulo",
    setups={"default_minutes": 300},
    transfers={"default": {"cost": 6, "minutes": 600}},
)
# A setup within a family is refused today, but a plant that has one must still open.
CLOGS = plant(["C1"], id="clogs", progress="reported", overrun_minutes=60, setups={"matrix": {"boot": {"boot": 45}}})
ODOO = {"_model": "mrp.production", "_id": 7, "name": "MO7", "product_id": 31, "duration_expected": 90}
ODOO |= {"state": "confirmed", "write_date": "2026-03-02 09:00:00"}


class ServiceAt(Service):
    """A checkout's service, whose clock starts so many minutes after START."""

    def __init__(self, checkout, minute, folder, topic=None, **settings):
        (folder / "shoes.json").write_text(json.dumps(SHOES))
        own = {"plant": "shoes", "fields": {"family": "'boot'", "lines": "['L6']"}}
        sources = [{"name": "odoo", "preset": "odoo", "secret": SECRET, "version": "write_date"} | own]
        sources += [{"name": "cdc", "preset": "debezium", "topic": topic} | own] * bool(topic)
        settings |= {"checkout": checkout, "clock": at(minute, START)}
        super().__init__(folder, "--plant", "shoes.json", sources=sources, wait_seconds=86_400, **settings)

    def hook(self, **changes):
        return self.http.post("/sources/odoo", params={"secret": SECRET}, json=ODOO | changes)


def told(id, kind, plant="shoes", **data):
    return event(kind, data | {"plant": plant}) | {"id": id}


def created(id, minutes, line, **more):
    return event("order-created", order(id, minutes, lines=[line], **more) | {"plant": "shoes"}) | {"id": id}


def change(lsn, minutes):
    return {"op": "u", "before": None, "after": {"id": "row", "work_minutes": minutes}, "source": {"lsn": lsn}}


def opening():
    return [
        created("assumed", 60, "L1", due=at(60, START)),
        created("running", 600, "L1"),
        created("interrupted", 400, "L2"),
        created("urgent", 100, "L2", release=at(900, START)),
        created("travelling", 50, "L3", unit="U1", due="2026-03-01"),
        created("stopped", 50, "L4", release=at(200, START)),
        created("set-up", 50, "L5", family="sandal"),
        created("short", 70, "L6", materials=["hide"]),
        created("held", 80, "L6", materials=["glue"]),
        created("pinned", 90, "L6", release=at(3000, START)),
        created("completed", 50, "L6", release=at(500, START)),
        created("cancelled", 50, "L6", release=at(500, START)),
        created("nowhere", 50, "L9"),
        told("start", "order-started", order="interrupted", line="L2"),
        told("late", "material-late", material="hide", available_at=at(1500, START)),
        told("arrived", "material-arrived", material="glue"),
        told("held-back", "material-late", material="glue", available_at=at(2000, START), orders=["held"]),
        told("maintenance", "machine-down", line="L1", until=at(1600, START), **{"from": at(1440, START)}),
        told("up", "machine-up", line="L5"),
        told("clogs", "plant-changed", "clogs", definition=CLOGS),
        event("order-created", order("overrun", 30, plant="clogs")) | {"id": "overrun"},
        told("overrun-start", "order-started", "clogs", order="overrun", line="C1"),
    ]


def later():
    return [
        told("displace", "order-started", order="urgent", line="L2"),
        told("breakdown", "machine-down", line="L4"),
        event("order-changed", {"plant": "shoes", "id": "pinned", "lines": ["L3"]}) | {"id": "pin"},
        told("complete", "order-completed", order="completed"),
        told("cancel", "order-cancelled", order="cancelled"),
        told("superseded", "machine-up", line="L5") | {"time": at(-60, START)},
        told("rejected", "production-delay", order="completed", delay_minutes=5),
        told("waiting", "production-delay", order="awaited", delay_minutes=25),
    ]


UNPLANNED = told("unplanned", "production-delay", order="pinned", delay_minutes=15)


def with_kafka(checkout, folder, database):
    with local_kafka(folder / "kafka", 0, print) as hosts, closing(Bus(hosts)) as bus:
        topic = f"{bus.prefix}.orders"
        bus.create_topic(topic, 1)
        service = ServiceAt(checkout, 0, folder, topic, database=database, **bus.settings)
        try:
            service.ready(600).post(*opening())
            service.fate(opening()[-1], seconds=600)
            bus.send(change(900, 40), topic=topic)
            bus.send(b"\xff not JSON")
            service.fate({"source": "lineshift/sources/cdc", "id": "row/1"})
            service.fate(service.hook().json()["events"][0])
            service.hook(_id=8, name="MO8", date_deadline="soon")
            until(lambda: len(bus.data("dead-letters")) == 2 and not service.get("/status")["outbox"][0]["messages"])
        finally:
            service.stop()


def without_kafka(checkout, folder, database):
    """What is published now stays in the outbox. Gives the answer to each request."""
    service = ServiceAt(checkout, STOP_MINUTE, folder, database=database)
    try:
        service.ready().post(*later())
        service.fate(later()[-1], "waiting")
        until(lambda: service.get("/plants/clogs/changes")["trigger"] == "timer")
        answers = answers_of(service, opening() + later())
        kill_before_planning(service, database, UNPLANNED)
        return answers
    finally:
        service.kill()


def play(checkout, folder, database):
    with_kafka(checkout, folder, database)
    return {".json": without_kafka(checkout, folder, database)}
