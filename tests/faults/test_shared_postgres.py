"""Postgres as operators have it: shared, restricted, read-only, or in another encoding."""

import shutil
from urllib.parse import quote

import pytest

from config.settings import Settings
from connector.embedded.process import free_port
from connector.store import database as store
from connector.store.faults import Unusable
from harness.bus import Bus
from harness.making import order
from harness.process import lineshift
from harness.servers import migrated, new_database, new_role, pgbouncer, sql
from harness.story import Story


@pytest.fixture
def empty(postgres):
    return new_database(postgres)


def with_path(url, path):
    return f"{url}?options={quote(f'-csearch_path={path}')}"


def opened(url, **settings):
    database = store.Database(url, Settings(**settings))
    database.migrate()
    return database


def test_two_installations_in_two_schemas_both_publish(serve, empty, bus, kafka):
    sql(empty, "CREATE SCHEMA north; CREATE TABLE outbox (theirs int)")
    other = Bus(kafka)
    north = serve(database=with_path(empty, "north,public"), **bus.settings)
    south = serve(database=empty, database_schema="South-2", **other.settings)
    stories = {north: Story(bus).begin(north.ready()), south: Story(other).begin(south.ready())}
    for count, story in enumerate(stories.values(), 1):
        story.delay(count)
    for service, story in stories.items():
        story.check(service)
        assert (service.get("/status")["problems"], service.get("/status")["warnings"]) == ({}, [])
    other.close()


def test_a_notification_stays_within_its_installation(empty):
    ours, theirs = opened(empty), opened(empty, database_schema="other")
    with ours.own_session() as session:
        store.listen(session)
        for database, news in ((theirs, "theirs"), (ours, "ours")):
            with database.begin() as connection:
                store.notify(connection, news)
        session.exec_driver_sql("SELECT 1")
        assert [heard.payload for heard in session.connection.dbapi_connection.notifies] == ["ours"]


def test_another_applications_alembic_version_is_left_alone(empty):
    sql(empty, "CREATE TABLE alembic_version (version_num text); INSERT INTO alembic_version VALUES ('0001')")
    migrated(migrated(empty))
    assert sql(empty, "SELECT version_num, (SELECT count(*) FROM plants) FROM alembic_version") == [("0001", 0)]


def test_a_clash_with_another_applications_table_ends_the_process_with_the_remedy(serve, empty):
    sql(empty, "CREATE TABLE outbox (theirs int)")
    said = serve(database=empty).refusal()
    assert ('"outbox" already exists' in said, "set database_schema" in said) == (True, True)
    assert sql(empty, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'") == [("outbox",)]


@pytest.mark.parametrize(
    ("setup", "path", "schema", "remedy"),
    [
        ("REVOKE CREATE ON SCHEMA public FROM PUBLIC", None, None, "have CREATE on schema public"),
        ("SELECT 1", "nowhere", None, r"search path \(nowhere\)"),
        ("SELECT 1", None, "ours", "GRANT USAGE, CREATE ON SCHEMA ours"),
        ("CREATE SCHEMA ours", None, "ours", "GRANT USAGE, CREATE ON SCHEMA ours"),
    ],
)
def test_a_role_that_cannot_make_the_tables_is_told_what_it_needs(empty, setup, path, schema, remedy):
    sql(empty, setup)
    _, url = new_role(empty)
    with pytest.raises(Unusable, match=remedy):
        opened(with_path(url, path) if path else url, database_schema=schema)


def test_a_search_path_never_leads_silently_into_another_installation(database):
    sql(database, "CREATE SCHEMA second")
    with pytest.raises(Unusable, match="set database_schema to public to use those, or to second"):
        opened(with_path(database, "second,public"))


def test_a_schema_of_a_later_release_is_refused(database):
    sql(database, "UPDATE lineshift_version SET version_num = '9999'")
    with pytest.raises(Unusable, match="a later release"):
        opened(database)


def test_pgbouncer_works_in_session_mode_and_is_refused_untouched_in_transaction_mode(serve, empty, tmp_path, missing):
    executable = shutil.which("pgbouncer") or shutil.which("/usr/sbin/pgbouncer") or missing("no PgBouncer on the PATH")
    with pgbouncer(executable, tmp_path, empty, "transaction") as url:
        assert "a pooler in transaction mode" in serve(database=url, database_schema="ours").refusal()
        assert sql(url, "SHOW search_path") == sql(empty, "SHOW search_path")
    with pgbouncer(executable, tmp_path, empty, "session") as url:
        assert list(serve(database=url).ready().new_plant(order("A")).assignments()) == ["A"]


def test_a_parameter_that_libpq_lacks_is_named(database):
    with pytest.raises(Unusable, match=r"currentSchema.*database_schema"):
        opened(f"{database}?currentSchema=ours")


def test_a_restricted_role_works_and_outlasts_lost_rights_and_a_read_only_spell(serve, postgres, empty, bus):
    role, url = new_role(empty)
    name, grant = (
        empty.rpartition("/")[2],
        f"GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO {role}",
    )
    assert "up to date" in lineshift("migrate", "--database", empty).stdout
    sql(empty, f"{grant}; ALTER ROLE {role} SET default_transaction_isolation = serializable")
    service = serve(database=url, **bus.settings).ready()
    story = Story(bus).begin(service)

    sql(empty, f"REVOKE INSERT ON revisions FROM {role}")
    story.delay()
    assert grant in service.tells("problems", "no INSERT on table revisions")
    service.tells("problems", "permission denied for table revisions")
    assert service.status_of("/readyz") == 503
    sql(empty, grant)
    story.check(service.ready())

    sql(postgres, f"ALTER DATABASE {name} SET default_transaction_read_only = on")
    sql(postgres, "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = %s", role)
    story.delay()
    service.tells("problems", "turn default_transaction_read_only off")
    assert service.status_of("/readyz") == 503
    sql(postgres, f"ALTER DATABASE {name} RESET default_transaction_read_only")
    story.check(service.ready())
    assert service.get("/dead-letters") == []


def test_sql_ascii_and_a_url_with_two_hosts_work(serve, postgres):
    url = new_database(postgres, options="ENCODING 'SQL_ASCII' LOCALE 'C' TEMPLATE template0")
    service = serve(database=url.replace("@", f"@127.0.0.1:{free_port()},")).ready()
    assert list(service.new_plant(order("ação-靴"), name="São-João").assignments()) == ["ação-靴"]


def test_an_encoding_that_cannot_hold_every_name_is_refused(postgres):
    with pytest.raises(Unusable, match=r"encoding is LATIN1.*ENCODING 'UTF8'"):
        opened(new_database(postgres, options="ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0"))


def test_a_roles_defaults_cannot_garble_text_or_lose_a_commit(database):
    name = database.rpartition("/")[2]
    sql(
        database,
        f"ALTER DATABASE {name} SET client_encoding = LATIN1; ALTER DATABASE {name} SET synchronous_commit = off",
    )
    with opened(database).begin() as connection:
        found = connection.exec_driver_sql("SELECT length(%s), current_setting('synchronous_commit')", ("ç靴",)).one()
    assert tuple(found) == (2, "on")
