"""A plant's past, written to its database as the planner would have."""

from datetime import timedelta

from sqlalchemy import create_engine, insert

from connector.service.context import utc_now
from connector.store import plants, tables
from events.contract.envelope import parse
from events.fold import Arrival, fold
from events.ledger.retention import forget
from events.stored import LastState
from harness.making import event, order

FACTS_OF_AN_ORDER, ROUNDS_IN_A_TURN = 7, 10
PAST = timedelta(days=28)


def store_history(database, definition, facts):
    """In each round, each line makes one synthetic order and stops once."""
    name, lines = definition["id"], [line["id"] for line in definition["lines"]]
    rounds, last = max(facts // (FACTS_OF_AN_ORDER * len(lines)), 1), LastState()
    began, step = utc_now() - PAST, PAST / (rounds + 1)
    engine = create_engine(database.replace("postgresql:", "postgresql+psycopg2:"))
    with engine.begin() as connection:
        connection.execute(insert(tables.plants).values(id=name))
        plants.mark_defined(connection, name)

        def turn(told):
            arrivals = [Arrival(parse(event(kind, data, time=at.isoformat())), at) for at, kind, data in told]
            now = arrivals[-1].received
            folded = fold(plants.state_of(plants.read(connection, name), connection, last), arrivals, now)
            assert all(outcome.status == "applied" for outcome in folded.outcomes), folded.outcomes
            forget(folded.state, now - 2 * PAST)
            last.keep(plants.save_state(connection, folded.state, 0), folded.state)

        turn([(began, "plant-changed", {"definition": definition})])
        for first in range(0, rounds, ROUNDS_IN_A_TURN):
            turn(
                [
                    (began + step * (n + (k + 1) / 7), *making_of(f"M{n}-{line}", line)[k])
                    for n in range(first, min(first + ROUNDS_IN_A_TURN, rounds))
                    for k in range(6)
                    for line in lines
                ]
            )
    engine.dispose()


def making_of(name, line):
    return [
        ("order-created", order(name, 600, quantity=10)),
        ("order-started", {"order": name, "line": line}),
        ("machine-down", {"line": line}),
        ("machine-up", {"line": line}),
        ("order-progressed", {"order": name, "quantity_done": 5}),
        ("order-completed", {"order": name}),
    ]
