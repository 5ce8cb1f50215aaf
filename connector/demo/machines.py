"""Simulated machines. They count pieces and stop for seconds, one is slow, and now and then one breaks."""

import itertools
import random
from collections.abc import Callable, Generator
from contextlib import closing
from datetime import datetime
from typing import Any

from config.example import ShoeFactory
from config.mqtt import MachineSettings
from config.sources import Source
from connector.demo.edge_node import ABORTED, EXECUTE, HELD, EdgeNode
from connector.demo.floor import News
from connector.mqtt.broker import Broker
from scheduler import Result

SOURCE = Source.model_validate(
    {"name": "machines", "preset": "sparkplug", "fields": {"state": "line_state('packml', value)"}}
)
LINES, ORDERS, PIECES_A_MINUTE = 6, 60, 30
FIRST_BREAKDOWN_SECONDS, BREAKDOWN_SECONDS, BREAKDOWN_EVERY_SECONDS = 15, 240, 420
SHORT_STOP_EVERY_SECONDS = 90  # on each line, on average


class Machines:
    def __init__(self, seed: int):
        self._factory, self._random = ShoeFactory(seed, LINES), random.Random(seed)
        # Round the clock, so that there is something to see at any hour.
        lines = [{"id": line["id"], "mounted": line["mounted"]} for line in self._factory.plant["lines"]]
        self.plant: dict[str, Any] = self._factory.plant | {"lines": lines, "short_stop_minutes": 1}
        self._lines = [line["id"] for line in lines]
        self.description = f"{ORDERS} orders on {LINES} lines that speak Sparkplug B; a stop counts after a minute"

    def opening(self, now: datetime) -> list[News]:
        orders = [
            {name: order[name] for name in ("id", "family", "work_minutes", "due")}
            | {"quantity": order["work_minutes"] * PIECES_A_MINUTE}
            for order in self._factory.orders(now, ORDERS)
        ]
        return [("plant-changed", {"definition": self.plant}), *(("order-created", order) for order in orders)]

    def starts(self, result: Result) -> list[News]:
        return [
            ("order-started", {"order": queue[0], "line": line}) for line, queue in result.queues().items() if queue
        ]

    def run(self, settings: MachineSettings, say: Callable[[str], None]) -> Generator[None, None, None]:
        """Yields once a second."""
        slow, back_at = self._lines[-1], dict[str, int]()
        say(f"\n{slow} runs at half its pace.")
        with closing(Broker(settings, "demo-machines")) as broker:
            node = EdgeNode(broker, "Shoes", "Gateway", self._lines)
            for second in itertools.count(1):
                if second % BREAKDOWN_EVERY_SECONDS == FIRST_BREAKDOWN_SECONDS:
                    line = self._random.choice(self._lines[:-1])
                    say(f"\n{line} breaks down, and does not say for how long.")
                    node.tell(line, "State", ABORTED)
                    back_at[line] = second + BREAKDOWN_SECONDS
                for line, values in node.values.items():
                    if back_at.get(line) == second:
                        if values["State"] == ABORTED:
                            say(f"\n{line} runs again.")
                        node.tell(line, "State", EXECUTE)
                    elif values["State"] == EXECUTE and self._random.random() < 1 / SHORT_STOP_EVERY_SECONDS:
                        back_at[line] = second + self._random.randint(3, 12)
                        say(f"{line} stops for {back_at[line] - second} s, which moves no order.")
                        node.tell(line, "State", HELD)
                    elif values["State"] == EXECUTE and second % (60 // PIECES_A_MINUTE * (1 + (line == slow))) == 0:
                        node.tell(line, "GoodCount", values["GoodCount"] + 1)
                node.wait(1)
                yield
