"""What a header means, in English, Portuguese, Spanish and German, and in the exports of Odoo, ERPNext and SAP."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from connector.sheets.measures import MEASURES, time_units
from connector.sheets.values import squeezed

OWN_NAME, PLAIN = -2, -1
OF_STEP = "step."  # marks a column of an ERP's table of operations, as against the order's own column

WORK_FIELDS = ("work_minutes", "work_hours", "expected_duration", "work")
DURATIONS = (*WORK_FIELDS, "wait_minutes", "wait_hours")
QUANTITIES = ("quantity", "quantity_done", "quantity_delivered", "quantity_left")
NUMBERS = (*QUANTITIES, *DURATIONS, "late_per_day", "sequence")
PAIRS = ("needs", "line_minutes")
TIMES = ("due", "release", "start")

_TITLES = tomllib.loads(files(__package__).joinpath("titles.toml").read_text(encoding="utf-8"))
FIELDS = tuple(_TITLES)
_OPERATIONS = {
    squeezed(name)
    for name in (
        *("operations", "work orders", "workorder_ids", "operações", "ordens de trabalho", "operaciones"),
        *("órdenes de trabajo", "arbeitsgänge", "arbeitsaufträge", "vorgänge"),
    )
}
# SAP follows a header with the name of the field that holds its unit.
_SAP_UNITS = {"gmein", "meinh", "meins", "amein"}
_IN_UNITS: dict[tuple[str, float], str] = {
    ("work", 1): "work_minutes",
    ("work", 60): "work_hours",
    ("wait", 1): "wait_minutes",
    ("wait", 60): "wait_hours",
}


class Meaning(NamedTuple):
    field: str
    rank: int  # the lowest wins
    languages: frozenset[str] = frozenset()


def _meanings() -> dict[str, Meaning]:
    meanings = {squeezed(field): Meaning(field, OWN_NAME) for field in FIELDS}
    for field, lists in _TITLES.items():
        for language, titles in lists.items():
            for rank, title in enumerate(titles.split(", ")):
                first = meanings.setdefault(squeezed(title), Meaning(field, PLAIN if language == "plain" else rank))
                meanings[squeezed(title)] = first._replace(languages=first.languages | {language} - {"plain"})
    return meanings


MEANINGS = _meanings()


@cache
def meaning_of(title: str) -> Meaning | None:
    if known := MEANINGS.get(squeezed(title)):
        return known
    table, _, column = title.partition("/")
    if squeezed(table) in _OPERATIONS:  # Odoo: Work Orders/Work Center
        return _of_step(column or "name")
    if not (parts := re.fullmatch(r"(.+?)\s*(?:[(\[]([^()\[\]]+)[)\]]|\s(?:(?:in|em|en) )?(\w+\.?))", title)):
        return None
    title, remark = parts[1], squeezed(parts[2] or parts[3])
    if remark in _OPERATIONS and parts[2]:  # ERPNext: Workstation (Operations)
        return None if squeezed(title) == "id" else _of_step(title)
    if (known := MEANINGS.get(squeezed(title))) is None:
        return None
    known = known._replace(rank=max(known.rank, 0))
    kind = "work" if known.field == "expected_duration" else known.field.partition("_")[0]
    if field := _IN_UNITS.get((kind, time_units().get(remark, 0))):
        return known._replace(field=field)
    return known if kind == "quantity" and remark in _SAP_UNITS | MEASURES else None


def _of_step(title: str) -> Meaning | None:
    if (known := meaning_of(title)) is None:
        return None
    if known.field in ("id", "step"):  # Odoo names an operation in two columns, of which only one is always filled
        return (
            None if known.rank < 0 and known.field == "id" else known._replace(field="step", rank=known.field != "id")
        )
    return known._replace(field=OF_STEP + known.field, rank=max(known.rank, 0))
