"""The account of counted stock: the last count, plus the deliveries and less the draws since.

Nothing is ever subtracted in place. So a start that is taken back only drops its draw, and a count that comes late
still applies at its own time.
"""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from fractions import Fraction

from events.state import Draw, Entry, Job, PlantState, Stock, StockDelivery
from scheduler.snapshot import Receipt
from scheduler.supplies import exact

# Within its first minute an assumed start still shows as planned, so a count in that minute comes before it.
END_OF_MINUTE = timedelta(seconds=59, microseconds=999_999)


def entry(state: PlantState, at: datetime) -> Entry:
    state.entries += 1
    return Entry(at=at, number=state.entries)


def still_needed(job: Job, share: float = 1) -> dict[str, float]:
    """What the order lacks of this share of its needs."""
    lacking = {}
    for name, need in (job.order.needs or {}).items():
        had = sum(draw.amounts.get(name, 0) for draw in job.draws)
        if (rest := round(need * share - had, 9) if had or share != 1 else need) > 0:
            lacking[name] = rest
    return lacking


def draw(state: PlantState, job: Job, at: datetime | None, share: float = 1, *, assumed: bool = False) -> None:
    """Give the order what it lacks. With no time, it had that before Lineshift knew of it."""
    if amounts := still_needed(job, share):
        place = at and entry(state, at + END_OF_MINUTE * assumed)
        job.draws += (Draw(amounts=amounts, entry=place, assumed=assumed),)


def give_back(job: Job) -> None:
    """Undo what the order was only assumed to have taken."""
    job.draws = tuple(draw for draw in job.draws if not draw.assumed)


def keep(job: Job) -> None:
    """A report bears out what the order was assumed to have taken."""
    for taken in job.draws:
        taken.assumed = False


def arrival(delivery: StockDelivery) -> Entry:
    """With no report, a delivery is taken to come on its date."""
    return delivery.arrival or Entry(at=delivery.at, number=0)


def to_be_added(stock: Stock) -> dict[str, StockDelivery]:
    """The deliveries that the last count does not include, the earliest first."""
    by_date = sorted(stock.deliveries.items(), key=lambda pair: pair[1].at)
    return {name: delivery for name, delivery in by_date if stock.entry.before(arrival(delivery))}


def draws_since_count(state: PlantState, jobs: Iterable[Job]) -> Iterator[tuple[str, Fraction, Entry, Job]]:
    for job in jobs if state.stock else ():
        for taken in job.draws:
            for name, amount in taken.amounts.items():
                if taken.entry and name in state.stock and state.stock[name].entry.before(taken.entry):
                    yield name, exact(amount), taken.entry, job


def on_hand(state: PlantState) -> dict[str, Fraction]:
    """Below zero where the floor has started more than was known to be there."""
    balances = {
        name: exact(stock.quantity) + sum(exact(d.quantity) for d in to_be_added(stock).values() if d.at <= state.now)
        for name, stock in state.stock.items()
    }
    for name, amount, _, _ in draws_since_count(state, state.jobs.values()):
        balances[name] -= amount
    return balances


def receipts(state: PlantState) -> dict[str, list[Receipt]]:
    """As a snapshot shows stock. What was overdrawn is taken to have come out of the next deliveries."""
    shown = {}
    for name, balance in on_hand(state).items():
        shown[name] = [Receipt.model_construct(quantity=float(max(balance, Fraction())))]
        owed = max(-balance, Fraction())
        for label, delivery in to_be_added(state.stock[name]).items():
            if delivery.at > state.now:
                rest, owed = exact(delivery.quantity) - owed, max(owed - exact(delivery.quantity), Fraction())
                if rest > 0:
                    shown[name].append(Receipt(quantity=float(rest), at=delivery.at, delivery=label))
    return shown


def uncovered(state: PlantState, material: str) -> list[Job]:
    """The orders whose assumed draws the stock did not cover at their time."""
    stock = state.stock[material]
    history: list[tuple[Entry, Fraction, Job | None]] = [
        (arrival(delivery), exact(delivery.quantity), None) for delivery in to_be_added(stock).values()
    ]
    for name, amount, place, job in draws_since_count(state, state.jobs.values()):
        if name == material:
            assumed = any(taken.assumed and taken.entry == place for taken in job.draws)
            history.append((place, -amount, job if assumed else None))
    balance, jobs = exact(stock.quantity), []
    for _, change, drawer in sorted(history, key=lambda item: (item[0].at, item[0].number)):
        if drawer and balance + change < 0:
            jobs.append(drawer)
        else:
            balance += change
    return jobs


def carry_forward(state: PlantState, forgotten: Iterable[Job], before: datetime) -> None:
    """Work old draws and deliveries into the counts, so that they can be dropped."""
    for name, amount, _, _ in draws_since_count(state, forgotten):
        state.stock[name].quantity = float(exact(state.stock[name].quantity) - amount)
    for stock in state.stock.values():
        old = sum(exact(delivery.quantity) for delivery in to_be_added(stock).values() if delivery.at < before)
        stock.quantity = float(exact(stock.quantity) + old)
        stock.deliveries = {name: delivery for name, delivery in stock.deliveries.items() if delivery.at >= before}
