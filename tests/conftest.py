import os
import shutil
import subprocess
import sys
from contextlib import ExitStack, suppress

import pytest
from hypothesis import HealthCheck, settings

from connector.embedded.kafka import kafka_command
from connector.embedded.process import CannotStart
from scheduler.solver import prepare

pytest.register_assert_rewrite("harness")

from harness import servers  # noqa: E402
from harness.bus import Bus  # noqa: E402
from harness.process import ForkedService  # noqa: E402

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("quick", settings.get_profile("seeded"), max_examples=20)
settings.load_profile("seeded")

PREPARE_LINKED = "from scheduler.solver import prepare; prepare(linked=True)"
SERVER_FIXTURES = {"postgres", "kafka", "java_kafka", "serve", "chromium"}


def pytest_sessionstart(session):
    """Once, before the workers start, or each would compile the kernels and fetch Kafka. Two cores share it."""
    if not hasattr(session.config, "workerinput"):
        with subprocess.Popen([sys.executable, "-c", PREPARE_LINKED], cwd=session.config.rootpath):
            prepare()
            if "server" not in session.config.option.markexpr:
                with suppress(CannotStart):
                    kafka_command(print)


def pytest_itemcollected(item):
    if SERVER_FIXTURES & set(item.fixturenames):
        item.add_marker("server")


@pytest.fixture(scope="session")
def missing():
    """On a developer's machine a missing tool skips its tests. In CI it fails them."""
    return pytest.fail if os.environ.get("CI") else pytest.skip


@pytest.fixture(scope="session", autouse=True)
def kernels():
    prepare()
    prepare(linked=True)


@pytest.fixture(scope="session")
def java_kafka(missing):
    try:
        kafka_command(print)
    except CannotStart as why:
        missing(str(why))


@pytest.fixture(scope="session")
def chromium(missing):
    names = ("chromium", "chromium-browser", "google-chrome")
    return (
        os.environ.get("CHROMIUM")
        or next(filter(None, map(shutil.which, names)), None)
        or missing("no Chromium on the PATH")
    )


@pytest.fixture(scope="session")
def postgres(tmp_path_factory):
    """No test cuts this one's power, and writing each new database through to the disk is slow."""
    with servers.postgres_server(tmp_path_factory.mktemp("postgres"), {"fsync": "off"}) as url:
        yield url


@pytest.fixture(scope="session")
def kafka(request, tmp_path_factory):
    if not servers.docker_answers():
        request.getfixturevalue("java_kafka")
    with servers.kafka_server(tmp_path_factory.mktemp("kafka")) as hosts:
        yield hosts


@pytest.fixture(scope="session")
def template(postgres):
    return servers.migrated(servers.new_database(postgres))


@pytest.fixture
def database(postgres, template):
    return servers.new_database(postgres, template)


@pytest.fixture
def bus(kafka):
    outside = Bus(kafka)
    yield outside
    outside.close()


@pytest.fixture
def serve(tmp_path):
    """Starts services, and stops them after the test."""
    with ExitStack() as stack:

        def start(*arguments, **given):
            service = ForkedService(tmp_path, *arguments, **given)
            stack.callback(service.stop)
            return service

        yield start


@pytest.fixture(scope="module")
def service(request, postgres, template, tmp_path_factory):
    """One service for a module's tests, with the module's SETTINGS. Each test makes a plant of its own."""
    given = getattr(request.module, "SETTINGS", {})
    running = ForkedService(
        tmp_path_factory.mktemp("service"), database=servers.new_database(postgres, template), **given
    )
    try:
        yield running.ready()
    finally:
        running.stop()
