"""Named tokens, and who sent each event."""

from alembic import op

revision = "0007"
down_revision = "0006"

SCHEMA = """
ALTER TABLE inbox ADD COLUMN sender text;
CREATE TABLE tokens (
    name text PRIMARY KEY, digest bytea NOT NULL UNIQUE, role text NOT NULL, plants text[], user_header text,
    created_at timestamptz NOT NULL
);
"""


def upgrade() -> None:
    op.execute(SCHEMA)
