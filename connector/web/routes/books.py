"""Files that a planner uploads on the board, and the plan as a download."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, Literal
from urllib.parse import quote

from fastapi import APIRouter, Query, Response

from config.files import read_plant
from config.text import BadFile
from connector.service import foresight
from connector.service.context import utc_now
from connector.sheets.dates import DateOrder
from connector.sheets.export import export
from connector.sheets.loading import closable, import_request
from connector.sheets.order_book import BadRows, OrderBook, read_order_book
from connector.sheets.questions import Question, lines_named, questions_in, without_advice
from connector.sheets.reading import Reading, WorkUnit, mapped_columns
from connector.sheets.values import DecimalMark
from connector.web.access import READ
from connector.web.routes.foresight import Imported, in_turn, live
from connector.web.shared import Body, PlantId, RevisionNumber, TheService, stored
from events.contract.envelope import Invalid, compose, parse
from events.orders.books import Comparison
from events.state import PlantState
from events.views.snapshot import snapshot_of
from scheduler import Result, Snapshot, words
from scheduler.fields import Record
from scheduler.plant import Line

router = APIRouter(tags=["plans"])

_MEDIA = {"csv": "text/csv", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}
_MOST_NOTES = 100


class Answers(Record):
    """The file's name, and the flags of `lineshift import`."""

    name: str = "the file"
    column: list[str] = []
    sheet: str | None = None
    encoding: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    work_unit: WorkUnit | None = None
    skip_bad_rows: bool = False
    whole_book: bool = False
    take_sequence: bool = False


class Upload(Record):
    faults: list[str]
    warnings: list[str]
    questions: list[Question]
    data: dict[str, Any] | None = None  # of the event to send
    comparison: Imported | None = None
    is_news: bool = False
    lines: list[Line] = []
    stages: list[str] = []


Given = Annotated[Answers, Query()]


@router.get("/plants/{plant}/export", dependencies=READ, response_class=Response)
async def export_plan(
    plant: PlantId, service: TheService, format: Literal["xlsx", "csv"] = "xlsx", revision: RevisionNumber = None
) -> Response:
    """The file that `lineshift export` writes."""

    def answer() -> Response:
        number, [snapshot, result] = stored(service, plant, revision, "snapshot", "result")
        with TemporaryDirectory() as folder:
            path = Path(folder, f"plan.{format}")
            export(path, Snapshot.model_validate_json(snapshot), Result.model_validate_json(result))
            disposition = f"attachment; filename*=UTF-8''{quote(f'{plant}-{number}.{format}', safe='')}"
            return Response(path.read_bytes(), media_type=_MEDIA[format], headers={"Content-Disposition": disposition})

    return await in_turn(answer)


@router.post("/plants/{plant}/uploads/book", dependencies=READ, include_in_schema=False)
async def read_book(plant: PlantId, body: Body, service: TheService, answers: Given) -> Upload:
    """For the board alone: an import's dry run, from the file itself."""

    def answer() -> Upload:
        state, _ = live(service, plant)
        snapshot = snapshot_of(state)
        with _Reader(body, answers, snapshot).open() as reader:
            book = read_order_book(reader.path, state.plant, reader.reading, reader.warnings.append, snapshot)
            data = import_request(book, snapshot, reader.warnings.append)
            data |= {"plant": plant, "whole_book": answers.whole_book, "resequence": answers.take_sequence}
            reader.found = _compared(state, book, data, reader)
        return reader.upload

    return await in_turn(answer)


@router.post("/uploads/plant", dependencies=READ, include_in_schema=False)
async def read_plant_file(body: Body, answers: Given) -> Upload:
    """For the board alone: the plant-changed event that a plant file comes to."""

    def answer() -> Upload:
        with _Reader(body, answers).open() as reader:
            plant = read_plant(reader.path, reader.warnings.append)
            reader.found = {
                "data": {"definition": plant.model_dump(mode="json", exclude_unset=True, exclude_none=True)}
            }
        return reader.upload

    return await in_turn(answer)


@router.post("/uploads/lines", dependencies=READ, include_in_schema=False)
async def read_lines(body: Body, answers: Given) -> Upload:
    """For the board alone: the lines and stages that an order book names."""

    def answer() -> Upload:
        with _Reader(body, answers).open() as reader:
            reader.found = dict(zip(("lines", "stages"), lines_named(reader.path, reader.reading), strict=True))
        return reader.upload

    return await in_turn(answer)


class _Reader:
    """Gives the body as a file, and gathers what is said of it."""

    upload: Upload
    path: Path

    def __init__(self, body: bytes, answers: Answers, snapshot: Snapshot | None = None):
        self._body, self._name = body, answers.name
        today = utc_now().astimezone(snapshot.plant.zone if snapshot else None).date()
        flags = {name: value for name, value in answers if name in Reading.__dataclass_fields__}
        try:
            self.reading = Reading(mapped_columns(answers.column), **flags, today=today)
        except ValueError as error:
            raise Invalid(f"column {error}") from None
        self.warnings: list[str] = []
        self.found: dict[str, Any] = {}

    @contextmanager
    def open(self) -> Iterator["_Reader"]:
        faults, skipping = list[str](), list[Question]()
        with TemporaryDirectory() as folder:
            self.path = Path(folder, "upload.json" if self._name.lower().endswith(".json") else "upload")
            self.path.write_bytes(self._body)
            try:
                yield self
            except (BadFile, Invalid) as error:
                faults = error.causes
                if isinstance(error, BadRows) and error.good:
                    choice = {"true": f"Go on with the other {words.count(error.good, 'order')}"}
                    skipping = [Question(option="skip_bad_rows", text="Leave the faulty rows out?", choices=choice)]
            questions = questions_in([*faults, *self.warnings], self.path, self.reading) + skipping
        self.upload = Upload(
            faults=self._told(faults), warnings=self._told(self.warnings), questions=questions, **self.found
        )

    def _told(self, notes: list[str]) -> list[str]:
        told = [without_advice(note.removeprefix(f"{self.path}: ")) for note in notes[:_MOST_NOTES]]
        return told + [f"and {len(notes) - _MOST_NOTES} more"] * (len(notes) > _MOST_NOTES)


def _compared(state: PlantState, book: OrderBook, data: dict[str, Any], reader: _Reader) -> dict[str, Any]:
    def compare() -> tuple[Comparison, list[str]]:
        event = parse(compose("orders-imported", data, "lineshift/board", str(uuid.uuid4())))
        return foresight.compare_book(state.copied(), event)

    if data["whole_book"]:
        data["close_only"] = closable(book, compare()[0].missing, reader.path, reader.warnings.append)
    found, warnings = compare()
    reader.warnings += warnings
    comparison = Imported(**asdict(found) | {"unchanged": len(found.unchanged)}, warnings=[])
    return {"data": data, "comparison": comparison, "is_news": found.is_news}
