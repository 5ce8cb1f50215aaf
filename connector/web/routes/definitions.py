"""A plant's definition as tables and as a workbook. Nothing here changes a plant: the board previews the events."""

from typing import Any

from fastapi import APIRouter, HTTPException, Response
from pydantic import ValidationError

from config.files import read_plant
from connector.service.redefining import Owner, definition_event, events_for, owners_of, version_of
from connector.service.wiring import Service
from connector.sheets.plant.reading import BadTables, plant_of
from connector.sheets.plant.tables import TABLES, Fault, Table, Tables
from connector.sheets.plant.workbook import read_workbook, workbook_of
from connector.sheets.plant.writing import Change, changes_between, tables_of
from connector.web.access import READ, READ_OWN
from connector.web.routes.books import as_download
from connector.web.routes.foresight import in_turn, json_object, live
from connector.web.shared import Body, PlantId, TheService
from connector.web.uploads import Given, Reader, Upload
from events.contract.envelope import Invalid
from events.state import PlantState
from scheduler.fields import Record
from scheduler.plant import Plant
from scheduler.validation import describe

router = APIRouter(tags=["plans"])

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Edited(Record):
    tables: dict[str, list[dict[str, str | float | bool | None]]]
    version: str = ""  # of the definition that the editing began from


class Editable(Record):
    layout: list[Table]
    tables: Tables
    version: str
    owners: list[Owner]
    families: list[str]
    reported_tools: dict[str, int]  # where a tool-changed outranks the definition


class CellNote(Record):
    table: str
    row: int
    column: str
    cause: str


class Redefinition(Record):
    plant: str
    lines: int
    events: list[dict[str, Any]]
    changes: list[Change] = []
    owners: list[Owner] = []


class Checked(Record):
    faults: list[CellNote] = []
    doubts: list[CellNote] = []
    found: Redefinition | None = None


class PlantUpload(Upload):
    found: Redefinition | None = None


@router.get("/plants/{plant}/workbook", dependencies=READ, response_class=Response)
async def workbook(plant: PlantId, service: TheService) -> Response:
    """The plant's whole definition as an Excel workbook, which the board and `--plant` read back."""

    def answer() -> Response:
        state, _ = live(service, plant)
        return as_download(workbook_of(state.plant, _families(state)), plant, "xlsx")

    return await in_turn(answer)


@router.get("/plants/{plant}/tables", dependencies=READ, include_in_schema=False)
async def tables(plant: PlantId, service: TheService) -> Editable:
    """For the board alone."""

    def answer() -> Editable:
        state, _ = live(service, plant)
        return Editable(
            layout=list(TABLES.values()),
            tables=tables_of(state.plant),
            version=version_of(state.plant),
            owners=owners_of(state, service.context.settings),
            families=_families(state),
            reported_tools={tool: n for tool, n in state.copies().items() if state.plant.tools.get(tool) != n},
        )

    return await in_turn(answer)


@router.post("/plants/{plant}/tables", dependencies=READ, include_in_schema=False)
async def check_tables(plant: PlantId, body: Body, service: TheService) -> Checked:
    """For the board alone: the events that the edited tables come to, or their faults."""

    def answer() -> Checked:
        (state, _), given = live(service, plant), edited(body)
        if given.version != version_of(state.plant):
            raise HTTPException(
                409, "the plant was changed elsewhere meanwhile; discard the changes, and make them again"
            )
        try:
            definition, doubts = plant_of(given.tables)
        except BadTables as error:
            return Checked(faults=cell_notes(error.faults))
        return Checked(doubts=cell_notes(doubts), found=_redefinition(definition, state, service))

    return await in_turn(answer)


@router.post("/plants/{plant}/uploads/plant", dependencies=READ, include_in_schema=False)
async def read_definition(plant: PlantId, body: Body, service: TheService, answers: Given) -> PlantUpload:
    """For the board alone: the events that a plant file or a workbook comes to."""
    return await in_turn(lambda: _uploaded(Reader(body, answers), body, live(service, plant)[0], service))


@router.post("/uploads/plant", dependencies=READ_OWN, include_in_schema=False)
async def read_first_definition(body: Body, service: TheService, answers: Given) -> PlantUpload:
    """For the board alone: likewise, where there is no plant yet."""
    return await in_turn(lambda: _uploaded(Reader(body, answers), body, None, service))


def edited(body: bytes) -> Edited:
    try:
        given = Edited.model_validate(json_object(body))
    except ValidationError as error:
        raise Invalid(*describe(error)[:20]) from None
    return given


def cell_notes(faults: list[Fault]) -> list[CellNote]:
    return [CellNote(**fault.place._asdict(), cause=fault.cause) for fault in faults[:200]]


def _uploaded(reader: Reader, body: bytes, state: PlantState | None, service: Service) -> PlantUpload:
    with reader.open():
        if body.startswith(_WORKBOOKS):
            definition = read_workbook(reader.source, reader.warnings.append, state.plant if state else None)
        else:
            definition = read_plant(reader.source.path, reader.warnings.append)
        reader.found["found"] = _redefinition(definition, state, service)
    return PlantUpload(**reader.found)


def _redefinition(plant: Plant, state: PlantState | None, service: Service) -> Redefinition:
    if state is None or state.plant.id != plant.id:
        return Redefinition(plant=plant.id, lines=len(plant.lines), events=[definition_event(plant)])
    return Redefinition(
        plant=plant.id,
        lines=len(plant.lines),
        events=events_for(state, plant),
        changes=changes_between(state.plant, plant),
        owners=owners_of(state, service.context.settings),
    )


def _families(state: PlantState) -> list[str]:
    recipes = (recipe for product in state.plant.products.values() for recipe in (product, *product.steps))
    named = {op.order.family for op in state.operations.values() if op.open} | {recipe.family for recipe in recipes}
    return sorted(filter(None, named))
