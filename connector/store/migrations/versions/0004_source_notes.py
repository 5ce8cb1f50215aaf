"""What a source's rules note for later messages."""

from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.execute("ALTER TABLE sightings ADD COLUMN notes text")
