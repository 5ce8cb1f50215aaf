"""The demo floor's reports of starts and ends. Its true times differ from the standards, for Lineshift to learn."""

import random
from collections import defaultdict
from datetime import datetime, timedelta

from config.example import ShoeFactory
from config.routed_example import RoutedShoeFactory
from connector.demo.floor import News
from scheduler import Result, Snapshot
from scheduler.dispatch import dispatch
from scheduler.orders import Order
from scheduler.rules import Rules

PAST, PAST_ORDERS = timedelta(weeks=4), 60


class Reports:
    def __init__(self, seed: int):
        self._random = random.Random(seed)
        self._bias: dict[tuple[str | None, str], float] = defaultdict(lambda: self._random.uniform(0.65, 1.25))
        self._ends: dict[str, datetime] = {}

    def past(self, factory: ShoeFactory | RoutedShoeFactory, now: datetime) -> list[tuple[datetime, News]]:
        """The orders of the last weeks, run by due date, each event with its time."""
        since = now.replace(second=0, microsecond=0) - PAST
        book = [order | {"id": f"H{n:05}"} for n, order in enumerate(factory.orders(since, PAST_ORDERS), 1)]
        stated = Snapshot.model_validate({"now": since, "plant": factory.plant, "orders": book})
        true = [
            step.model_copy(update={"work_minutes": step.work_minutes * self._factor(step)}) for step in stated.orders
        ]
        rules = Rules(stated.model_copy(update={"orders": true}))
        slots = [(line, slot) for line, table in dispatch(rules).items() for slot in table]
        unfinished = {rules.orders[slot.order].whole for _, slot in slots if rules.moment(slot.end) >= now}
        events: list[tuple[datetime, News]] = [(since, ("order-created", o)) for o in book if o["id"] not in unfinished]
        for line, slot in (pair for pair in slots if rules.orders[pair[1].order].whole not in unfinished):
            events.append((rules.moment(slot.start), ("order-started", {"order": slot.order, "line": line})))
            events.append((rules.moment(slot.end), ("order-completed", {"order": slot.order})))
        return sorted(events, key=lambda event: event[0])

    def due(self, now: datetime, snapshot: Snapshot, result: Result) -> list[News]:
        """Each line starts its next order when the plan says so, and ends it when its true time is over."""
        rules, news = Rules(snapshot), list[News]()
        for head in {placed.line: placed for placed in reversed(result.assignments)}.values():
            step, clock = rules.orders[head.order], rules.clock(head.line)
            if not rules.running(head.order) and head.start <= now:
                minutes = max(round(step.work_minutes * self._factor(step)), 1)
                self._ends[head.order] = rules.moment(clock.end_at(clock.worked_by(rules.minute(now)) + minutes))
                news.append(("order-started", {"order": head.order, "line": head.line}))
            elif rules.running(head.order) and self._ends.get(head.order, head.end) <= now:
                news.append(("order-completed", {"order": head.order}))
        return news

    def _factor(self, step: Order) -> float:
        return self._bias[step.stage, step.family] * self._random.lognormvariate(0, 0.15)
