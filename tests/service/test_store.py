"""The schema and its retention."""

from datetime import timedelta

from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from config.settings import Settings
from connector.service.context import utc_now
from connector.store import outbox, retention, revisions
from connector.store.database import Database
from connector.store.schema import VERSION_TABLE
from connector.store.tables import metadata
from harness.making import order, soon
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

    assert after_pruning() == [2, 1, 6, 4, 0]  # the latest revision, and the one that it is packed against
    with Database(database, Settings()).begin() as connection:
        outbox.mark_sent(connection, "kafka", outbox.end(connection))
    assert after_pruning() == [2, 1, 1, 4, 0]
    assert set(shoes.assignments()) == {"A", "B"}
    assert service.http.post(f"{shoes.path}/republish").json() == {"lines": 1}


def test_every_revision_reads_back_and_most_take_a_small_part_of_a_whole_one(serve, database):
    shoes = (
        serve(database=database)
        .ready()
        .new_plant(*(order(f"é\u2028{n}", 60 + n, release=soon(60)) for n in range(200)))
    )
    seen = []
    for _ in range(revisions.BASE_EVERY + 2):
        shoes.tell("production-delay", order="é\u20280", delay_minutes=1)
        seen.append(shoes.get("snapshot"))
    assert [shoes.get("snapshot", revision=n) for n in range(2, len(seen) + 2)] == seen
    sizes = sql(database, "SELECT base IS NULL, count(*), avg(length(packed)) FROM revisions GROUP BY 1 ORDER BY 1")
    assert sizes[1][1] == 2 and sizes[0][2] < sizes[1][2] / 2
