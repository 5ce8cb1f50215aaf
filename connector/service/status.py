"""The service's condition, for /status and for the gauges."""

from connector.service.context import utc_now
from connector.service.metrics import Metrics
from connector.service.wiring import Service
from connector.store import dead_letters, inbox, outbox, plants, revisions
from connector.store.database import UNAVAILABLE
from connector.store.revisions import Headline
from scheduler.fields import Record


class PlantStatus(Record):
    id: str
    latest: Headline | None
    new_events: int
    waiting_events: int
    error: str | None


class Backlog(Record):
    channel: str
    messages: int
    oldest_seconds: float


class Status(Record):
    """While Postgres is away there are only the problems."""

    ready: bool
    problems: dict[str, str]
    plants: list[PlantStatus] = []
    outbox: list[Backlog] = []
    dead_letters: int | None = None


def status_of(service: Service) -> Status:
    context = service.context
    status = Status(ready=not service.problems(), problems=service.problems(of_readiness=False))
    if "database" in status.problems:
        return status
    try:
        with context.database.begin() as connection:
            counts, latest = inbox.open_counts(connection), revisions.latest_headlines(connection)
            entries = [
                PlantStatus(
                    id=row.id,
                    latest=latest.get(row.id),
                    new_events=counts.get((row.id, "new"), 0),
                    waiting_events=counts.get((row.id, "waiting"), 0),
                    error=row.error,
                )
                for row in plants.overview(connection)
            ]
            unsent = {channel: outbox.backlog(connection, channel, utc_now()) for channel in context.channels}
            backlogs = [
                Backlog(channel=name, messages=count, oldest_seconds=age) for name, (count, age) in unsent.items()
            ]
            return status.model_copy(
                update={"plants": entries, "outbox": backlogs, "dead_letters": dead_letters.count(connection)}
            )
    except UNAVAILABLE:
        return Status(ready=False, problems=status.problems | {"database": "Postgres cannot be reached"})


def update_gauges(metrics: Metrics, status: Status) -> None:
    metrics.ready.set(status.ready)
    if status.dead_letters is not None:
        metrics.dead_letters.set(status.dead_letters)
    for backlog in status.outbox:
        metrics.outbox_age.labels(backlog.channel).set(backlog.oldest_seconds)
        metrics.outbox_size.labels(backlog.channel).set(backlog.messages)
    for plant in status.plants:
        metrics.waiting.labels(plant.id, "new").set(plant.new_events)
        metrics.waiting.labels(plant.id, "waiting").set(plant.waiting_events)
        metrics.set_aside.labels(plant.id).set(plant.error is not None)
        if plant.latest is not None:
            metrics.revision.labels(plant.id).set(plant.latest.revision)
            for part, value in plant.latest.cost:
                metrics.cost.labels(plant.id, part).set(value)
