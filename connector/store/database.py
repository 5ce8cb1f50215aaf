"""The connection to Postgres, its locks and its signals."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any

import psycopg2
from sqlalchemy import Connection, Row, create_engine, event, exc, func, make_url, select, text

from config.settings import Settings

AnyRow = Row[*tuple[Any, ...]]

# A copy that is frozen or cut off loses its locks after this long.
SILENCE_SECONDS = 10
CHANNEL = "lineshift"

# Postgres cannot be reached, or cannot serve just now. Any other error is about the data.
UNAVAILABLE = (
    exc.OperationalError,
    exc.InterfaceError,
    exc.InternalError,
    exc.TimeoutError,
    psycopg2.OperationalError,
    psycopg2.InterfaceError,
)


def is_outage(error: BaseException) -> bool:
    return isinstance(error, UNAVAILABLE) or getattr(error, "connection_invalidated", False)


class Database:
    def __init__(self, url: str, settings: Settings):
        tls = {
            name: str(value)
            for name in ("sslmode", "sslrootcert", "sslcert", "sslkey")
            if (value := getattr(settings, f"database_{name}"))
        }
        alive = {
            "keepalives_idle": 5,
            "keepalives_interval": 2,
            "keepalives_count": 3,
            "tcp_user_timeout": 10_000,
        }
        self.engine = create_engine(
            make_url(url).set(drivername="postgresql+psycopg2"),
            connect_args={"connect_timeout": 4, "application_name": "lineshift", **alive, **tls},
            pool_size=8,
            max_overflow=12,
            pool_timeout=5,
            pool_pre_ping=True,
            hide_parameters=True,
        )
        event.listen(self.engine, "connect", _limit_silence)

    def begin(self) -> AbstractContextManager[Connection]:
        """A unit of work: it commits at the end of the block, and rolls back on an exception."""
        return self.engine.begin()

    def own_session(self) -> Connection:
        """A connection outside the pool and outside transactions, to listen on or to hold a lock with."""
        session = self.engine.connect().execution_options(isolation_level="AUTOCOMMIT")
        session.detach()
        return session

    def migrate(self) -> None:
        from alembic import command
        from alembic.config import Config

        config = Config()
        config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
        with self.begin() as connection:
            lock(connection, "migrations")
            config.attributes["connection"] = connection
            command.upgrade(config, "head")


def lock(connection: Connection, name: str) -> None:
    """Wait for a named lock, and hold it to the end of the transaction."""
    connection.execute(select(func.pg_advisory_xact_lock(func.hashtextextended(f"lineshift {name}", 0))))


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
    return bool(session.scalar(select(func.pg_try_advisory_lock(func.hashtextextended(f"lineshift {name}", 0)))))


def notify(connection: Connection, news: str) -> None:
    """Wake every copy, once the transaction commits."""
    connection.execute(select(func.pg_notify(CHANNEL, news)))


def _limit_silence(raw: Any, _: object) -> None:
    with raw.cursor() as cursor:
        cursor.execute(
            f"SET idle_in_transaction_session_timeout = '{SILENCE_SECONDS}s';"
            f"SET tcp_user_timeout = '{SILENCE_SECONDS}s'; SET timezone = 'UTC'; SET client_encoding = 'UTF8'"
        )
    raw.commit()
