"""What a header means, in English, Portuguese, Spanish and German, and in the exports of Odoo, ERPNext and SAP."""

import re
import tomllib
import unicodedata
from functools import lru_cache
from importlib.resources import files
from typing import NamedTuple

from connector.sheets import wording
from connector.sheets.measures import MEASURES, time_units
from connector.sheets.values import squeezed

OWN_NAME, PLAIN, LOOSE = -2, -1, 100
OF_STEP = "step."  # marks a column of an ERP's table of operations, as against the order's own column

REMAINING = ("remaining_minutes", "remaining_hours")
WORK_FIELDS = (*REMAINING, "work_minutes", "work_hours", "expected_duration", "work")  # the first that is filled counts
PER_PIECE = {"piece_seconds": 1 / 60, "piece_minutes": 1, "piece_hours": 60}
SETUPS = ("setup_minutes", "setup_hours", "setup")
WAITS = ("wait_minutes", "wait_hours", "wait_days")
DURATIONS = (*WORK_FIELDS, *SETUPS, *WAITS)
QUANTITIES = ("quantity", "quantity_done", "quantity_delivered", "quantity_left")
OVERLAPS = ("transfer_quantity", "overlap_minutes", "last_batch_minutes")
NUMBERS = (*QUANTITIES, *DURATIONS, *PER_PIECE, *OVERLAPS, "material_quantity", "late_per_day", "sequence")
PAIRS = ("needs", "makes", "line_minutes")
TIMES = ("due", "release", "start")

_TITLES = tomllib.loads(files(__package__).joinpath("titles.toml").read_text(encoding="utf-8"))
FIELDS = tuple(_TITLES)
# What any number of columns may be: one operation's time, text that is only shown, or nothing.
STEP_TIMES = {"step_minutes": "work_minutes", "step_hours": "work_hours", "step_time": "work"}
REPEATABLE = (*STEP_TIMES, "extra", "ignore")
EXTRA = "extra: "  # before a header that would otherwise mean a field
# Books use these names for other things too, so they are no surer than the titles under `loose`.
_COMMON_NAMES = ("finished", "makes", "step_number", "step_name", "step_status", "material_quantity", "wait_days")
_NAMED_THINGS = ("id", "family", "product", "line", "materials", "tools", "status", "sequence")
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
    ("setup", 1): "setup_minutes",
    ("setup", 60): "setup_hours",
}


class Meaning(NamedTuple):
    field: str
    rank: int  # the lowest wins
    languages: frozenset[str] = frozenset()


def _meanings() -> dict[str, Meaning]:
    unsure = {*_COMMON_NAMES, *REMAINING, *PER_PIECE, *SETUPS}
    meanings = {squeezed(field): Meaning(field, LOOSE if field in unsure else OWN_NAME) for field in FIELDS}
    for field, lists in _TITLES.items():
        for language, titles in lists.items():
            for n, title in enumerate(titles.split(", ")):
                rank = {"plain": PLAIN, "loose": LOOSE + n}.get(language, n)
                first = meanings.setdefault(squeezed(title), Meaning(field, rank))
                meanings[squeezed(title)] = first._replace(languages=first.languages | {language} - {"plain", "loose"})
    return meanings


MEANINGS = _meanings()
_BY_WORDS = MEANINGS | {
    "".join(wording.words_of(title)): MEANINGS[squeezed(title)]
    for lists in reversed(_TITLES.values())
    for language in ("plain", "en", "loose")
    for title in lists.get(language, "").split(", ")
    if title
}


@lru_cache(maxsize=10_000)
def meaning_of(title: str) -> Meaning | None:
    title = unicodedata.normalize("NFKC", title)
    return None if title.startswith(EXTRA) else _as_listed(title) or _by_its_words(title)


def _by_its_words(title: str) -> Meaning | None:
    """Such as Est_Required_Qty, WO Number or HoursTo Go."""
    words = wording.words_of(title)
    if timed := wording.time_field(words):
        return Meaning(timed[0], LOOSE + timed[1]) if timed[0] in FIELDS else None
    bare = [word for word in words if word not in wording.QUALIFIERS]
    known = _BY_WORDS.get("".join(words)) or _BY_WORDS.get("".join(bare))
    if not known and len(bare) > 1 and bare[-1] in wording.LABELS and bare != ["line", "number"]:
        known = _BY_WORDS.get("".join(bare[:-1]))
        known = known if known and known.field in _NAMED_THINGS else None
    if not known and wording.names_a_work_centre(words):
        return Meaning("line", 2 * LOOSE)
    return known and Meaning(known.field, LOOSE + max(known.rank, 0))


def _as_listed(title: str) -> Meaning | None:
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
    if (known := _as_listed(title)) is None or (known.rank >= LOOSE and known.field != "transfer_quantity"):
        return None
    if known.field in ("id", "step"):  # Odoo names an operation in two columns, of which only one is always filled
        return (
            None if known.rank < 0 and known.field == "id" else known._replace(field="step", rank=known.field != "id")
        )
    return known._replace(field=OF_STEP + known.field, rank=max(known.rank, 0))
