"""A plant's latest revision, read once for all the screens that ask about it."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import cached_property, lru_cache
from threading import Lock

from connector.service.wiring import Service
from connector.store import plants
from connector.web.routes.foresight import live
from connector.web.shared import require_plant, stored, transaction
from events.contract.outbound import ScheduleRevised
from events.state import PlantState
from events.views.net_change import Stated
from events.views.order_table import OrderTable
from scheduler import Result, Snapshot
from scheduler.explaining.plan import Plan


class Latest:
    """Each part is worked out when it is first needed."""

    def __init__(self, service: Service, plant: str, number: int | None):
        self._service, self._plant, self.lock = service, plant, Lock()
        self.number, self._texts = stored(service, plant, number, "snapshot", "result", "revised")
        self._tables: dict[datetime, OrderTable] = {}

    @cached_property
    def snapshot(self) -> Snapshot:
        return Snapshot.model_validate_json(self._texts[0])

    @cached_property
    def result(self) -> Result:
        return Result.model_validate_json(self._texts[1])

    @cached_property
    def plan(self) -> Plan:
        return Plan.published(self.snapshot, self.result)

    @cached_property
    def state(self) -> PlantState:
        """It may be a revision ahead, so an order of the plan may have left it."""
        return live(self._service, self._plant)[0]

    @cached_property
    def stated(self) -> Stated:
        return Stated.model_validate_json(self._texts[0])

    def order_table(self, minute: datetime) -> OrderTable:
        if minute not in self._tables:
            at_risk = {entry.order for entry in ScheduleRevised.model_validate_json(self._texts[2]).at_risk}
            self._tables = {minute: OrderTable(self.state, self.plan, at_risk, minute)}
        return self._tables[minute]


@contextmanager
def latest(service: Service, plant: str) -> Iterator[Latest]:
    """One reader at a time, since plans and states fill their own caches as they are read."""
    with transaction(service) as connection:
        require_plant(connection, plant)
        number = plants.revision_of(connection, plant)
    found = _kept(service, plant, number)
    with found.lock:
        yield found


@lru_cache(maxsize=2)
def _kept(service: Service, plant: str, number: int) -> Latest:
    return Latest(service, plant, number or None)
