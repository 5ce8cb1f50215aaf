"""Real Debezium, in Kafka Connect, on a real Postgres. Run it with `pytest -m debezium`."""

import subprocess
from urllib.parse import urlsplit

import pytest

from connector.embedded.maven import class_path, find_java
from connector.embedded.postgres import embedded_postgres
from connector.embedded.process import free_port
from harness.servers import sql
from harness.waiting import until

pytestmark = pytest.mark.debezium

ARTIFACTS = [
    *(f"org.apache.kafka:connect-{part}:4.1.2" for part in ("runtime", "json")),
    "io.debezium:debezium-connector-postgres:3.4.3.Final",
    "org.slf4j:slf4j-simple:1.7.36",
]
TABLE = """CREATE TABLE orders (
    id text PRIMARY KEY, family text, work_minutes numeric(9, 2), quantity numeric,
    due_date date, release timestamp, promised timestamptz, status char(12))"""


def properties(path, values):
    path.write_text("".join(f"{name}={value}\n" for name, value in values.items()))
    return path


@pytest.fixture
def erp(tmp_path):
    with embedded_postgres(tmp_path / "erp", options={"wal_level": "logical"}) as url:
        sql(url, TABLE)
        sql(url, "INSERT INTO orders VALUES ('A', 'boot', 90.25, 12.5, '2031-03-10', '2031-03-02 08:30', NULL, 'open')")
        yield url


FLATTENED = {
    "time.precision.mode": "isostring",
    "transforms": "flat",
    "transforms.flat.type": "io.debezium.transforms.ExtractNewRecordState",
}


@pytest.fixture(params=[{}, FLATTENED], ids=["defaults", "flattened-isostring"])
def connect(request, erp, bus, tmp_path):
    address, converter = urlsplit(erp), "org.apache.kafka.connect.json.JsonConverter"
    worker = {
        "bootstrap.servers": bus.settings["kafka"],
        "key.converter": converter,
        "value.converter": converter,
        "offset.storage.file.filename": tmp_path / "offsets",
        "listeners": f"http://127.0.0.1:{free_port()}",
        "plugin.discovery": "service_load",
    }
    connector = {
        "name": "erp",
        "connector.class": "io.debezium.connector.postgresql.PostgresConnector",
        "plugin.name": "pgoutput",
        "database.hostname": address.hostname,
        "database.port": address.port,
        "database.user": address.username,
        "database.password": address.password,
        "database.dbname": "postgres",
        "topic.prefix": bus.prefix,
        "table.include.list": "public.orders",
    } | request.param
    java = [
        find_java(),
        "-cp",
        class_path("Debezium", ARTIFACTS, print),
        "org.apache.kafka.connect.cli.ConnectStandalone",
    ]
    files = [properties(tmp_path / "worker.properties", worker), properties(tmp_path / "erp.properties", connector)]
    started = []
    with (tmp_path / "connect.log").open("w") as log:
        yield lambda: started.append(subprocess.Popen([*java, *files], stdout=log, stderr=log))
        for process in started:
            process.kill()
            process.wait()


def test_snapshot_insert_update_and_delete_reach_the_plan(erp, connect, serve, database, bus, tmp_path):
    fields = {"release": "row.release", "due": "not_null(row.promised, row.due_date)"}
    source = {"name": "cdc", "preset": "debezium", "topic": f"{bus.prefix}.public.orders", "fields": fields}
    service = serve(database=database, sources=[source], **bus.settings).ready()
    shoes = service.new_plant(timezone="America/Sao_Paulo")

    def planned(expected):
        def orders():
            return {entry["id"]: entry.get("due") for entry in shoes.get("snapshot")["orders"]}

        until(
            lambda: orders() == expected,
            90,
            lambda: (orders(), service.get("/dead-letters"), (tmp_path / "connect.log").read_text()[-3000:]),
        )

    connect()
    planned({"A": "2031-03-11T00:00:00-03:00"})
    [first] = shoes.get("snapshot")["orders"]
    assert (first["work_minutes"], first["quantity"], first["release"]) == (90.25, 12.5, "2031-03-02T08:30:00-03:00")
    sql(erp, "INSERT INTO orders VALUES ('B', 'clog', 30, NULL, NULL, NULL, '2031-04-01 15:00Z', 'open')")
    for day in (20, 10):
        sql(erp, f"UPDATE orders SET due_date = '2031-03-{day}' WHERE id = 'A'")
        planned({"A": f"2031-03-{day + 1}T00:00:00-03:00", "B": "2031-04-01T12:00:00-03:00"})
    sql(erp, "DELETE FROM orders WHERE id = 'A'; UPDATE orders SET promised = 'infinity'")
    planned({"B": None})
    for day, due in (("2031-05-01", "2031-05-02T00:00:00-03:00"), ("9999-12-31", None)):
        sql(erp, f"UPDATE orders SET due_date = '{day}'")
        planned({"B": due})
    sql(erp, "UPDATE orders SET status = 'DONE'")
    planned({})
    assert service.get("/dead-letters") == []
