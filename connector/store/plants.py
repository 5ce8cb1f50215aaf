"""Each plant's state, and the lock that lets one planner at a time change it."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import ColumnElement, Connection, Engine, exists, func, or_, select, update
from sqlalchemy.dialects.postgresql import insert

from connector.store import ledger
from connector.store.database import AnyRow
from connector.store.packing import pack, unpack
from connector.store.tables import inbox, plant_names, plants
from events.state import PlantState
from events.stored import LastState


def claim_next(connection: Connection, now: datetime, signals_until: datetime) -> AnyRow | None:
    """Lock the plant with work to do that has gone longest without a turn, and that no other copy holds."""
    has_work = _has_work(now, ~inbox.c.signal | (inbox.c.stored_at <= signals_until))
    chosen = select(plants).where(has_work).order_by(plants.c.planned_at.nulls_first()).limit(1)
    return connection.execute(chosen.with_for_update(key_share=True, skip_locked=True)).first()


def claim(connection: Connection, plant: str) -> AnyRow | None:
    chosen = select(plants).where(plants.c.id == plant)
    return connection.execute(chosen.with_for_update(key_share=True, skip_locked=True)).first()


def wait_for(connection: Connection, plant: str) -> AnyRow:
    return connection.execute(select(plants).where(plants.c.id == plant).with_for_update(key_share=True)).one()


def revision_of(connection: Connection, plant: str) -> int:
    return connection.scalar(select(plants.c.revision).where(plants.c.id == plant)) or 0


def count_with_work(connection: Connection, now: datetime) -> int:
    """Machines' signals can wait for a search."""
    return connection.scalar(select(func.count()).select_from(plants).where(_has_work(now, ~inbox.c.signal))) or 0


def read(connection: Connection, plant: str) -> AnyRow | None:
    return connection.execute(select(plants).where(plants.c.id == plant)).first()


def state_of(row: AnyRow, database: Connection | Engine, last: LastState | None = None) -> PlantState | None:
    """It reads facts from the database for as long as it is used."""
    last, facts = last or LastState(), ledger.StoredFacts(database, row.id)
    if row.packed_state is not None:
        return last.load(row.packed_state, facts, lambda packed: unpack(packed).decode())
    return None if row.state is None else last.load(row.state, facts)


def save_state(connection: Connection, state: PlantState, revision: int) -> bytes:
    """Gives what is stored."""
    plant, packed = state.plant.id, pack(state.text().encode())
    ledger.save(connection, plant, state.ledger)
    values = {"state": None, "packed_state": packed, "revision": revision}
    connection.execute(update(plants).where(plants.c.id == plant).values(values))
    return packed


def end_turn(connection: Connection, plant: str, now: datetime, wake_at: datetime | None) -> None:
    values = {"planned_at": now, "wake_at": wake_at, "error": None, "failed_through": 0}
    connection.execute(update(plants).where(plants.c.id == plant).values(values))


def set_aside(connection: Connection, plant: str, error: str, now: datetime, retry_at: datetime) -> None:
    """Leave the plant and its events alone until a newer event comes, or it is time to try again."""
    newest = select(func.coalesce(func.max(inbox.c.seq), 0)).where(inbox.c.plant == plant, inbox.c.status == "new")
    values = {
        "error": error,
        "failed_through": newest.scalar_subquery(),
        "planned_at": now,
        "wake_at": retry_at,
    }
    connection.execute(update(plants).where(plants.c.id == plant).values(values))


def defined(connection: Connection) -> set[str]:
    """Plants with a definition, counting one that is stored but not yet planned."""
    return set(connection.scalars(select(plant_names.c.id)))


def mark_defined(connection: Connection, plant: str) -> None:
    connection.execute(insert(plant_names).values(id=plant).on_conflict_do_nothing())


def overview(connection: Connection) -> Sequence[AnyRow]:
    chosen = select(plants.c.id, plants.c.revision, plants.c.planned_at, plants.c.error)
    return connection.execute(chosen.join(plant_names, plant_names.c.id == plants.c.id).order_by(plants.c.id)).all()


def _has_work(now: datetime, *only: ColumnElement[bool]) -> ColumnElement[bool]:
    news = exists().where(inbox.c.plant == plants.c.id, inbox.c.status == "new", inbox.c.seq > plants.c.failed_through)
    return or_(plants.c.wake_at <= now, news.where(*only))
