"""Reads a machine's state by one of the standard tables, or by a source's own."""

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

OWN_NAMES = ("running", "idle", "setup", "stopped", "broken", "unknown")


@cache
def standard_tables() -> dict[str, dict[str, list[Any]]]:
    return tomllib.loads(files("config").joinpath("presets/states.toml").read_text())


def state_of(value: str, table: str, own: Mapping[str, Any]) -> Any:
    """The source's own entries outrank the standard table's. None where neither has the value."""
    wanted = _plain(value)
    for key, state in own.items():
        if _plain(key) == wanted:
            return state
    return _standard(table, wanted) or (wanted if wanted in OWN_NAMES else None)


def _standard(table: str, wanted: str) -> str | None:
    for state, entries in standard_tables().get(table, {}).items():
        for entry in entries:
            if isinstance(entry, list):
                if wanted.isdecimal() and entry[0] <= int(wanted) <= entry[1]:
                    return state
            elif _plain_entry(entry) == wanted:
                return state
    return None


def _plain(text: str) -> str:
    """An OPC UA server numbers its namespaces as it likes, so that part of a NodeId is left out."""
    return re.sub(r"^nsu?=[^;]*;|[\s_]", "", text).casefold()


@cache
def _plain_entry(entry: int | str) -> str:
    return _plain(str(entry))
