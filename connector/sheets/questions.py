"""Turns what the reader says of a file into questions that a page can ask, where a terminal would name a flag."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from config.text import BadFile
from connector.sheets.columns import Header, find_header
from connector.sheets.formats.opening import read_grids
from connector.sheets.grid import Grid
from connector.sheets.reading import Reading
from connector.sheets.titles import OF_STEP
from connector.sheets.values import squeezed, tidy
from scheduler.fields import MAX_LINES, Record
from scheduler.plant import Line

_FIXED = {
    "date-order": ("How are dates written?", {"dmy": "Day first", "mdy": "Month first"}),
    "decimal": ("Which is the decimal mark?", {"point": "A point: 1,200.5", "comma": "A comma: 1.200,5"}),
    "work-unit": ("What is work counted in?", {"minutes": "Minutes", "hours": "Hours"}),
    "encoding": (
        "Which code page is the file in?",
        {"cp1252": "Western European", "cp1250": "Central European", "cp1251": "Cyrillic", "cp1253": "Greek"}
        | {"cp1254": "Turkish", "cp850": "DOS, Western", "gb18030": "Chinese", "cp932": "Japanese"},
    ),
}
_FLAG = re.compile(rf" --({'|'.join(_FIXED)}|sheet|column (\w+)=)")
_ADVICE = re.compile(rf"(?:;|(?<=\?)) [^;?]*{_FLAG.pattern}.*")


class Question(Record):
    option: str
    text: str
    choices: dict[str, str]  # by the option's value


def questions_in(notes: Iterable[str], path: Path, reading: Reading) -> list[Question]:
    flags = dict.fromkeys(found.groups("") for note in notes for found in _FLAG.finditer(note))
    return [_question(flag, field, path, reading) for flag, field in flags]


def without_advice(note: str) -> str:
    return _ADVICE.sub("", note)


def lines_named(path: Path, reading: Reading) -> tuple[list[Line], list[str]]:
    """The lines that a book puts its orders on, each at the stage of its first row; and the book's stages."""
    lines: dict[str, Line] = {}
    stages: dict[str, None] = {}
    for header in _headers(_grids(path, reading), reading):
        for line, stage in zip(_column(header, "line"), _column(header, "stage"), strict=True):
            stages |= {stage: None} if stage else {}
            if line and line != "-":
                lines.setdefault(line.casefold(), Line.model_construct(id=line, stage=stage or None))
    if len(lines) > MAX_LINES:
        raise BadFile(path, f"names {len(lines)} lines, and a plant has at most {MAX_LINES}")
    return list(lines.values()), list(stages)


def _question(flag: str, field: str, path: Path, reading: Reading) -> Question:
    if flag in _FIXED:
        return Question(option=flag.replace("-", "_"), text=_FIXED[flag][0], choices=_FIXED[flag][1])
    if flag == "sheet":
        sheets = [grid.sheet for grid in read_grids(path, reading.encoding, _unsaid) if grid.sheet]
        return Question(option="sheet", text="Which sheet holds the orders?", choices={name: name for name in sheets})
    grids = [grid for grid in _grids(path, reading) if grid.rows]
    rows = [header.cells for header in _headers(grids, reading)]
    rows = rows or [max((next(iter(grid.rows.values())) for grid in grids), key=len, default={})]
    titles = [title for cell in rows[0].values() if (title := str(tidy(cell) or "")[:200])]
    text = f"Which column gives the {field.replace('_', ' ')}?"
    return Question(option="column", text=text, choices={f"{field}={title}": title for title in titles})


def _grids(path: Path, reading: Reading) -> list[Grid]:
    grids = read_grids(path, reading.encoding, _unsaid)
    return [grid for grid in grids if reading.sheet is None or squeezed(grid.sheet) == squeezed(reading.sheet)]


def _headers(grids: Iterable[Grid], reading: Reading) -> list[Header]:
    """The one that names most fields, or each sheet of Lineshift's own export."""
    headers = [header for grid in grids if (header := find_header(grid, reading.columns))]
    exports = [header for header in headers if header.is_export and not header.grid.delimiter]
    return exports or sorted(headers, key=lambda header: -len(header.columns))[:1]


def _column(header: Header, field: str) -> Iterator[str]:
    return iter(header.below(header.columns.get(OF_STEP + field, header.columns.get(field, -1))))


def _unsaid(_: str) -> None:
    """Reading the book says it."""
