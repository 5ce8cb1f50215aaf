"""Every revision, with its causes and the snapshot that it was solved from."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal, get_args

from sqlalchemy import Connection, func, insert, select

from connector.store.packing import pack, unpack
from connector.store.tables import plants, revisions
from events.contract.outbound import Figures, ScheduleRevised
from scheduler.fields import Record
from scheduler.result import Cost, Result
from scheduler.snapshot import Snapshot

Part = Literal["revised", "result", "snapshot"]

# Most of a revision is what the last ones said. So one in this many is stored whole, and the rest against it.
BASE_EVERY = 10


class Headline(Record):
    """A revision in brief."""

    revision: int
    at: datetime
    trigger: str
    summary: str
    cost: Cost
    figures: Figures


def add(connection: Connection, revised: ScheduleRevised, result: Result, snapshot: Snapshot, now: datetime) -> None:
    headline = Headline(at=now, **{name: value for name, value in revised if name in Headline.model_fields})
    text = "\n".join(part.model_dump_json(exclude_none=True) for part in (revised, result, snapshot)).encode()
    plant, number = revised.plant, revised.revision
    stands_alone = revisions.c.base.is_(None) & revisions.c.packed.is_not(None)
    chosen = select(revisions.c.number, revisions.c.packed).where(revisions.c.plant == plant, stands_alone)
    base = connection.execute(chosen.where(revisions.c.number > number - BASE_EVERY).limit(1)).first()
    values = {
        "headline": headline.model_dump_json(exclude_none=True),
        "packed": pack(text, unpack(base.packed) if base else None),
        "base": base.number if base else None,
    }
    connection.execute(insert(revisions).values(plant=plant, number=number, created_at=now, **values))


def read(connection: Connection, plant: str, number: int | None, *parts: Part) -> tuple[int, list[str]] | None:
    """The revision's number and the JSON of these parts. With no number, the latest."""
    latest = select(func.max(revisions.c.number)).where(revisions.c.plant == plant).correlate(None).scalar_subquery()
    base = revisions.alias("base")
    chosen = select(revisions.c.number, revisions.c.packed, base.c.packed, *(revisions.c[part] for part in parts))
    chosen = chosen.outerjoin_from(revisions, base, (base.c.plant == plant) & (base.c.number == revisions.c.base))
    chosen = chosen.where(revisions.c.plant == plant, revisions.c.number == (latest if number is None else number))
    if (row := connection.execute(chosen).first()) is None:
        return None
    found, packed, packed_base, *texts = row
    if packed is not None:
        lines = dict(zip(get_args(Part), unpack(packed, packed_base and unpack(packed_base)).split(b"\n"), strict=True))
        texts = [lines[part].decode() for part in parts]
    return found, texts


def plan(connection: Connection, plant: str, number: int) -> tuple[Result | None, ScheduleRevised | None]:
    if (found := read(connection, plant, number, "result", "revised")) is None:
        return None, None
    result, revised = found[1]
    return Result.model_validate_json(result), ScheduleRevised.model_validate_json(revised)


def last_by(connection: Connection, plant: str, limit: int | datetime) -> tuple[int, datetime]:
    """The number and time of the last revision up to this number or time, or else of the oldest that is kept."""
    chosen = select(revisions.c.number, revisions.c.created_at).where(revisions.c.plant == plant).limit(1)
    reached = (revisions.c.number if isinstance(limit, int) else revisions.c.created_at) <= limit
    row = connection.execute(chosen.where(reached).order_by(revisions.c.number.desc())).first()
    number, made = row or connection.execute(chosen.order_by(revisions.c.number)).one()
    return number, made


def headlines(connection: Connection, plant: str, limit: int) -> list[Headline]:
    """The newest first."""
    chosen = select(revisions.c.headline).where(revisions.c.plant == plant)
    texts: Sequence[str] = connection.scalars(chosen.order_by(revisions.c.number.desc()).limit(limit)).all()
    return [Headline.model_validate_json(text) for text in texts]


def latest_headlines(connection: Connection) -> dict[str, Headline]:
    is_latest = (plants.c.id == revisions.c.plant) & (plants.c.revision == revisions.c.number)
    rows = connection.execute(select(revisions.c.plant, revisions.c.headline).join(plants, is_latest))
    return {plant: Headline.model_validate_json(text) for plant, text in rows}
