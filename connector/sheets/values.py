"""Reads a cell as a name or a number. Raises ValueError with the cause, and never guesses."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Literal

from connector.sheets.grid import Cell

DecimalMark = Literal["point", "comma"]

LANGUAGES = ("en", "pt", "es", "de")
NOTHING = "none"  # where an empty cell would leave a list to the routing or the product
NUMERAL = r"\d+(?:[.,]\d+)*"

_NUMBERS: dict[DecimalMark, re.Pattern[str]] = {
    "point": re.compile(r"[+-]?([1-9]\d{0,2}(,\d{3})+|[1-9]\d?(,\d\d)+,\d{3}|\d*)(\.\d*)?([eE][+-]?\d+)?"),
    "comma": re.compile(r"[+-]?([1-9]\d{0,2}(\.\d{3})+|\d*)(,\d*)?([eE][+-]?\d+)?"),
}
_ERRORS = re.compile(
    r"#(N/[ADV]|NV|¡?(REF|BEZUG|VALUE|VALOR|WERT|DIV/0|N[UÚ]M|ZAHL|NULL|NULO|SPILL|CALC)!|¿?(NAME|NOME|NOMBRE)\?)"
    r"|#{3,}|Err:\d{3}"
)


@lru_cache(maxsize=10_000, typed=True)
def squeezed(text: Cell) -> str:
    """Without its case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", str(text or "")[:300].replace("°", "o")).casefold())


def tidy(cell: Cell) -> Cell:
    """None for an empty cell; text loses its padding and the guards that spreadsheets put on it."""
    if isinstance(cell, float) and cell.is_integer():
        return int(cell)
    if not isinstance(cell, str):
        return cell
    text = unicodedata.normalize("NFC", cell).replace("\xa0", " ").replace("\u202f", " ").strip(" \t\r\n\u200b\ufeff")
    if guarded := re.fullmatch(r"""="(.*)"|'([=+\-@0].*)""", text):
        text = guarded[1] or guarded[2] or ""
    return text or None


def is_above_zero(text: str) -> bool:
    """For a glance at a column, before its decimal mark or its unit is known."""
    return bool(re.search("[1-9]", text)) and not text.startswith("-")


def as_text(cell: Cell) -> str:
    """As a spreadsheet would show it, on one line."""
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "minutes").removesuffix(" 00:00")
    return " ".join((f"{cell:.15g}" if isinstance(cell, float) else str(cell)[:1000]).split())


def as_name(cell: Cell) -> str:
    """A line break in a cell is only how it is shown."""
    return re.sub(r" ?[\r\n\t\v]\s*", " ", intact(cell))


def intact(cell: Cell) -> str:
    if isinstance(cell, date | time | timedelta | bool):
        raise ValueError(f"the spreadsheet has turned it into {cell}; format the column as text")
    text = str(cell)
    if _ERRORS.fullmatch(text):
        raise ValueError(f"holds the error {text}")
    if re.fullmatch(r"\d[.,]\d+E\+\d\d", text):
        raise ValueError(f"the spreadsheet has shortened it to {text}; format the column as text")
    return text


def as_names(cell: Cell) -> list[str]:
    """A list that ends in a semicolon is split at semicolons alone, so that a name can hold a comma."""
    text = intact(cell)
    names = re.split(";" if text.endswith(";") else r"[;,|\n]", text.replace("\t", " "))
    return [name.strip() for name in names if name.strip()]


def as_pairs(cell: Cell) -> list[tuple[str, str]]:
    """Names, each with a number: leather=42.5; glue=3"""
    pairs = []
    text = intact(cell)
    for item in filter(None, map(str.strip, re.split(";" if text.endswith(";") else r"[;|\n]|(?<=\d),(?!\d)", text))):
        cut = max(item.rfind("="), item.rfind(":"))
        name, amount = (item[:cut], item[cut + 1 :]) if cut > 0 else item.rpartition(" ")[::2]
        if not name.strip() or not number_readings(amount.strip()) or re.search(r"[=:]\s*\d+,", name):
            raise ValueError(f"{item[:40]!r} is not a name with a number; write such as leather=42.5; glue=3")
        pairs.append((name.strip(), amount.strip()))
    return pairs


def as_number(cell: Cell, mark: DecimalMark | None, *, insist: bool = False) -> float:
    """`mark` settles a number such as 1.234. With `insist`, it rules out the other way altogether."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell
    readings = number_readings(str(cell))
    if mark in readings:
        return readings[mark]
    if not readings or insist:
        raise ValueError(f"{str(cell)[:40]!r} is not a number" + (f" with a decimal {mark}" if readings else ""))
    if len(set(readings.values())) > 1:
        raise ValueError(
            f"{cell!r} may be {readings['point']:g} or {readings['comma']:g}; "
            "say which with --decimal point or --decimal comma"
        )
    return next(iter(readings.values()))


def decimal_mark_of(texts: Iterable[str]) -> list[DecimalMark]:
    """The marks that some number can only be read with."""
    return sorted({mark for reading in map(number_readings, set(texts)) if len(reading) == 1 for mark in reading})


def number_readings(text: str) -> dict[DecimalMark, float]:
    if len(text) > 40 or re.search("[²³¹]", text):
        return {}
    text = re.sub(r"(?<=\d)[ '’](?=\d{3}(\D|$))", "", unicodedata.normalize("NFKC", text))
    text = text.replace("−", "-")
    plain = {"point": text.replace(",", ""), "comma": text.replace(".", "").replace(",", ".")}
    has_digit = re.match(r"[+-]?[.,]?\d", text)
    return {mark: float(plain[mark]) for mark, form in _NUMBERS.items() if has_digit and form.fullmatch(text)}
