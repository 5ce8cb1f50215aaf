"""Single named values that all copies share."""

import hashlib
import uuid

from sqlalchemy import Connection, select, text
from sqlalchemy.dialects.postgresql import insert

from connector.store.kafka_tables import facts


def read(connection: Connection, name: str) -> str | None:
    value: str | None = connection.scalar(select(facts.c.value).where(facts.c.name == name))
    return value


def write(connection: Connection, name: str, value: str) -> None:
    statement = insert(facts).values(name=name, value=value)
    connection.execute(statement.on_conflict_do_update(index_elements=["name"], set_={"value": value}))


def installation(connection: Connection) -> str:
    """The same for every copy, and after a failover. A clone of the database is another installation."""
    connection.execute(insert(facts).values(name="installation", value=uuid.uuid4().hex).on_conflict_do_nothing())
    where = connection.execute(text("SELECT current_database(), CAST(to_regclass('facts') AS oid)")).one()
    return hashlib.sha256(f"{read(connection, 'installation')} {where[0]} {where[1]}".encode()).hexdigest()[:16]
