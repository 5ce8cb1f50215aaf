"""Named tokens. Only their digests are kept."""

import hashlib
import secrets
from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import Connection, delete, select
from sqlalchemy.dialects.postgresql import insert

from connector.store.database import AnyRow
from connector.store.tables import tokens

PREFIX = "lineshift_"


def make(
    connection: Connection, name: str, role: str, plants: list[str] | None, user_header: str | None, now: datetime
) -> str | None:
    """The new token, or None where the name has one already."""
    token = PREFIX + secrets.token_urlsafe(32)
    statement = insert(tokens).values(
        name=name, digest=_digest(token), role=role, plants=plants, user_header=user_header, created_at=now
    )
    made = connection.scalar(statement.on_conflict_do_nothing().returning(tokens.c.name))
    return token if made else None


def find(connection: Connection, token: str) -> AnyRow | None:
    return connection.execute(select(tokens).where(tokens.c.digest == _digest(token))).first()


def listed(connection: Connection) -> Sequence[AnyRow]:
    return connection.execute(select(tokens).order_by(tokens.c.name)).all()


def revoke(connection: Connection, name: str) -> bool:
    return bool(connection.execute(delete(tokens).where(tokens.c.name == name)).rowcount)


def _digest(token: str) -> bytes:
    """A token is 256 random bits, so it needs neither salt nor a slow hash."""
    return hashlib.sha256(token.encode(errors="replace")).digest()
