"""Evaluates a source's expressions on one message, and notes what had to be left out or assumed."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from copy import copy
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import jmespath

from config.sources import Source
from connector.erp.dates import real_date
from connector.erp.debezium import UNAVAILABLE
from connector.erp.functions import Lines, PlantFunctions, key_text
from events.contract.envelope import Invalid
from scheduler.fields import localise

_TIMES = ("time", "due", "release", "available_at", "expected_end", "from", "until")
_LISTS_OF_RECORDS = ("steps", "parts")
_FROM_PRODUCTS = ("family", "work_minutes")
_DATE_WITH_Z = re.compile(r"\d{4}-\d\d-\d\dZ")  # Debezium's isostring


class Reading:
    def __init__(self, source: Source, message: dict[str, Any], recall: Callable[[Any], Any], lines: Lines):
        self._source, self._message = source, message
        self._functions = PlantFunctions(source.lookups, self._field, recall, lines)
        self._options = jmespath.Options(custom_functions=self._functions)
        self.warnings: list[str] = []
        self.status = None if (status := self.value("status", source.status)) is None else key_text(status)
        self.status_is_known = True
        if self.status is not None:
            stages = dict.fromkeys(source.open_statuses) | source.lookups.get("status", {})
            listed = _listed(self.status, stages)
            self._message = message | {"stage": None if listed is None else stages[listed]}
            self.status_is_known = listed is not None
        terms: dict[str, Any] = {}
        for name, expression in source.terms.items():
            self._message = self._message | {"terms": terms}
            terms[name] = self.value(f"terms.{name}", expression)

    def entries(self, expression: str | None) -> Iterator["Reading"]:
        """One reading for each entry of the list, or a single one where no list is asked for."""
        listed = [None] if expression is None else self.value("each", expression) or []
        if not isinstance(listed, list):
            raise Invalid(f"each: `{expression}` must give a list")
        for entry in listed:
            reading = copy(self)
            reading.warnings = []
            reading._message = self._message | ({"each": entry} if expression else {})
            yield reading

    def value(self, name: str, expression: str | None) -> Any:
        if expression is None:
            return None
        self._functions.dropped.clear()
        self._functions.guessed.clear()
        try:
            return _unless_empty(jmespath.search(expression, self._message, self._options))
        except (ValueError, TypeError, ArithmeticError, LookupError, RecursionError, OSError) as error:
            raise Invalid(f"{name}: `{expression}` failed: {str(error)[:200]}") from None

    def data(self, expressions: Mapping[str, str]) -> dict[str, Any]:
        data = {}
        for name, expression in expressions.items():
            value = self._tidied(name, self.value(name, expression))
            # Of the fields that come empty only a due date is cleared: the planner may have set the others.
            if value != UNAVAILABLE and (value is not None or name == "due"):
                data[name] = value
            self.warnings += [f"{name}: {guess}" for guess in self._functions.guessed]
            if self._functions.dropped and (value is None or name in _LISTS_OF_RECORDS):
                instead = "; a new order takes it from the plant's products table" * (name in _FROM_PRODUCTS)
                what = "it" if value is None else "a field"
                self.warnings.append(f"{name}: {self._functions.dropped[0]}, so {what} is left out{instead}")
        return data

    def _field(self, name: str) -> Any:
        if name not in self._source.fields:
            raise ValueError(f"the source has no fields.{name}")
        dropped, guessed = list(self._functions.dropped), list(self._functions.guessed)
        value = self.value(name, self._source.fields[name])
        self._functions.dropped[:] = dropped  # that is said of the field itself
        self._functions.guessed[:0] = guessed
        return value

    def _tidied(self, name: str, value: Any) -> Any:
        if name in _LISTS_OF_RECORDS and isinstance(value, list):
            return [self._record(entry) if isinstance(entry, dict) else entry for entry in value] or None
        return self._time(name, value) if name in _TIMES else value

    def _record(self, entry: dict[str, Any]) -> dict[str, Any]:
        fields = {name: self._tidied(name, _unless_empty(value)) for name, value in entry.items()}
        return {name: value for name, value in fields.items() if value is not None}

    def _time(self, name: str, value: Any) -> Any:
        if value == 0:  # a zero date, whatever it counts
            return None
        if isinstance(value, int | float):
            raise Invalid(
                f"{name}: is the number {value}, and the message does not say of what; "
                "wrap its expression in from_days(), from_millis() or from_micros()"
            )
        if not isinstance(value, str):
            return value
        text = real_date(value[:-1] if _DATE_WITH_Z.fullmatch(value) else value.strip())
        if self._source.timezone and text and len(text) > len("2027-03-01"):
            with suppress(ValueError, OverflowError):  # left as it is, for the event's own check to name
                return localise(datetime.fromisoformat(text), ZoneInfo(self._source.timezone)).isoformat()
        return text


def _unless_empty(value: Any) -> Any:
    """Python's None comes through a Jinja template as text, and Odoo's empty field is false."""
    return None if value is False or (isinstance(value, str) and value.strip() in ("", "None")) else value


def _listed(status: str, stages: Mapping[str, Any]) -> str | None:
    """The table's spelling of the status: its very own, or else one that differs in case or in what parts its words."""

    def plain(text: str) -> str:
        return re.sub(r"[\s_-]+", " ", text).strip().casefold()

    # A source's own entries come after its preset's, and outrank them.
    return status if status in stages else next((n for n in reversed(list(stages)) if plain(n) == plain(status)), None)
