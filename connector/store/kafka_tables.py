"""The tables that hold what the installation knows of Kafka."""

from sqlalchemy import BigInteger, Column, Identity, Integer, Table, Text

from connector.store.tables import Time, metadata

facts = Table("facts", metadata, Column("name", Text, primary_key=True), Column("value", Text, nullable=False))

# Written in the transaction that stores the records, so it is right after a restore too.
read_positions = Table(
    "read_positions",
    metadata,
    Column("topic", Text, primary_key=True),
    Column("partition", Integer, primary_key=True),
    Column("topic_id", Text, nullable=False),
    Column("next_offset", BigInteger),  # null until the oldest record's offset is known
    Column("recreations", Integer, nullable=False, server_default="0"),
)

# Where a topic's records may have gone unread.
gaps = Table(
    "gaps",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    Column("noticed_at", Time, nullable=False),
    Column("topic", Text, nullable=False),
    Column("records", BigInteger, nullable=False),  # 0 where the number cannot be known
    Column("description", Text, nullable=False),
)
