"""Tells trouble with Postgres from trouble with the data, and says how to mend it."""

import psycopg2
from psycopg2 import errorcodes
from sqlalchemy import exc
from sqlalchemy.engine import ExceptionContext

# Postgres cannot be reached, or cannot serve just now. Any other error is about the data.
UNAVAILABLE = (
    exc.OperationalError,
    exc.InterfaceError,
    exc.InternalError,
    exc.TimeoutError,
    psycopg2.OperationalError,
    psycopg2.InterfaceError,
)

GRANT = "grant the role USAGE on Lineshift's schema, and SELECT, INSERT, UPDATE and DELETE on all its tables"
_WRITABLE = "point `database` at the primary, or turn default_transaction_read_only off"
_REMEDIES = {
    errorcodes.INSUFFICIENT_PRIVILEGE: GRANT,
    errorcodes.UNDEFINED_TABLE: f"restore Lineshift's tables, or {GRANT}",
    errorcodes.READ_ONLY_SQL_TRANSACTION: _WRITABLE,
}


class Unusable(Exception):
    """Waiting will not help: the database is not one that Lineshift can use. The text holds the remedy."""


def is_outage(error: BaseException) -> bool:
    return isinstance(error, UNAVAILABLE) or getattr(error, "connection_invalidated", False)


def code_of(error: BaseException) -> str:
    return getattr(getattr(error, "orig", error), "pgcode", None) or ""


def said(error: BaseException) -> str:
    """Postgres's own words, without the statement."""
    original = getattr(error, "orig", error)
    text = original.diag.message_primary if code_of(error) and isinstance(original, psycopg2.Error) else None
    return " ".join((text or str(original)).split())


def explained(error: BaseException) -> str:
    text = said(error)
    refused_by_libpq = "session is read-only" in text or "hot standby" in text
    remedy = _WRITABLE if refused_by_libpq else _REMEDIES.get(code_of(error))
    return f"Postgres: {text}" + (f"; {remedy}" if remedy else "")


def as_outage(context: ExceptionContext) -> BaseException | None:
    """A lost right or table is no fault of the event in hand, which must wait and not become a dead letter."""
    error = context.original_exception
    if code_of(error) == errorcodes.READ_ONLY_SQL_TRANSACTION:
        context.is_disconnect = True  # a demoted primary's sessions would stay read-only for ever
    elif code_of(error) in _REMEDIES:
        return exc.OperationalError(None, None, error)
    return None
