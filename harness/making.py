"""Short ways to write plants, orders and events."""

import uuid
from datetime import UTC, datetime, timedelta

MONDAY = datetime(2027, 3, 1, 7, tzinfo=UTC)
WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]


def at(minutes, base=MONDAY):
    return (base + timedelta(minutes=minutes)).isoformat()


def soon(minutes):
    return at(minutes, datetime.now(UTC).replace(second=0, microsecond=0))


def moment(text):
    return datetime.fromisoformat(text)


def shifts(*hours, days=WEEKDAYS):
    return [{"days": days, "start": start, "end": end} for start, end in hours]


def plant(lines=("L1", "L2"), **more):
    return {"id": "shoes", "lines": [{"id": line} if isinstance(line, str) else line for line in lines], **more}


def order(id, minutes=60, family="boot", **more):
    return {"id": id, "family": family, "work_minutes": minutes, **more}


def snapshot(definition, orders, now=MONDAY, **more):
    return {"now": now if isinstance(now, str) else now.isoformat(), "plant": definition, "orders": orders, **more}


def event(kind, data, **attributes):
    return {"specversion": "1.0", "id": uuid.uuid4().hex, "source": "test", "type": kind, "data": data, **attributes}
