"""How quickly the board's views answer in a large synthetic plant that has a reported week behind it."""

import time
from collections import defaultdict
from contextlib import contextmanager
from datetime import timedelta

from benchmarks import report
from config.example import ShoeFactory
from config.routed_example import RoutedShoeFactory
from harness.making import MONDAY, event, moment
from harness.process import PlantHandle, Service

PLANNED, NOW = MONDAY - timedelta(1), MONDAY + timedelta(7)
AT_A_TIME, ROUNDS = 500, 3
VIEWS = {
    "orders": "orders?find=customer+7&sort=on_time",
    "load": "load?by=day&periods=42",
    "what changed": f"net-change?since={MONDAY:%Y-%m-%d}",
    "history": "history?order=S01000",
    "results": "results",
    "export to Excel": "orders/export",
}


def questions(rig):
    for factory, count in ((ShoeFactory(lines=130), 4900), (RoutedShoeFactory(lines=130), 1650)):
        with after_a_week(rig, factory, count) as plant:
            orders, steps = plant.get("orders")["total"], len(plant.get("schedule")["assignments"])
            for view, pairs in answer_times(plant).items():
                first, again = (max(seconds) for seconds in zip(*pairs, strict=True))
                what = (
                    f"{orders:,} orders in {steps:,} steps, {view}: first after a revision, again; slowest of {ROUNDS}"
                )
                report.row(what, f"{first:.2f} s, {again:.2f} s")


@contextmanager
def after_a_week(rig, factory, count):
    settings = {"database": rig.new_database(), "search_seconds": 0.3}
    book = [entry | {"customer": f"Customer {n % 40}"} for n, entry in enumerate(factory.orders(PLANNED, count))]
    with serving(rig, PLANNED, settings) as plant:
        defined = event("plant-changed", {"definition": factory.plant | {"progress": "reported"}})
        send(plant, [defined, *(plant.event("order-created", **entry) for entry in book)])
        planned = plant.get("schedule")["assignments"]
    with serving(rig, NOW, settings) as plant:
        reports = [
            plant.event(kind, order=step["order"], **more) | {"time": step[edge]}
            for step in planned
            for kind, edge, more in (("order-started", "start", {"line": step["line"]}), ("order-completed", "end", {}))
            if moment(step[edge]) < NOW
        ]
        send(plant, sorted(reports, key=lambda sent: moment(sent["time"])))
        yield plant


@contextmanager
def serving(rig, clock, settings):
    service = Service(rig.folder, clock=clock.isoformat(), **settings)
    try:
        yield PlantHandle(service.ready(), "shoes")
    finally:
        service.stop()


def send(plant, events):
    for first in range(0, len(events), AT_A_TIME):
        plant.service.post(*events[first : first + AT_A_TIME])
    plant.service.fate(events[-1], seconds=300)


def answer_times(plant, clock=time.perf_counter):
    """A breakdown before each question makes a revision, so that the first answer finds nothing worked out."""
    lines, times = (line["id"] for line in plant.get("snapshot")["plant"]["lines"]), defaultdict(list)

    def seconds(path):
        began = clock()
        plant.service.http.get(f"{plant.path}/{path}").raise_for_status()
        return clock() - began

    for view, path in [*VIEWS.items()] * ROUNDS:
        plant.tell("machine-down", line=next(lines), until=(NOW + timedelta(2)).isoformat())
        times[view].append((seconds(path), seconds(path)))
    return times
