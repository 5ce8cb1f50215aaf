"""Notices a pooler, such as PgBouncer, that gives each transaction to whichever of its sessions is free."""

from collections.abc import Callable
from contextlib import closing
from typing import Any

from connector.store.faults import Unusable

TRIES = 3


def refuse_transaction_pooler(connect: Callable[[], Any]) -> None:
    """Before anything is set on a session, which such a pooler would hand on to its other clients."""
    with closing(connect()) as one, closing(connect()) as other:
        first, second = zip(*((_session(one), _session(other)) for _ in range(TRIES)), strict=True)
    if not len(set(first)) == len(set(second)) == 1 or first == second:
        raise Unusable(
            "Postgres: the address is that of a pooler in transaction mode, such as PgBouncer, which keeps neither "
            "Lineshift's locks nor its notifications; give the server's own address, or a pool in session mode"
        )


def _session(connection: Any) -> Any:
    connection.autocommit = True
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_backend_pid(), pg_postmaster_start_time()")
        return cursor.fetchone()
