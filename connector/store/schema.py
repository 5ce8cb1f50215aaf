"""Finds the installation's schema in a database that others may share, and brings it up to date."""

from pathlib import Path

import psycopg2
from psycopg2 import errorcodes
from sqlalchemy import Connection, exc, text
from sqlalchemy.schema import CreateSchema

from connector.store import kafka_tables  # noqa: F401 (it adds to the metadata)
from connector.store.faults import Unusable, code_of, said
from connector.store.tables import metadata

VERSION_TABLE = "lineshift_version"
OLDEST_POSTGRES = 14
# SQL_ASCII converts nothing, so it gives back the UTF-8 that it was given.
ENCODINGS = ("UTF8", "SQL_ASCII")

_INSTALLED = text(
    "SELECT nspname FROM unnest(current_schemas(false)) WITH ORDINALITY AS path (nspname, place) "
    "JOIN pg_namespace n USING (nspname) JOIN pg_class c ON c.relnamespace = n.oid "
    "WHERE relname IN ('plant_names', 'receipts', 'sightings') AND (place = 1 OR has_table_privilege(c.oid, 'SELECT')) "
    "GROUP BY nspname, place HAVING count(*) = 3 ORDER BY place LIMIT 1"
)
_OWN_SCHEMA = "set database_schema to a schema for Lineshift alone"


def require_fit(connection: Connection) -> None:
    version = int(connection.scalar(text("SHOW server_version_num"))) // 10_000
    if version < OLDEST_POSTGRES:
        raise Unusable(f"Postgres: the server is version {version}, and Lineshift needs {OLDEST_POSTGRES} or later")
    if (encoding := connection.scalar(text("SHOW server_encoding"))) not in ENCODINGS:
        raise Unusable(
            f"Postgres: the database's encoding is {encoding}, which cannot hold every name; use one made by "
            "CREATE DATABASE lineshift ENCODING 'UTF8' LOCALE 'C' TEMPLATE template0, and move any data by pg_dump"
        )


def on_search_path(connection: Connection) -> str:
    """The schema that the role's search path leads to."""
    first: str | None = connection.scalar(text("SELECT current_schema()"))
    installed: str | None = connection.scalar(_INSTALLED)
    if first is None:
        path = connection.scalar(text("SHOW search_path"))
        raise Unusable(
            f"Postgres: no schema of the search path ({path}) exists and is open to the role; "
            f"create one and grant USAGE and CREATE on it, or {_OWN_SCHEMA}"
        )
    may_create = text("SELECT has_schema_privilege(current_schema(), 'CREATE')")
    if installed not in (None, first) and connection.scalar(may_create):
        raise Unusable(
            f"Postgres: the search path starts at schema {first}, but goes on to Lineshift's tables in {installed}; "
            f"set database_schema to {installed} to use those, or to {first} for a separate installation"
        )
    return installed or first


def create_if_missing(connection: Connection, schema: str) -> None:
    """The connection's search path is this schema alone."""
    if connection.scalar(text("SELECT current_schema()")) is None:
        try:
            connection.execute(CreateSchema(schema))
        except exc.DBAPIError as error:
            if code_of(error) not in (errorcodes.INSUFFICIENT_PRIVILEGE, errorcodes.DUPLICATE_SCHEMA):
                raise
            raise Unusable(
                f"Postgres: schema {schema} is missing or closed to the role; "
                f"have it created, and GRANT USAGE, CREATE ON SCHEMA {schema} to the role"
            ) from None


def upgrade(connection: Connection, schema: str) -> None:
    from alembic import command
    from alembic.config import Config
    from alembic.util import CommandError

    config = Config()
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    config.attributes["connection"] = connection
    try:
        _adopt_version_table(connection)
        command.upgrade(config, "head")
    except CommandError as error:
        raise Unusable(
            f"Postgres: schema {schema} is of a later release of Lineshift ({error}); run that, or restore a backup"
        ) from None
    except exc.DBAPIError as error:
        if code_of(error) in (errorcodes.DUPLICATE_TABLE, errorcodes.DUPLICATE_OBJECT):
            remedy = f"another application has that name in schema {schema}; {_OWN_SCHEMA}"
        elif code_of(error) == errorcodes.INSUFFICIENT_PRIVILEGE:
            remedy = (
                f"to make or upgrade its tables the role must own them and have CREATE on schema {schema}. Grant that, "
                f"or {_OWN_SCHEMA}, or run `lineshift migrate` as the owner and grant the role the use of all tables"
            )
        else:
            raise
        raise Unusable(f"Postgres: {said(error)}; {remedy}") from None


def require_rights(connection: Connection) -> None:
    """Raises an outage now, rather than when the next event needs what is missing."""
    lacking = connection.execute(
        text(
            "SELECT name, needed, current_user, current_schema() "
            "FROM unnest(:tables) AS name, unnest(ARRAY['SELECT', 'INSERT', 'UPDATE', 'DELETE']) AS needed "
            "WHERE NOT has_table_privilege(name, needed) LIMIT 1"
        ),
        {"tables": list(metadata.tables)},
    ).first()
    if lacking:
        table, needed, role, schema = lacking
        raise psycopg2.OperationalError(
            f"role {role} has no {needed} on table {table}; "
            f"GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA {schema} TO {role}"
        )


def _adopt_version_table(connection: Connection) -> None:
    """Schema 0001 was noted under Alembic's usual name, which other applications use too."""
    if connection.scalar(_INSTALLED) and not connection.scalar(text(f"SELECT to_regclass('{VERSION_TABLE}')")):
        connection.execute(text(f"ALTER TABLE IF EXISTS alembic_version RENAME TO {VERSION_TABLE}"))
        connection.execute(text(f"ALTER INDEX IF EXISTS alembic_version_pkc RENAME TO {VERSION_TABLE}_pkc"))
