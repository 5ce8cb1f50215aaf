"""The kinds of value that plants, orders and events are made of, with their limits."""

import json
import re
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

DAY = 1440
MAX_ORDERS = 20_000
MAX_LINES = 500
MAX_STEPS = 200
MAX_EXTRA_COLUMNS = 20
MAX_TEXT = 200
HORIZON_DAYS = 3_660
MAX_MINUTES = HORIZON_DAYS * DAY
FIRST_YEAR, LAST_YEAR = 1970, 2199

_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_BARE_DATE = re.compile(r"\d{4}-?\d\d-?\d\d")


class Record(BaseModel):
    """An immutable value. Unknown keys are dropped here and reported by `validation.unknown_fields`."""

    model_config = ConfigDict(
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        str_strip_whitespace=True,
        validate_by_name=True,
        serialize_by_alias=True,
    )

    def plain(self) -> dict[str, Any]:
        """The JSON form, in which an absent value has no key."""
        return self.model_dump(mode="json", exclude_none=True)


# Times that share one zone object compare without asking it for their offsets.
_fixed_zone = lru_cache(maxsize=256)(timezone)


def localise(moment: datetime, zone: tzinfo) -> datetime:
    """Give a time the zone's offset at that instant; a time without one is local to the zone.

    The offset is fixed because Python adds and compares within one named zone by the wall clock,
    which is an hour out across a clock change.
    """
    local = moment.astimezone(zone) if moment.tzinfo else moment.replace(tzinfo=zone)
    return local.replace(tzinfo=_fixed_zone(local.utcoffset() or timedelta()), fold=0)


def minutes_between(earlier: datetime, later: datetime) -> int:
    return round((later.timestamp() - earlier.timestamp()) / 60)


def floor_minute(moment: datetime) -> datetime:
    return moment.replace(second=0, microsecond=0) if moment.second or moment.microsecond else moment


def ceil_minute(moment: datetime) -> datetime:
    whole = floor_minute(moment)
    return whole if whole == moment else whole + timedelta(minutes=1)


def times(quantity: float, each: float) -> float:
    """In decimal, where 3 x 0.1 stays 0.3 and is not rounded up to a further minute."""
    return float(Decimal(str(quantity)) * Decimal(str(each)))


def exact(quantity: float) -> Fraction:
    """As written in decimal, so that three times 0.1 is covered by 0.3."""
    return Fraction(int(quantity)) if quantity == int(quantity) else Fraction(str(quantity))


def optional(default: Any, **options: Any) -> Any:
    """A field that is not written while it has its default, so that a plant which has no use for it never sees it."""
    return Field(default=default, exclude_if=lambda value: value == default, **options)


def printable(name: str) -> str:
    if _CONTROL.search(name):
        raise ValueError("must not hold control characters such as NUL, tab or newline")
    return name


def _one_line(value: object) -> str:
    """Words that are only shown are no reason to refuse an order, so any value is taken. A cut shows as an ellipsis."""
    if value is None:
        return ""
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
    text = " ".join(_CONTROL.sub(" ", text).split())
    return text if len(text) <= MAX_TEXT else text[: MAX_TEXT - 1] + "…"


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


def _read_time(value: object, days_after_bare_date: int = 0) -> datetime:
    if isinstance(value, str):
        text = value.strip().upper()
        try:
            value = date.fromisoformat(text) if _BARE_DATE.fullmatch(text) else datetime.fromisoformat(text)
        except ValueError:
            raise ValueError("must be an ISO 8601 time or date, such as 2027-03-01T07:00:00-03:00") from None
    if not isinstance(value, date):
        raise ValueError("must be an ISO 8601 time or date written as text, such as 2027-03-01T07:00")
    if not FIRST_YEAR <= value.year <= LAST_YEAR:
        raise ValueError(f"the year must be from {FIRST_YEAR} to {LAST_YEAR}")
    if isinstance(value, datetime):
        return value
    return datetime.combine(value + timedelta(days_after_bare_date), time())


def _read_start(value: object) -> datetime:
    return _read_time(value)


def _read_end(value: object) -> datetime:
    return _read_time(value, days_after_bare_date=1)


Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(printable)]
Text = Annotated[str, BeforeValidator(_one_line)]
Minutes = Annotated[int, Field(ge=0, le=MAX_MINUTES)]
WholeWork = Annotated[int, Field(gt=0, le=MAX_MINUTES), BeforeValidator(_not_boolean)]
Work = Annotated[float, Field(gt=0, le=MAX_MINUTES), BeforeValidator(_not_boolean)]
SpanOfWork = Annotated[float, Field(ge=0, le=MAX_MINUTES), BeforeValidator(_not_boolean)]
Quantity = Annotated[float, Field(gt=0, le=1e12), BeforeValidator(_not_boolean)]
Amount = Annotated[float, Field(ge=0, le=1e12), BeforeValidator(_not_boolean)]
Copies = Annotated[int, Field(ge=0, le=1_000_000), BeforeValidator(_not_boolean)]
Names = Annotated[list[Name], Field(max_length=1_000), AfterValidator(lambda names: list(dict.fromkeys(names)))]
Tools = Annotated[list[Name], Field(max_length=1_000)]  # one that is listed twice takes two copies
Needs = Annotated[dict[Name, Amount], Field(max_length=1_000)]
Speed = Annotated[float, Field(ge=0.001, le=1000), BeforeValidator(_not_boolean)]
Price = Annotated[float, Field(ge=0, le=1e9), BeforeValidator(_not_boolean)]

# Seconds round to the safe side: nothing starts before an arrival, and no due date is stretched.
# Any of them may lack an offset until `localise` gives them the plant's.
_AS_TEXT = WithJsonSchema({"type": "string", "description": "An ISO 8601 time or date; with no offset, the plant's."})
Moment = Annotated[datetime, BeforeValidator(_read_start), AfterValidator(floor_minute), _AS_TEXT]
Arrival = Annotated[datetime, BeforeValidator(_read_start), AfterValidator(ceil_minute), _AS_TEXT]
Due = Annotated[datetime, BeforeValidator(_read_end), AfterValidator(floor_minute), _AS_TEXT]
Instant = Annotated[datetime, BeforeValidator(_read_start), _AS_TEXT]  # keeps its seconds
