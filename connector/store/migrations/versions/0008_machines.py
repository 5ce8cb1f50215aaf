"""What machines last said, and what the installation knows of MQTT."""

from alembic import op

revision = "0008"
down_revision = "0007"

# The rows change several times a second. With room in their pages, the new versions take the place of the old.
SCHEMA = """
CREATE TABLE signals (
    digest bytea PRIMARY KEY, plant text NOT NULL, line text NOT NULL, source text NOT NULL,
    heard_at timestamptz NOT NULL, lapses_at timestamptz, holding boolean NOT NULL, memory text NOT NULL
) WITH (fillfactor = 10);
CREATE INDEX ix_signals_plant ON signals (plant);
CREATE TABLE mqtt_sessions (name text PRIMARY KEY, memory text NOT NULL, delivered bytea NOT NULL);
CREATE TABLE unread_streams (
    source text, stream text, kind text, reason text NOT NULL, sample text NOT NULL, messages bigint NOT NULL,
    first_at timestamptz NOT NULL, last_at timestamptz NOT NULL, PRIMARY KEY (source, stream, kind)
) WITH (fillfactor = 40);
"""


def upgrade() -> None:
    op.execute(SCHEMA)
