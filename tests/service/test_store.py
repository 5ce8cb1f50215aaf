"""The schema and its retention."""

from datetime import timedelta

from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from config.settings import Settings
from connector.service.context import utc_now
from connector.store import outbox, retention
from connector.store.database import Database
from connector.store.schema import VERSION_TABLE
from connector.store.tables import metadata
from harness.making import order
from harness.servers import migrated, new_database, sql


def test_the_migrations_produce_the_schema_and_can_run_again(postgres):
    url = migrated(migrated(new_database(postgres)))
    with Database(url.replace("postgresql://", "postgres://"), Settings()).begin() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(context, metadata) == []


def test_retention_keeps_what_is_current_open_or_unsent(serve, database):
    service = serve(database=database).ready()
    shoes = service.new_plant(lines=["L1"])
    for name in "AB":
        shoes.tell("order-created", **order(name))
    service.post(waiting := shoes.event("order-cancelled", order="later"), waiting)
    service.fate(waiting, "waiting")

    assert len(service.get("/passed-over")) == 1

    def after_pruning():
        with Database(database, Settings()).begin() as connection:
            retention.prune(connection, utc_now() + timedelta(1), ["kafka"])
        return [
            sql(database, f"SELECT count(*) FROM {table}")[0][0]
            for table in ("revisions", "inbox", "outbox", "receipts", "passed_over")
        ]

    assert after_pruning() == [1, 1, 6, 4, 0]
    with Database(database, Settings()).begin() as connection:
        outbox.mark_sent(connection, "kafka", outbox.end(connection))
    assert after_pruning() == [1, 1, 1, 4, 0]
    assert set(shoes.assignments()) == {"A", "B"}
    assert service.http.post(f"{shoes.path}/republish").json() == {"lines": 1}
