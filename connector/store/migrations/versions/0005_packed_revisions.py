"""Revisions are packed from here on. Those that are stored stay as they are."""

from alembic import op

revision = "0005"
down_revision = "0004"

SCHEMA = """
ALTER TABLE revisions ADD COLUMN packed bytea, ADD COLUMN base integer,
    ALTER COLUMN revised DROP NOT NULL, ALTER COLUMN result DROP NOT NULL, ALTER COLUMN snapshot DROP NOT NULL,
    ALTER COLUMN packed SET STORAGE EXTERNAL;
"""


def upgrade() -> None:
    op.execute(SCHEMA)
