"""An uploaded file: what the planner has said of it, and what the reader says back."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

from fastapi import Query

from config.text import BadFile
from connector.service.context import utc_now
from connector.sheets.dates import DateOrder
from connector.sheets.names import Names
from connector.sheets.order_book import BadRows, OrderBook, read_order_book
from connector.sheets.questions import Question, for_a_page, questions_in
from connector.sheets.reading import Reading, WorkUnit, mapped_columns
from connector.sheets.remembered import Remembered, recalled
from connector.sheets.source import Source
from connector.sheets.survey import Column, columns_of, headers_of
from connector.sheets.values import DecimalMark
from events.contract.envelope import Invalid
from scheduler import Snapshot, words
from scheduler.fields import Record
from scheduler.plant import Plant

_MOST_NOTES = 100
_KEPT = ("sheet", "encoding", "decimal", "date_order", "work_unit")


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
    recall: bool = True  # whether what was said of an earlier file with these headers counts
    is_confirmed: bool = False


Given = Annotated[Answers, Query()]


class Upload(Record):
    faults: list[str]
    warnings: list[str]
    questions: list[Question]
    columns: list[Column] = []
    reading: dict[str, Any] = {}  # what is to be remembered of it
    is_recalled: bool = False
    is_settled: bool = True  # else guesses were dropped for a fault, and the reading is not one to remember
    is_plant: bool = False  # a plant's workbook, sent as an order book


class Reader:
    """Gives the body as a file, and gathers what is said of it."""

    source: Source

    def __init__(self, body: bytes, answers: Answers, zone: tzinfo | None = None):
        self._body, self._answers = body, answers
        flags = {name: value for name, value in answers if name in Reading.__dataclass_fields__}
        try:
            self.reading = Reading(mapped_columns(answers.column), **flags, today=utc_now().astimezone(zone).date())
        except ValueError as error:
            raise Invalid(f"column {error}") from None
        self.warnings: list[str] = []
        self.found: dict[str, Any] = {}  # the fields of the answer
        self._in_columns: set[str] = set()  # notes that the table of columns makes plain

    @contextmanager
    def open(self) -> Iterator["Reader"]:
        faults, skipping = list[str](), list[Question]()
        with TemporaryDirectory() as folder:
            path = Path(folder, "upload.json" if self._answers.name.lower().endswith(".json") else "upload")
            path.write_bytes(self._body)
            self.source = Source(path)
            try:
                yield self
            except (BadFile, Invalid) as error:
                faults = error.causes
                if isinstance(error, BadRows) and error.good:
                    choice = {"true": f"Go on with the other {words.count(error.good, 'order')}"}
                    skipping = [Question(option="skip_bad_rows", text="Leave the faulty rows out?", choices=choice)]
            questions = questions_in([*faults, *self.warnings], self.source, self.reading) + skipping
        self.found |= {"faults": self._told(faults), "warnings": self._told(self.warnings), "questions": questions}

    def recall(self, kept: Sequence[Remembered]) -> None:
        if self._answers.recall and (earlier := recalled(self.source, kept, self.reading)):
            self.reading, self.found["is_recalled"] = earlier, True

    def show_columns(self, names: Names) -> None:
        """Even of a book that cannot be read, since that is where it is mended."""
        with suppress(BadFile):  # reading the book says it
            headers = headers_of(self.source, self.reading, names)[:1]
            columns = [column for header in headers for column in columns_of(header)]
            self._in_columns = {note for header in headers for note in (*header.ignored(), *header.guessed())}
            pairs = [f"{name.partition(':')[0]}={title}" for name, title in self.reading.columns.items()]
            said = {name: getattr(self.reading, name) for name in _KEPT if getattr(self.reading, name)}
            self.found["columns"] = columns
            self.found["reading"] = said | {"titles": [column.title for column in columns], "column": pairs}

    def read_book(self, plant: Plant, live: Snapshot | None = None) -> OrderBook:
        self.show_columns(names := Names(plant, live))
        book = read_order_book(self.source, plant, self.reading, self.warnings.append, live)
        if not book.is_read_loosely:
            self.reading = replace(self.reading, loosely=False)
            self.show_columns(names)
            self.found["is_settled"] = False
        return book

    def _told(self, notes: list[str]) -> list[str]:
        bare = (note.removeprefix(f"{self.source.path}: ") for note in notes)
        told = [for_a_page(note) for note in bare if note not in self._in_columns]
        return told[:_MOST_NOTES] + [f"and {len(told) - _MOST_NOTES} more"] * (len(told) > _MOST_NOTES)
