"""What planning for the expected outcome adds to a revision's time, and how long a forecast takes."""

import json
import time
from statistics import median

from benchmarks import report
from config.routed_example import RoutedShoeFactory
from config.settings import Settings
from connector.replay.run import Replay
from harness.making import MONDAY, at, event
from scheduler.solver import prepare

ORDERS = 450


def run() -> None:
    prepare(linked=True)
    columns = "plan_for", "breakdown, median", "slowest", "forecast, slowest"
    report.heading(f"Seconds in a replay, with {ORDERS} orders of three steps", *columns)
    for plan_for in ("stated", "expected"):
        answers, forecasts = zip(*_breakdowns(plan_for), strict=True)
        report.row(plan_for, *(f"{seconds:.2f}" for seconds in (median(answers), max(answers), max(forecasts))))


def _breakdowns(plan_for: str) -> list[tuple[float, float]]:
    """Every other line stops for a day in turn. Gives the time of each revision, and of its forecast."""
    factory, replay = RoutedShoeFactory(1), Replay(Settings.model_construct(improve_seconds=0))
    orders, definition = factory.orders(MONDAY, ORDERS), factory.plant | {"progress": "reported", "plan_for": plan_for}

    def timed(line: object) -> float:
        began = time.perf_counter()
        if "event-rejected" in (answer := replay.answer(json.dumps(line).encode())):
            raise RuntimeError(answer)
        return time.perf_counter() - began

    opening = [("plant-changed", {"definition": definition}), *factory.stock_events(MONDAY, orders)]
    timed([event(*news, time=at(0)) for news in [*opening, *(("order-created", order) for order in orders)]])
    stops = (event("machine-down", {"line": line["id"], "until": at(1440)}) for line in definition["lines"][::2])
    return [(timed(stop), timed({"ask": "forecast"})) for stop in stops]
