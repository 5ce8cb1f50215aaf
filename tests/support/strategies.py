"""Random plants, orders and snapshots, for property tests."""

from datetime import UTC, datetime

from hypothesis import strategies as st

from harness.making import MONDAY, WEEKDAYS, at, shifts

FAMILIES = st.sampled_from(["boot", "clog", "pump", "mule"])
UNITS = st.sampled_from(["U1", "U2", "U3"])
MATERIALS = st.sampled_from(["leather", "soles"])
LINES = st.sampled_from(["L1", "L2", "L3", "L4"])
SPEEDS = st.sampled_from([0.5, 0.8, 1, 1.15, 1.25, 3])
MINUTES = st.integers(1, 700)
CALENDARS = {
    "day": {"shifts": shifts(("07:00", "11:30"), ("13:00", "17:18")), "holidays": ["2027-03-02", "2027-03-29"]},
    "night": {"shifts": shifts(("22:00", "06:00"), days=[*WEEKDAYS, "sat"])},
    "late": {"shifts": shifts(("16:00", "24:00"), ("10:00", "18:00"), days=["mon", "wed", "sun"])},
}
# The second is two days before the clocks change in Berlin.
NOWS = st.sampled_from([MONDAY, datetime(2027, 3, 26, 15, 31, tzinfo=UTC)])


def record(required=None, **optional):
    return st.fixed_dictionaries(required or {}, optional=optional)


SETUPS = record(
    default_minutes=st.integers(0, 300),
    matrix=st.dictionaries(FAMILIES, st.dictionaries(FAMILIES, st.integers(0, 400))),
)
ROUTES = record(cost=st.sampled_from([0, 0.5, 6]), minutes=st.sampled_from([0, 45, 1440]))


def lines(name):
    return record(
        {"id": st.just(name)},
        unit=UNITS,
        calendar=st.sampled_from(list(CALENDARS)),
        speed=SPEEDS,
        skills=st.dictionaries(FAMILIES, SPEEDS),
        families=st.lists(FAMILIES, unique=True, min_size=1),
        mounted=FAMILIES,
        setup_left_minutes=st.integers(0, 90),
        setups=SETUPS,
    )


def plants(**optional):
    names = st.lists(LINES, min_size=1, unique=True)
    required = {
        "id": st.just("shoes"),
        "calendars": st.just(CALENDARS),
        "lines": names.flatmap(lambda chosen: st.tuples(*map(lines, chosen)).map(list)),
        "setups": SETUPS,
    }
    rates = dict.fromkeys(
        ["late_per_day", "makespan_per_day", "setup_per_hour", "move", "shift_per_day"], st.sampled_from([0, 0.3, 20])
    )
    return record(
        required,
        timezone=st.sampled_from(["UTC", "Europe/Berlin", "America/Sao_Paulo"]),
        transfers=record(default=ROUTES, matrix=st.dictionaries(UNITS, st.dictionaries(UNITS, ROUTES))),
        costs=record(**rates),
        freeze_minutes=st.sampled_from([0, 300, 1440]),
        protect_due_dates=st.booleans(),
        **optional,
    )


def times(now, first=-1000, last=5000):
    return st.integers(first, last).map(lambda minutes: at(minutes, now))


def orders(name, now):
    return record(
        {"id": st.just(name), "family": FAMILIES, "work_minutes": MINUTES | st.just(57.5)},
        due=times(now),
        release=times(now),
        late_per_day=st.sampled_from([0, 40]),
        materials=st.lists(MATERIALS, unique=True),
        unit=UNITS,
        lines=st.lists(LINES, unique=True, min_size=1),
        line_minutes=st.dictionaries(LINES, MINUTES),
    )


@st.composite
def snapshots(draw, most_orders=12):
    now, plant = draw(NOWS), draw(plants())
    names = [f"O{n}" for n in range(draw(st.integers(0, most_orders)))]
    own_lines = st.sampled_from([line["id"] for line in plant["lines"]])
    stops = draw(st.lists(st.tuples(own_lines, st.integers(-500, 4000), st.integers(1, 2000)), max_size=3))
    current, busy = [], set()
    for name in names:
        if draw(st.booleans()):
            entry = {"order": name, "line": draw(LINES), "start": draw(times(now, -300, 3000))}
            if entry["start"] <= now.isoformat() and entry["line"] not in busy:
                busy.add(entry["line"])
                entry["remaining_minutes"] = draw(MINUTES)
            current.append(entry)
    return {
        "now": now.isoformat(),
        "plant": plant,
        "orders": [draw(orders(name, now)) for name in names],
        "materials": draw(st.dictionaries(MATERIALS, times(now))),
        "downtime": [
            {"line": line, "from": at(since, now), "until": at(since + length, now)} for line, since, length in stops
        ],
        "current": current,
    }


@st.composite
def with_outlook(draw, documents):
    document = draw(documents)
    outlook = record(
        drift=st.sampled_from([0, 0.2]),
        spread=st.sampled_from([0, 0.3, 2]),
        reach_minutes=st.sampled_from([60, 5000]),
        hedge=st.sampled_from([0, 0.7]),
        miss_minutes=st.just(900),
        makespan_share=st.sampled_from([0, 0.1]),
        lost_per_hour=st.fixed_dictionaries({n["id"]: st.sampled_from([0, 2, 9]) for n in document["plant"]["lines"]}),
        fade_minutes=st.sampled_from([1, 300, 4000]),
        next_job=st.sampled_from([0.5, 20]),
        notice_minutes=st.sampled_from([240, 9000]),
    )
    plant = document["plant"] | {"resequence_cost": draw(st.sampled_from([0, 0, 0.3]))}
    return document | {"outlook": draw(outlook), "plant": plant}


STAGES = ["cut", "last"]
TOOLS = st.sampled_from(["lasts", "crew", "die"])
AMOUNTS = st.sampled_from([0, 0.1, 0.2, 0.3, 5, 12.5])


@st.composite
def linked_snapshots(draw, most_orders=12):
    """With stages, links of any shape, overlaps, unlimited lines, tools, stock and overtime."""
    document = draw(snapshots(most_orders))
    plant, now = document["plant"], datetime.fromisoformat(document["now"])
    stages = st.sampled_from(draw(st.sampled_from([[None], STAGES])))
    for line in plant["lines"]:
        line |= {"stage": stage} if (stage := draw(stages)) else {}
        line |= {"unlimited": True} if draw(st.integers(0, 4)) == 4 else {}
    plant["tools"] = {"lasts": draw(st.sampled_from([1, 1, 1, 2, 0])), "crew": draw(st.integers(1, 3))}
    earlier = ["ended"]
    for order in draw(st.permutations(document["orders"])):
        if draw(st.integers(0, 3)):  # or few orders could be planned at all
            order.pop("lines", None)
        order |= {"stage": stage} if (stage := draw(st.sampled_from(plant["lines"])).get("stage")) else {}
        order |= draw(
            record(
                after=st.lists(st.sampled_from(earlier), unique=True, max_size=2),
                wait_minutes=st.sampled_from([0, 30, 900]),
                overlap_minutes=st.sampled_from([0, 20, 300, 5000]),
                last_batch_minutes=st.sampled_from([0, 1, 40, 5000]),
                tools=st.lists(TOOLS, max_size=3),
                needs=st.dictionaries(MATERIALS, AMOUNTS),
            )
        )
        earlier = [*earlier, order["id"]]
    receipts = st.lists(record({"quantity": AMOUNTS | st.just(30)}, at=times(now)), min_size=1, max_size=4)
    extras = st.tuples(st.sampled_from(plant["lines"]), st.integers(-500, 4000), st.integers(1, 900))
    overtime = [
        {"line": line["id"], "from": at(since, now), "until": at(since + length, now)}
        for line, since, length in draw(st.lists(extras, max_size=2))
    ]
    return document | {"stock": draw(st.dictionaries(MATERIALS, receipts)), "overtime": overtime}
