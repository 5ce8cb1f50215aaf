"""The functions that a source's expressions may call, beside JMESPath's own. Each gives null for null."""

import json
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from jmespath.functions import Functions, signature

from connector.erp import dates, debezium, states
from scheduler.plant import Line

# The lines of the plant that a message is for; none where that is not known.
Lines = Callable[[], Sequence[Line]]

MINUTES_IN = {"seconds": 1 / 60, "minutes": 1, "hours": 60, "days": 1440}
_ANY: Any = {"types": []}
_TEXT: Any = {"types": ["string"]}
_NUMBER: Any = {"types": ["number"]}
_NUMBER_OR_NULL: Any = {"types": ["number", "null"]}
_TEXT_OR_NULL: Any = {"types": ["string", "null"]}
_LIST_OR_NULL: Any = {"types": ["array", "null"]}


def key_text(value: object) -> str:
    """A value as it would be written as a table's key: 47, 47.0 and "47 " are all "47"."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


class PlantFunctions(Functions):
    def __init__(
        self,
        lookups: Mapping[str, Mapping[str, Any]],
        field: Callable[[str], Any],
        recall: Callable[[Any], Any],
        lines: Lines,
    ):
        self._lookups, self._field, self._recall, self._lines = lookups, field, recall, lines
        self.dropped: list[str] = []  # why a value that was there became null
        self.guessed: list[str] = []  # why a value stands in for another

    @signature(_TEXT, _ANY)
    def _func_lookup(self, table: str, key: Any) -> Any:
        if table not in self._lookups:
            raise ValueError(f"the source has no lookups.{table}")
        if key is None:
            return None
        if self._lookups[table] and key_text(key) not in self._lookups[table]:
            self.dropped.append(f"lookups.{table} has no {key_text(key)[:80]!r}")
        return self._lookups[table].get(key_text(key))

    @signature(_TEXT, _ANY)
    def _func_line_state(self, table: str, value: Any) -> Any:
        """A value that the table lacks is `unknown`, or the line would stay in its last state."""
        standard = states.standard_tables()
        if table not in self._lookups and table not in standard:
            raise ValueError(f"the source has no lookups.{table}, and the standard tables are {', '.join(standard)}")
        state = "unknown" if value is None else states.state_of(key_text(value), table, self._lookups.get(table, {}))
        if state is None:
            advice = f"add it to lookups.{table}" + f", or use one of {', '.join(standard)}" * (table not in standard)
            self.guessed.append(f"table {table} has no {key_text(value)[:80]!r}, so the line is `unknown`; {advice}")
        return state or "unknown"

    @signature(_TEXT)
    def _func_field(self, name: str) -> Any:
        return self._field(name)

    @signature(_ANY)
    def _func_recall(self, key: Any) -> Any:
        return None if key is None else self._recall(key)

    @signature(_ANY | {"variadic": True})
    def _func_text(self, *parts: Any) -> str | None:
        return None if None in parts else "".join(part if isinstance(part, str) else key_text(part) for part in parts)

    @signature(_LIST_OR_NULL, _TEXT, _ANY)
    def _func_find(self, rows: list[Any] | None, name: str, value: Any) -> Any:
        found = (row for row in rows or () if isinstance(row, dict) and row.get(name) == value)
        return None if value is None else next(found, None)

    @signature(_LIST_OR_NULL)
    def _func_numbered(self, rows: list[Any] | None) -> list[Any] | None:
        """An id that comes again gets a number: Sew, Sew 2."""
        seen, numbered = Counter[str](), []
        for row in rows or ():
            seen[name := key_text(row["id"])] += 1
            numbered.append(row | {"id": f"{name} {seen[name]}"} if seen[name] > 1 else row)
        return numbered or None

    @signature(_LIST_OR_NULL)
    def _func_sequenced(self, rows: list[Any] | None) -> list[Any] | None:
        """Steps with one `sequence` run side by side, after those with the one before. If any has none, in turn."""
        steps = [{name: value for name, value in row.items() if name != "sequence"} for row in rows or ()]
        numbers = [self._func_number(row.get("sequence")) or 0 for row in rows or ()]
        if not all(numbers) or numbers == sorted(set(numbers)):
            return steps or None
        for step, own in zip(steps, numbers, strict=True):
            before = max((number for number in numbers if number < own), default=None)
            step["after"] = [other["id"] for other, number in zip(steps, numbers, strict=True) if number == before]
        return steps

    @signature(_LIST_OR_NULL)
    def _func_routed(self, steps: list[Any] | None) -> list[Any] | None:
        """Null where the steps name lines or stages that the plant lacks, and it could plan the order whole."""
        if not steps or all(line.stage for line in self._lines()):
            return steps
        known = {("stage", line.stage) for line in self._lines()} | {("line", line.id) for line in self._lines()}
        named = [("stage", step["stage"]) for step in steps if step.get("stage")]
        named += [("line", line) for step in steps for line in step.get("lines") or ()]
        lacking = [(kind, key_text(name)) for kind, name in named if (kind, key_text(name)) not in known]
        if not lacking or (len(lacking) < len(named) and any(line.stage for line in self._lines())):
            return steps
        self.dropped.insert(0, f"the plant has no {lacking[0][0]} {lacking[0][1][:80]!r}")
        return None

    @signature(_ANY)
    def _func_number(self, value: Any) -> float | None:
        """Templates such as Frappe's write every value as text."""
        return None if value in (None, "", "None") else float(value)

    @signature(_ANY)
    def _func_positive(self, value: Any) -> float | None:
        if (number := self._func_number(value)) == 0:
            self.dropped.append("the message gives 0")
        return number or None

    @signature(_LIST_OR_NULL)
    def _func_total(self, values: list[Any] | None) -> float | None:
        return None if values is None else sum(self._func_number(value) or 0 for value in values)

    @signature(_ANY, _ANY)
    def _func_multiply(self, one: Any, other: Any) -> float | None:
        a, b = self._func_number(one), self._func_number(other)
        return None if a is None or b is None else round(a * b, 9)

    @signature(_ANY, _ANY)
    def _func_divide(self, one: Any, other: Any) -> float | None:
        a, b = self._func_number(one), self._func_number(other)
        return None if a is None or not b else a / b

    @signature(_ANY, _ANY)
    def _func_subtract(self, one: Any, other: Any) -> float | None:
        a, b = self._func_number(one), self._func_number(other)
        return None if a is None or b is None else round(a - b, 9)

    @signature(_ANY, _TEXT)
    def _func_minutes(self, value: Any, unit: str) -> float | None:
        if unit not in MINUTES_IN:
            raise ValueError(f"the unit must be one of {', '.join(MINUTES_IN)}")
        return self._func_multiply(value, MINUTES_IN[unit])

    @signature(_NUMBER_OR_NULL)
    def _func_from_days(self, days: int | None) -> str | None:
        return None if days is None else dates.date_from_days(days)

    @signature(_NUMBER_OR_NULL)
    def _func_from_millis(self, ticks: float | None) -> str | None:
        return None if ticks is None else dates.time_from_ticks(ticks, 10**3)

    @signature(_ANY)
    def _func_from_unix_millis(self, ticks: Any) -> str | None:
        """An instant, to the millisecond."""
        number = self._func_number(ticks)
        return datetime.fromtimestamp(number / 1000, UTC).isoformat() if number else None

    @signature(_NUMBER_OR_NULL)
    def _func_from_micros(self, ticks: float | None) -> str | None:
        return None if ticks is None else dates.time_from_ticks(ticks, 10**6)

    @signature(_TEXT_OR_NULL, _NUMBER)
    def _func_from_decimal(self, text: str | None, scale: int) -> float | None:
        return None if text is None else debezium.decimal_from_base64(text, scale)

    @signature(_TEXT_OR_NULL)
    def _func_local_time(self, text: str | None) -> str | None:
        return text and text.removesuffix("Z")

    @signature(_TEXT_OR_NULL)
    def _func_from_json(self, text: str | None) -> Any:
        if text == debezium.UNAVAILABLE:
            return text
        return json.loads(text) if text else None

    @signature(_TEXT_OR_NULL, _TEXT)
    def _func_split(self, text: str | None, separator: str) -> list[str] | str | None:
        if text is None or text == debezium.UNAVAILABLE:
            return text
        return [part.strip() for part in text.split(separator) if part.strip()]

    @signature(_LIST_OR_NULL)
    def _func_amounts(self, pairs: list[Any] | None) -> dict[str, float] | None:
        """Rows of a name and a quantity, as the table that `needs` is. A name that comes twice is added up."""
        totals: dict[str, float] = {}
        for name, quantity in pairs or ():
            if name is None or (amount := self._func_number(quantity)) is None:
                raise ValueError("each row needs a name and a quantity")
            totals[key_text(name)] = round(totals.get(key_text(name), 0) + amount, 9)
        return None if pairs is None else totals
