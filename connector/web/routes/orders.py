"""Where each order is, and what has happened to one."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import Field

from connector.service.context import utc_now
from connector.store import history
from connector.web.access import READ
from connector.web.languages import language_for
from connector.web.latest import Latest, latest
from connector.web.order_export import Format, as_table, download
from connector.web.shared import LARGEST_NUMBER, NO_CONTROLS, PlantId, TheService, transaction
from events.contract.envelope import Invalid
from events.ledger.filing import wholes_of
from events.views import order_history
from events.views.order_history import Happening
from events.views.order_table import OrderRow, OrderTable, Show
from events.views.records import records_of
from scheduler.fields import Record, floor_minute

router = APIRouter(tags=["questions"])

MOST_REVISIONS = 40  # searched for one page of a history
MOST_CAUSES = 50  # of a revision, whose senders are looked up
FIELDS = [name for name in OrderRow.model_fields if name != "extra_columns"]


class Orders(Record):
    revision: int
    total: int = Field(description="How many orders are chosen, of which `orders` is a page.")
    extra_columns: list[str] = Field(description="The titles that any of the plant's orders has.")
    orders: list[OrderRow]


class History(Record):
    order: str
    happenings: list[Happening] = Field(description="The newest first.")
    kept_since: datetime | None = Field(description="Where the order is older than what is kept of it.")
    more_before: int | None = Field(description="Give this as `before` for the moves of earlier revisions.")


class Choice(Record):
    show: Show = "open"
    find: str = Field(default="", max_length=200, description="Words that an order's texts must hold.")
    sort: str = Field(default="due", description="A field, or `extra_columns.TITLE`.")
    descending: bool = False

    def of(self, table: OrderTable) -> list[OrderRow]:
        field, _, title = self.sort.partition(".")
        if not (field == "extra_columns" if title else self.sort in FIELDS):
            raise Invalid(f"sort: must be extra_columns.TITLE or one of {', '.join(FIELDS)}")
        return table.rows(self.show, self.find, self.sort, descending=self.descending)


class Page(Choice):
    offset: int = Field(default=0, ge=0)
    limit: int = Field(default=100, ge=1, le=100_000)


class Export(Choice):
    format: Format = "xlsx"
    language: str = Field(default="en", description="Of the titles and the statuses.")


@router.get("/plants/{plant}/orders", dependencies=READ, response_model_exclude_none=True)
def list_orders(plant: PlantId, service: TheService, page: Annotated[Page, Query()]) -> Orders:
    """Orders with their customer, priority, progress, due date and forecast."""
    with latest(service, plant) as found:
        rows = page.of(table := found.order_table(floor_minute(utc_now())))
        shown = table.with_dates(rows[page.offset :][: page.limit])
        return Orders(revision=found.number, total=len(rows), extra_columns=_titles(found), orders=shown)


@router.get("/plants/{plant}/orders/export", dependencies=READ, response_class=Response)
def export_orders(plant: PlantId, service: TheService, export: Annotated[Export, Query()]) -> Response:
    """The same as a file, with times in the plant's zone."""
    with latest(service, plant) as found:
        table = found.order_table(floor_minute(utc_now()))
        rows, titles, zone = table.with_dates(export.of(table)), _titles(found), found.snapshot.plant.zone
    cells = as_table(rows, titles, zone, language_for([export.language]).texts)
    return download(f"{plant}-orders-{found.number}", export.format, cells)


@router.get("/plants/{plant}/history", dependencies=READ, response_model_exclude_none=True)
def get_history(
    plant: PlantId,
    service: TheService,
    order: Annotated[str, Query(pattern=NO_CONTROLS, max_length=1000)],
    before: Annotated[int | None, Query(ge=1, le=LARGEST_NUMBER)] = None,
) -> History:
    """Each report, change and move of an order, open or closed, with when, why and by whom."""
    with latest(service, plant) as found:
        state = found.state
        if (record := next(iter(records_of(state, wholes_of(order)).values()), None)) is None:
            raise HTTPException(404, f"order {order!r} is unknown, or was closed too long ago")
        facts = order_history.facts_of(state, record)
        with transaction(service) as connection:
            heard = history.heard(connection, plant, {fact.id for fact in facts if fact.source})
        happenings = [] if before else list(order_history.reported(state, record, facts, heard))
    first = record.opened or min((fact.at for fact in facts), default=state.now)
    with transaction(service) as connection:
        searched = history.eventful_revisions(connection, plant, first, before, MOST_REVISIONS)
        # The oldest only shows whether the order was late by then, and is told with the next page.
        more_before = searched[0].number + 1 if len(searched) == MOST_REVISIONS else None
        decided = [
            pair for pair in order_history.decided(record, searched) if (pair[0].revision or 0) >= (more_before or 0)
        ]
        heard = history.heard(connection, plant, {cause.id for _, causes in decided for cause in causes[:MOST_CAUSES]})
    for happening, causes in decided:
        happenings.append(happening.model_copy(update={"answering": order_history.senders_of(causes, heard)}))
    happenings.sort(key=lambda happening: happening.at)
    name = record.present(order)
    return History(order=name, happenings=happenings[::-1], kept_since=record.opened, more_before=more_before)


def _titles(found: Latest) -> list[str]:
    return list(
        dict.fromkeys(title for op in found.state.operations.values() for title in op.order.extra_columns or ())
    )
