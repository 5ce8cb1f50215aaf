"""Postgres goes away, drops its connections, turns read-only or withdraws a right."""

from connector.store.database import SILENCE_SECONDS


def stop_postgres(site):
    site.postgres.off()
    site.linger(SILENCE_SECONDS)
    site.postgres.on()


def kill_postgres(site):
    site.postgres.crash()


def drop_every_connection(site):
    site.sql("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = %s", site.role)


def make_postgres_read_only(site):
    site.sql("ALTER SYSTEM SET default_transaction_read_only = on")
    site.sql("SELECT pg_reload_conf()")
    site.await_none_ready("default_transaction_read_only")
    site.sql("ALTER SYSTEM RESET default_transaction_read_only")
    site.sql("SELECT pg_reload_conf()")


def revoke_a_right(site):
    table = site.draw.choice(["inbox", "receipts", "plants", "revisions", "outbox", "cursors", "read_positions"])
    site.sql(f"REVOKE {site.draw.choice(['SELECT', 'INSERT', 'UPDATE'])} ON {table} FROM {site.role}")
    site.await_none_ready("GRANT SELECT, INSERT, UPDATE, DELETE")
    site.grant_rights()


ALL = [stop_postgres, kill_postgres, drop_every_connection, make_postgres_read_only, revoke_a_right]
