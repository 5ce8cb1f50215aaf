"""The ledger of facts. A plant's stored state becomes opening balances in it when the plant is next planned."""

from alembic import op

revision = "0006"
down_revision = "0005"

SCHEMA = """
CREATE TABLE ledger (
    number bigint NOT NULL, at timestamptz NOT NULL, event bigint,
    plant text NOT NULL, subject text NOT NULL, fact text NOT NULL
);
CREATE INDEX ix_ledger_subject ON ledger (plant, subject);
CREATE INDEX ix_ledger_number ON ledger (plant, number);
CREATE INDEX ix_ledger_at ON ledger (plant, at);
CREATE INDEX ix_ledger_event ON ledger (event) WHERE event IS NOT NULL;
ALTER TABLE plants ADD COLUMN packed_state bytea;
ALTER TABLE inbox ADD COLUMN signal boolean NOT NULL DEFAULT false;
"""


def upgrade() -> None:
    op.execute(SCHEMA)
