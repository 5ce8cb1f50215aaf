"""Plain words for what is wrong with an input: the field, the cause and, for a typo, the likely fix."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from functools import cache
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple, get_args, get_origin

from pydantic import BaseModel, ValidationError

Path = tuple[str | int, ...]

# Releases that lacked these keys took files with the likes of `customer_id` or `make`, which must still open.
_ONLY_HINTED = {
    "customer",
    "extra_columns",
    "makes",
    "unlimited",
    "transfer_quantity",
    "overlap_minutes",
    "last_batch_minutes",
}


def describe(error: ValidationError, raw: object = None, path: Path = (), *, show_values: bool = True) -> list[str]:
    """One line for each fault. With the `raw` input, an entry of a list is also named by its id."""
    lines = []
    for fault in error.errors(include_url=False):
        cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "must")
        if fault["type"] == "missing":
            cause = "is missing"
        elif isinstance(fault["input"], str | int | float) and show_values:
            cause += f" (got {_excerpt(fault['input'])})"
        where = _spell((*path, *fault["loc"])) + _owner(fault["loc"], raw)
        lines.append(f"{where}: {cause}" if where else cause)
    return lines


class Unknown(NamedTuple):
    where: str
    fix: str | None  # with one, a file is refused
    hint: str | None = None

    def __str__(self) -> str:
        meant = self.fix or self.hint
        return f"{self.where}: unknown field" + (f"; did you mean {meant!r}?" if meant else "")


def unknown_fields(model: type[BaseModel], raw: object, path: Path = ()) -> Iterator[Unknown]:
    """Each key of `raw`, at any depth, that the model would ignore."""
    return _unknown(model, raw, path)


def likely_fix(word: str, choices: Collection[str]) -> str | None:
    word = word[:60].strip().lower()
    close = get_close_matches(word, choices, n=1, cutoff=0.7)
    close += [choice for choice in choices if choice.startswith(f"{word}_") or word == f"{choice}_date"]
    return close[0] if close else None


def refuse_repeats(field: str, names: Iterable[str]) -> None:
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated:
        raise ValueError(f"{field}: {', '.join(map(repr, repeated[:10]))} given more than once")


def refuse_circles(after: Mapping[str, Iterable[str]]) -> None:
    """`after` gives the names that each name must follow."""
    try:
        TopologicalSorter(after).prepare()
    except CycleError as error:
        circle = [repr(name) for name in reversed(error.args[1])]
        shown = circle if len(circle) <= 12 else [*circle[:10], "...", circle[-1]]
        raise ValueError(f"after: these form a circle: {' after '.join(shown)}") from None


def _unknown(shape: Any, raw: object, path: Path) -> Iterator[Unknown]:
    if not _holds_model(shape):
        return
    origin, arguments = get_origin(shape), get_args(shape)
    if origin is list:
        for n, item in enumerate(raw if isinstance(raw, list) else []):
            yield from _unknown(arguments[0], item, (*path, n))
    elif origin is not None and origin is not dict:
        for argument in arguments:
            yield from _unknown(argument, raw, path)
    elif isinstance(raw, Mapping):
        for key, value in raw.items():
            inner = arguments[1] if origin is dict else _keys(shape).get(key)
            if inner is not None:
                yield from _unknown(inner, value, (*path, key))
            else:
                absent = [name for name in _keys(shape) if name not in raw]
                fix = likely_fix(str(key), [name for name in absent if name not in _ONLY_HINTED])
                yield Unknown(_spell((*path, key)), fix, likely_fix(str(key), absent))


@cache
def _holds_model(shape: Any) -> bool:
    if get_origin(shape) is None:
        return isinstance(shape, type) and issubclass(shape, BaseModel)
    return any(_holds_model(argument) for argument in get_args(shape))


@cache
def _keys(model: type[BaseModel]) -> dict[str, Any]:
    return {
        field.validation_alias if isinstance(field.validation_alias, str) else name: field.annotation
        for name, field in model.model_fields.items()
    }


def _spell(path: Sequence[str | int]) -> str:
    parts = (f"[{part}]" if isinstance(part, int) else f".{repr(part[:60])[1:-1]}" for part in path)
    return "".join(parts).removeprefix(".")


def _owner(path: Sequence[str | int], raw: Any) -> str:
    owner = ""
    for part in path[:-1]:
        try:
            raw = raw[part]
        except (LookupError, TypeError):
            break
        if isinstance(part, int) and isinstance(raw, Mapping) and "id" in raw:
            owner = f" of {_excerpt(raw['id'])}"
    return owner


def _excerpt(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
