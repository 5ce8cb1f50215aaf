"""A plant that is yet to be made from an order book: its columns, its lines and its first plan. Nothing is stored."""

from typing import Any

from fastapi import APIRouter

from connector.service import foresight
from connector.service.context import utc_now
from connector.service.redefining import definition_event
from connector.sheets.choosing import chosen_headers
from connector.sheets.loading import import_request
from connector.sheets.names import Names
from connector.sheets.plant.proposal import proposed_tables
from connector.sheets.plant.reading import BadTables, plant_of
from connector.sheets.plant.tables import TABLES, Table, Tables
from connector.sheets.plant.workbook import is_a_plant
from connector.sheets.survey import rows_of
from connector.web.access import READ_OWN
from connector.web.chart import Chart, chart_of
from connector.web.routes.definitions import CellNote, cell_notes, edited
from connector.web.routes.foresight import in_turn
from connector.web.shared import Body
from connector.web.uploads import Given, Reader, Upload
from events.lines.definition import found
from scheduler import Snapshot
from scheduler.plant import Plant

router = APIRouter(include_in_schema=False)

_NO_PLANT = Plant(id="none yet", lines=[])


class Survey(Upload):
    layout: list[Table] = []
    tables: Tables = {}  # those that the book suggests


class FirstPlan(Upload):
    cell_faults: list[CellNote] = []
    events: list[dict[str, Any]] = []
    chart: Chart | None = None


@router.post("/uploads/survey", dependencies=READ_OWN)
async def survey(body: Body, answers: Given) -> Survey:
    """How each column is read, and the lines and products that the book needs."""

    def answer() -> Survey:
        names = Names(_NO_PLANT)
        with Reader(body, answers).open() as reader:
            if is_a_plant(reader.source):
                return Survey(faults=[], warnings=[], questions=[], is_plant=True)
            reader.show_columns(names)
            headers = chosen_headers(reader.source, reader.reading, names, reader.warnings.append, ids_suffice=False)
            reader.found |= {"layout": list(TABLES.values()), "tables": proposed_tables(rows_of(headers, names))}
        return Survey(**reader.found)

    return await in_turn(answer)


@router.post("/uploads/first-plan", dependencies=READ_OWN)
async def first_plan(body: Body, answers: Given) -> FirstPlan:
    """The body is the plant's tables as one line of JSON, and then the book."""

    def answer() -> FirstPlan:
        tables, _, file = body.partition(b"\n")
        try:
            plant, doubts = plant_of(edited(tables).tables)
        except BadTables as error:
            return FirstPlan(faults=[], warnings=[], questions=[], cell_faults=cell_notes(error.faults))
        with Reader(file, answers, plant.zone).open() as reader:
            reader.warnings += [doubt.cause for doubt in doubts]
            book = reader.read_book(plant)
            data = import_request(book, Snapshot(now=utc_now(), plant=plant), reader.warnings.append)
            reader.found |= _planned(plant, data, reader.warnings)
        return FirstPlan(**reader.found)

    return await in_turn(answer)


def _planned(plant: Plant, data: dict[str, Any], warnings: list[str]) -> dict[str, Any]:
    """The book is then sent with the queues that were shown, so that the plant starts from that plan."""
    events, now = [definition_event(plant), {"type": "orders-imported", "data": data}], utc_now()
    proposal, remarks = foresight.what_if(
        found(plant, now), foresight.questions(events, plant.id), now, foresight.SEARCH_SECONDS
    )
    warnings += [remark for remark in remarks if not remark.startswith("that completes ")]  # the reader has said it
    data["queues"] = proposal.result.queues()
    return {"events": events, "chart": chart_of(proposal.rules.snapshot, proposal.result)}
