"""Real servers for tests and benchmarks: containers where a Docker engine answers, else the embedded ones."""

import os
import subprocess
import uuid
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from urllib.parse import urlsplit

import psutil
import psycopg2

from config.settings import Settings
from connector.embedded.kafka import local_kafka
from connector.embedded.postgres import embedded_postgres
from connector.embedded.process import free_port
from connector.store.database import Database
from harness.bus import Bus
from harness.waiting import until


def docker_answers():
    import docker

    try:
        return docker.from_env(timeout=3).ping()
    except Exception:
        return False


@contextmanager
def postgres_server(folder, options=None):
    if docker_answers():
        from testcontainers.postgres import PostgresContainer

        with PostgresContainer("postgres:16", driver=None) as container:
            yield container.get_connection_url()
    else:
        with embedded_postgres(folder, options=options) as url:
            yield url


@contextmanager
def kafka_server(folder):
    if docker_answers():
        from testcontainers.kafka import KafkaContainer

        container = KafkaContainer().with_kraft()
        for setting in ("REPLICATION_FACTOR", "MIN_ISR", "NUM_PARTITIONS"):
            container.with_env(f"KAFKA_TRANSACTION_STATE_LOG_{setting}", "1")
        with container:
            yield container.get_bootstrap_server()
    else:
        with local_kafka(folder, 0, print) as hosts:
            yield hosts


@contextmanager
def pgbouncer(executable, folder, url, mode):
    """Gives the URL of the same database by way of the pooler."""
    server, port = urlsplit(url), free_port()
    (folder / "users").write_text(f'"{server.username}" "{server.password}"\n')
    (folder / "pgbouncer.ini").write_text(
        f"[databases]\n* = host={server.hostname} port={server.port}\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        f"auth_type = scram-sha-256\nauth_file = users\npool_mode = {mode}\n"
    )
    folder.chmod(0o755)
    pooled = url.replace(f"{server.hostname}:{server.port}", f"127.0.0.1:{port}")

    def answers():
        with suppress(psycopg2.OperationalError):
            return sql(pooled, "SELECT 1")

    with subprocess.Popen(
        [executable, *["--user=nobody"] * (os.geteuid() == 0), "pgbouncer.ini"], cwd=folder
    ) as process:
        try:
            until(answers)
            yield pooled
        finally:
            process.kill()


def sql(url, statement, *values):
    with closing(psycopg2.connect(url)) as connection:
        connection.autocommit = True
        cursor = connection.cursor()
        cursor.execute(statement, values or None)
        return cursor.fetchall() if cursor.description else None


def new_database(server, template=None, options=""):
    name = f"test_{uuid.uuid4().hex}"
    sql(server, f"CREATE DATABASE {name} {options}" + (f" TEMPLATE {template.rpartition('/')[2]}" if template else ""))
    return f"{server.rpartition('/')[0]}/{name}"


def new_role(url):
    """A role with no rights of its own, and the URL that signs in as it."""
    name = f"role_{uuid.uuid4().hex[:12]}"
    sql(url, f"CREATE ROLE {name} LOGIN PASSWORD 'password-of-{name}'")
    return name, f"postgresql://{name}:password-of-{name}@{url.partition('@')[2]}"


def migrated(url):
    database = Database(url, Settings.model_construct())
    database.migrate()
    database.engine.dispose()
    return url


class Switchable(ExitStack):
    """A local server on a fixed port, which a test can stop, start and freeze."""

    def __init__(self, start):
        super().__init__()
        self._start = start
        self.on()

    @classmethod
    def kafka(cls, folder):
        return cls(partial(local_kafka, folder, free_port(), print))

    @classmethod
    def two_brokers(cls, stack, folder):
        """The first holds the controller and the internal topics. A partition on the second goes offline with it."""
        ports, controller = [free_port(), free_port()], f"127.0.0.1:{free_port()}"
        listeners = [f"PLAINTEXT://127.0.0.1:{port}" for port in ports]
        roles = [
            {"listeners": f"{listeners[0]},CONTROLLER://{controller}"},
            {"listeners": listeners[1], "process.roles": "broker", "node.id": "2"},
        ]

        def broker(n):
            properties = roles[n] | {"controller.quorum.voters": f"1@{controller}"}
            options = {"properties": properties, "format_options": ["--cluster-id", "TwoBrokersOfLineshiftA"]}
            return stack.enter_context(
                cls(partial(local_kafka, folder / f"broker-{n + 1}", ports[n], print, **options))
            )

        first = broker(0)
        with closing(Bus(first.address)) as bus:
            bus.create_internal_topics()
        return first, broker(1)

    @classmethod
    def postgres(cls, folder):
        return cls(partial(embedded_postgres, folder, free_port()))

    def on(self):
        others = set(psutil.Process().children())
        self.address = self.enter_context(self._start())
        [self._guard] = set(psutil.Process().children()) - others

    def off(self):
        self.close()

    def crash(self):
        """Its guard starts it again."""
        for server in self._guard.children():
            server.kill()

    @contextmanager
    def frozen(self):
        processes = self._guard.children(recursive=True)
        try:
            for process in processes:
                with suppress(psutil.NoSuchProcess):
                    process.suspend()
            yield
        finally:
            for process in processes:
                with suppress(psutil.NoSuchProcess):
                    process.resume()
