"""Turns what the reader says of a file into questions that a page can ask, where a terminal would name a flag."""

import re
from collections.abc import Iterable

from config.text import BadFile
from connector.sheets.reading import Reading
from connector.sheets.source import Source
from scheduler.fields import Record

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
_FLAG = re.compile(rf" --({'|'.join(_FIXED)}|sheet)")
_ADVICE = re.compile(rf"(?:;|(?<=\?)) [^;?]*(?:{_FLAG.pattern}| --column \w+=).*")

_IN_A_PLANNERS_WORDS = {
    "no header row was found": "no header is known, so choose what each column means",
    "no column gives id": "no column is read as the order number",
    "no column gives family": "no column is read as the product or the setup family",
    "no column gives work_minutes": "no column is read as the work, nor two as the product and its quantity",
}


class Question(Record):
    option: str
    text: str
    choices: dict[str, str]  # by the option's value


def questions_in(notes: Iterable[str], source: Source, reading: Reading) -> list[Question]:
    """Also those that have an answer, so that it can be changed. A page asks for columns in a table of its own."""
    answered = [flag for flag in (*_FIXED, "sheet") if getattr(reading, flag.replace("-", "_"))]
    flags = dict.fromkeys([*answered, *(found[1] for note in notes for found in _FLAG.finditer(note))])
    return [_question(flag, source, reading) for flag in flags]


def for_a_page(note: str) -> str:
    """With no advice about flags."""
    bare = _ADVICE.sub("", note)
    return _IN_A_PLANNERS_WORDS.get(re.sub(r"^row \d+: ", "", bare), bare)


def _question(flag: str, source: Source, reading: Reading) -> Question:
    if flag in _FIXED:
        return Question(option=flag.replace("-", "_"), text=_FIXED[flag][0], choices=_FIXED[flag][1])
    try:
        sheets = [grid.sheet for grid in source.grids(reading.encoding) if grid.sheet]
    except BadFile:
        sheets = []
    return Question(option="sheet", text="Which sheet holds the orders?", choices={name: name for name in sheets})
