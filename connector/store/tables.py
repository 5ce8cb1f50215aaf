"""The schema. JSON is kept as text, which unlike jsonb takes any JSON and gives back the same bytes."""

from sqlalchemy import (
    ARRAY,
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Identity,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    text,
)

metadata = MetaData()
Time = DateTime(timezone=True)

plants = Table(
    "plants",
    metadata,
    Column("id", Text, primary_key=True),
    Column("state", Text),  # null while events name the plant but none has defined it
    Column("revision", Integer, nullable=False, server_default="0"),
    Column("planned_at", Time),
    Column("wake_at", Time),
    Column("error", Text),
    Column("failed_through", BigInteger, nullable=False, server_default="0"),  # newer events earn another try
    Column("packed_state", LargeBinary),  # the state's JSON, compressed; `state` holds what an earlier release stored
)

# Every fact within the retention period, once for each subject that it is filed under.
ledger = Table(
    "ledger",
    metadata,
    Column("number", BigInteger, nullable=False),
    Column("at", Time, nullable=False),
    Column("event", BigInteger),  # a digest of its source and id
    Column("plant", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("fact", Text, nullable=False),
    Index("ix_ledger_subject", "plant", "subject"),
    Index("ix_ledger_number", "plant", "number"),
    Index("ix_ledger_at", "plant", "at"),
    Index("ix_ledger_event", "event", postgresql_where=text("event IS NOT NULL")),
)

# The plants that have been given a definition. Intake writes here, as it must not wait for a planner's lock.
plant_names = Table("plant_names", metadata, Column("id", Text, primary_key=True))

# One row for each message ever taken in. It outlives the inbox, so that a replay never applies twice.
receipts = Table("receipts", metadata, Column("digest", LargeBinary, primary_key=True))

inbox = Table(
    "inbox",
    metadata,
    Column("seq", BigInteger, Identity(), primary_key=True),
    Column("plant", Text, nullable=False),
    Column("source", Text, nullable=False),
    Column("event_id", Text, nullable=False),
    Column("body", Text, nullable=False),
    Column("origin", Text, nullable=False),
    Column("sent_at", Time, nullable=False),
    Column("stored_at", Time, nullable=False, index=True),
    Column("status", Text, nullable=False, server_default="new"),
    Column("note", Text),
    Column("revision", Integer),
    Column("warnings", Text),  # a JSON list
    Column("signal", Boolean, nullable=False, server_default="false"),  # a machine's: it waits for the next look
    Column("sender", Text),  # a token's or user's name, a source, a topic or a link; null in rows of earlier releases
    Index("ix_inbox_open", "plant", "status", "seq", postgresql_where=text("status IN ('new', 'waiting')")),
    Index("ix_inbox_event", "event_id", postgresql_using="hash"),
)

revisions = Table(
    "revisions",
    metadata,
    Column("plant", Text, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("created_at", Time, nullable=False, index=True),
    Column("headline", Text, nullable=False),
    Column("packed", LargeBinary),  # its three parts, a line each
    Column("base", Integer),  # the revision against which they are packed, if any
    # Only in a revision that was stored before there was packing.
    Column("revised", Text),
    Column("result", Text),
    Column("snapshot", Text),
)

outbox = Table(
    "outbox",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    Column("stream", Text, nullable=False),
    Column("plant", Text),
    Column("key", Text),
    Column("body", Text, nullable=False),
    Column("created_at", Time, nullable=False, index=True),
    Column("caused_at", Time),  # on a revision: when its first cause was taken in
    Index("ix_outbox_key", "key", "id"),
)

# How far each channel has got through the outbox.
cursors = Table(
    "cursors",
    metadata,
    Column("channel", Text, primary_key=True),
    Column("position", BigInteger, nullable=False),
)

dead_letters = Table(
    "dead_letters",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    Column("created_at", Time, nullable=False, index=True),
    Column("plant", Text),
    Column("reason", Text, nullable=False),
    Column("origin", Text, nullable=False),
    Column("source", Text),
    Column("event_id", Text),
    Column("original", LargeBinary, nullable=False),
    Column("headers", Text, nullable=False),
    Column("mapping", Text),  # the source that is to read it again, if it is not one of our events
    Column("sent_at", Time, nullable=False),
    Column("admitted", Boolean, nullable=False),  # it passed intake, so it has a receipt already
    Column("retried_at", Time),
    Index("ix_dead_letters_original", text("sha256(original)"), postgresql_where=text("mapping IS NOT NULL")),
)

# Messages that were sound but led to nothing.
passed_over = Table(
    "passed_over",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    Column("created_at", Time, nullable=False, index=True),
    Column("kind", Text, nullable=False, index=True),
    Column("reason", Text, nullable=False),
    Column("origin", Text, nullable=False),
    Column("plant", Text),
    Column("source", Text),
    Column("event_id", Text),
    Column("about", Text),
    Column("original", LargeBinary, nullable=False),
)

tokens = Table(
    "tokens",
    metadata,
    Column("name", Text, primary_key=True),
    Column("digest", LargeBinary, nullable=False, unique=True),
    Column("role", Text, nullable=False),
    Column("plants", ARRAY(Text)),  # null: all of them
    Column("user_header", Text),  # of a sign-on proxy's token: where the proxy names the user
    Column("created_at", Time, nullable=False),
)

# What a sender with no event ids last said of each thing.
sightings = Table(
    "sightings",
    metadata,
    Column("source", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("digest", Text, nullable=False),
    Column("version", Text),
    Column("changes", Integer, nullable=False),
    Column("sent_at", Time),
    Column("positioned", Boolean),  # whether the message gave its place in a database's log
    Column("notes", Text),  # a JSON object: what the source's rules noted
)

# What each source last said of each line.
signals = Table(
    "signals",
    metadata,
    Column("digest", LargeBinary, primary_key=True),  # of the next three
    Column("plant", Text, nullable=False, index=True),
    Column("line", Text, nullable=False),
    Column("source", Text, nullable=False),
    Column("heard_at", Time, nullable=False),
    Column("lapses_at", Time),  # when the plan is told `unknown`, unless the state is confirmed first
    Column("holding", Boolean, nullable=False),  # whether a count is held back
    Column("memory", Text, nullable=False),
)

mqtt_sessions = Table(
    "mqtt_sessions",
    metadata,
    Column("name", Text, primary_key=True),
    Column("memory", Text, nullable=False),
    Column("delivered", LargeBinary, nullable=False),  # marks of the last messages stored, which may come again
)

unread_streams = Table(
    "unread_streams",
    metadata,
    Column("source", Text, primary_key=True),
    Column("stream", Text, primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("reason", Text, nullable=False),
    Column("sample", Text, nullable=False),
    Column("messages", BigInteger, nullable=False),
    Column("first_at", Time, nullable=False),
    Column("last_at", Time, nullable=False),
)
