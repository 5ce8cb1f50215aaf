"""How a command warns, and how it gives up. Users' text is printed as text, never as markup."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import typer

from config.text import BadFile
from connector.embedded.process import CannotStart
from events.contract.envelope import Invalid
from scheduler import Refused


def say(text: str) -> None:
    """To standard error, which keeps standard output for results."""
    print(printable(text), file=sys.stderr, flush=True)


def printable(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def warn(text: str) -> None:
    say(f"warning: {text}")


def fail(*causes: str) -> NoReturn:
    for cause in causes:
        say(f"error: {cause}")
    raise typer.Exit(1)


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except (BadFile, Invalid) as error:
        fail(*error.causes)
    except (Refused, CannotStart) as error:
        fail(str(error))
