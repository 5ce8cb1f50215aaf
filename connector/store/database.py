"""The connection to Postgres, its locks and its signals."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

import psycopg2
from psycopg2.extensions import make_dsn
from sqlalchemy import ColumnElement, Connection, Row, create_engine, event, func, make_url, select, text

from config.settings import Settings
from config.urls import split_hosts
from connector.store import schema
from connector.store.faults import UNAVAILABLE as UNAVAILABLE
from connector.store.faults import Unusable, as_outage, said
from connector.store.faults import is_outage as is_outage
from connector.store.pooling import refuse_transaction_pooler

AnyRow = Row[*tuple[Any, ...]]

# A copy that is frozen or cut off loses its locks after this long.
SILENCE_SECONDS = 10

# Locks and notifications reach the whole database, so their names hold the installation's schema.
_INSTALLATION = func.concat("lineshift", func.md5(func.nullif(func.current_schema(), "public")))


class Database:
    def __init__(self, url: str, settings: Settings):
        url, hosts = split_hosts(url)
        address = make_url(url).set(drivername="postgresql+psycopg2")
        options = _libpq_options(settings, hosts)
        if "target_session_attrs" not in address.query:
            options["target_session_attrs"] = "read-write"  # of several hosts, the primary
        self.schema = settings.database_schema
        self.engine = create_engine(
            address,
            connect_args=options,
            pool_size=8,
            max_overflow=12,
            pool_timeout=5,
            pool_pre_ping=True,
            hide_parameters=True,
        )
        self._parameters = dict(self.engine.dialect.create_connect_args(address)[1]) | options
        try:
            make_dsn(**self._parameters)
        except psycopg2.ProgrammingError as error:
            raise Unusable(
                f"database: {said(error)}; the URL takes libpq's parameters, and database_schema names a schema"
            ) from None
        event.listen(self.engine, "connect", self._set_up_session)
        event.listen(self.engine, "handle_error", as_outage)

    def begin(self) -> AbstractContextManager[Connection]:
        """A unit of work: it commits at the end of the block, and rolls back on an exception."""
        return self.engine.begin()

    def own_session(self, *, autocommit: bool = True) -> Connection:
        """A connection outside the pool, to listen on or to hold a lock with."""
        session = self.engine.connect()
        if autocommit:
            session.execution_options(isolation_level="AUTOCOMMIT")
        session.detach()
        return session

    def migrate(self) -> None:
        """Raises Unusable where an operator must act first."""
        refuse_transaction_pooler(lambda: psycopg2.connect(**self._parameters))
        with self.begin() as connection:
            schema.require_fit(connection)
            self.schema = self.schema or schema.on_search_path(connection)
        self.engine.dispose()  # from here on, every session sees that schema alone
        with self.begin() as connection, kept_alive(connection):
            # One lock for the whole database, since the schema may not exist yet.
            connection.execute(select(func.pg_advisory_xact_lock(func.hashtextextended("lineshift migrations", 0))))
            schema.create_if_missing(connection, self.schema)
            schema.upgrade(connection, self.schema)

    def _set_up_session(self, raw: Any, _: object) -> None:
        """Whatever the server's, the database's and the role's defaults are."""
        with raw.cursor() as cursor:
            cursor.execute(
                f"SET idle_in_transaction_session_timeout = '{SILENCE_SECONDS}s';"
                f"SET tcp_user_timeout = '{SILENCE_SECONDS}s'; SET timezone = 'UTC';"
                "SET default_transaction_isolation = 'read committed';"
                "SELECT set_config('synchronous_commit', 'on', false) "
                "WHERE current_setting('synchronous_commit') = 'off'"
            )
            if self.schema:
                cursor.execute("SELECT set_config('search_path', quote_ident(%s), false)", [self.schema])
        raw.commit()


def lock(connection: Connection, name: str) -> None:
    """Wait for a named lock, and hold it to the end of the transaction."""
    connection.execute(select(func.pg_advisory_xact_lock(_key(name))))


@contextmanager
def kept_alive(connection: Connection) -> Iterator[None]:
    """Speak now and then during long work, so that only a copy that is really gone loses its locks."""
    done, raw = threading.Event(), connection.connection.dbapi_connection
    assert raw is not None

    def speak() -> None:
        # psycopg2 lets threads share a connection. A failure here will show in the work's own next statement.
        while not done.wait(SILENCE_SECONDS / 5):
            with suppress(psycopg2.Error):
                raw.cursor().execute("SELECT 1")

    speaker = threading.Thread(target=speak, name="keep-alive", daemon=True)
    speaker.start()
    try:
        yield
    finally:
        done.set()
        speaker.join()


def try_to_lead(session: Connection, name: str) -> bool:
    """Take a named lock for as long as this session lives and keeps speaking."""
    session.execute(text(f"SET idle_session_timeout = '{SILENCE_SECONDS}s'"))
    return bool(session.scalar(select(func.pg_try_advisory_lock(_key(name)))))


def is_led(session: Connection, name: str) -> bool:
    """Whether another session holds the named lock."""
    return not session.scalar(select(func.pg_try_advisory_xact_lock_shared(_key(name))))


def notify(connection: Connection, news: str) -> None:
    """Wake every copy, once the transaction commits."""
    connection.execute(select(func.pg_notify(_INSTALLATION, news)))


def listen(session: Connection) -> None:
    session.execute(text(f"LISTEN {session.scalar(select(_INSTALLATION))}"))


def _key(name: str) -> ColumnElement[int]:
    return func.hashtextextended(func.concat(_INSTALLATION, f" {name}"), 0)


def _libpq_options(settings: Settings, hosts: list[tuple[str, int | None]]) -> dict[str, Any]:
    options: dict[str, Any] = {
        "application_name": "lineshift",
        "client_encoding": "UTF8",  # psycopg2 takes no notice of a later SET
        "connect_timeout": 4,
        "keepalives_idle": 5,
        "keepalives_interval": 2,
        "keepalives_count": 3,
        "tcp_user_timeout": 10_000,
    }
    for name in ("sslmode", "sslrootcert", "sslcert", "sslkey"):
        if value := getattr(settings, f"database_{name}"):
            options[name] = str(value)
    if hosts:
        options["host"] = ",".join(host for host, _ in hosts)
        options["port"] = ",".join(str(port or "") for _, port in hosts)
    return options
