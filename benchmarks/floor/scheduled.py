"""A floor that reports to the service's own planning, by replay, and runs strictly what the published queues say."""

import json
from collections.abc import Sequence
from datetime import datetime
from itertools import count
from typing import Any

from benchmarks.floor.plants import Order
from benchmarks.floor.running import Floor, Job, Machine, Report
from config.settings import Settings
from connector.replay.run import Replay
from events.contract.envelope import compose


class Scheduled:
    def __init__(self, floor: Floor, iterations: int):
        self._floor, self._numbers = floor, count()
        self._replay = Replay(Settings.model_construct(), iterations=iterations)
        self._jobs = {job.id: job for jobs in floor.jobs.values() for job in jobs}
        self._queues: dict[str, list[dict[str, str]]] = {}
        self._asked_at, self._patience = 0, floor.shop.job // 4
        self.first_told: dict[str, dict[str, Any]] = {}  # each order's forecast when it came
        self.next_job_changes = 0
        usual = {"repair_minutes": floor.shop.job, "overrun_minutes": self._patience}
        definition = floor.shop.definition | usual | {"progress": "reported"}
        self.hear(0, [Report(0, "plant-changed", {"definition": definition})], ())

    def hear(self, now: int, reports: Sequence[Report], orders: Sequence[Order]) -> None:
        if not (reports or orders or now >= self._asked_at + self._patience):
            return
        self._asked_at, time = now, self._floor.moment(now).isoformat()
        events = [self._event(now, report) for report in [*reports, *map(self._created, orders)]]
        for message in self._ask(events or {"time": time}):
            if message["type"] == "event-rejected":
                raise RuntimeError(message["data"]["reason"])
            if message["type"] == "line-assignments-updated":
                self._take_queue(now, message["data"]["line"], message["data"]["assignments"])
        if orders:
            told = {entry["order"]: entry for entry in self._ask({"time": time, "ask": "forecast"})["orders"]}
            self.first_told |= {order.id: told[order.id] for order in orders}

    def next_job(self, now: int, machine: Machine) -> Job | None:
        head = self._head(machine.line.id)
        return self._jobs[head["order"]] if head else None

    def _head(self, line: str) -> dict[str, str] | None:
        return next((entry for entry in self._queues.get(line, ()) if not self._jobs[entry["order"]].begun), None)

    def _take_queue(self, now: int, line: str, queue: list[dict[str, str]]) -> None:
        """The floor feels a change to a next job that was to start within a typical job's time."""
        was, self._queues[line] = self._head(line), queue
        if was and datetime.fromisoformat(was["start"]) <= self._floor.moment(now + self._floor.shop.job):
            self.next_job_changes += (self._head(line) or {}).get("order") != was["order"]

    def _created(self, order: Order) -> Report:
        steps = [{"id": f"s{n}", "stage": stage, "work_minutes": work} for n, (stage, work) in enumerate(order.route)]
        work = {"steps": steps} if order.route[0][0] else {"work_minutes": order.route[0][1]}
        due = self._floor.moment(order.due, closing=True).isoformat()
        data = {"id": order.id, "family": order.family, "due": due, "late_per_day": order.rate}
        return Report(order.comes, "order-created", data | work)

    def _event(self, now: int, report: Report) -> dict[str, Any]:
        sent, received = (self._floor.moment(minute).isoformat() for minute in (report.minute, now))
        document = compose(report.kind, report.data, "floor", str(next(self._numbers)))
        return document | {"time": sent, "lineshiftreceived": received}

    def _ask(self, request: object) -> Any:
        return json.loads(self._replay.answer(json.dumps(request).encode()))
