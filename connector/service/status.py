"""The service's condition, for /status and for the gauges."""

from datetime import timedelta

from sqlalchemy import Connection

from connector.links import condition
from connector.service.context import utc_now
from connector.service.logs import redacted
from connector.service.metrics import Metrics
from connector.service.wiring import Service
from connector.store import dead_letters, inbox, mqtt, outbox, passed_over, plants, positions, revisions
from connector.store.faults import UNAVAILABLE, explained
from connector.store.revisions import Headline
from scheduler.fields import Record
from scheduler.words import count

GAPS_SHOWN_FOR, MOST_GAPS_SHOWN = timedelta(days=7), 20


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
    """While Postgres is away there are only the problems and some warnings."""

    ready: bool
    problems: dict[str, str]
    warnings: list[str] = []
    plants: list[PlantStatus] = []
    outbox: list[Backlog] = []
    dead_letters: int | None = None
    passed_over: dict[str, int] = {}
    records_lost: dict[str, int] = {}
    links: list[condition.LinkStatus] = []
    unread_streams: list[mqtt.UnreadStream] = []


def status_of(service: Service) -> Status:
    context = service.context
    problems = service.problems(of_readiness=False)
    status = Status(ready=not service.problems(), problems=problems, warnings=context.warnings.standing())
    if "database" in status.problems:
        return status
    try:
        with context.database.begin() as connection:
            gaps = positions.latest_gaps(connection, utc_now() - GAPS_SHOWN_FOR, MOST_GAPS_SHOWN)
            topics = context.settings.incoming_topics if context.settings.kafka else []
            links = condition.of_all(connection, context.settings)
            names = [mqtt.OWN_EVENTS, *(source.name for source in context.settings.sources)]
            streams = mqtt.streams(connection, names, utc_now()) if context.settings.mqtt else []
            stored = {
                "unread_streams": streams,
                "links": links,
                "problems": problems | condition.problems(links),
                "warnings": status.warnings + gaps + condition.warnings(links) + _stream_warnings(streams),
                "plants": _plants(connection),
                "outbox": [_backlog(connection, channel) for channel in context.channels],
                "dead_letters": dead_letters.count(connection),
                "passed_over": passed_over.counts(connection),
                "records_lost": dict.fromkeys(topics, 0) | positions.lost_records(connection),
            }
            return status.model_copy(update=stored)
    except UNAVAILABLE as error:
        problem = redacted(explained(error), context.settings.secrets())
        return status.model_copy(update={"ready": False, "problems": problems | {"database": problem}})


def _plants(connection: Connection) -> list[PlantStatus]:
    counts, latest = inbox.open_counts(connection), revisions.latest_headlines(connection)
    return [
        PlantStatus(
            id=row.id,
            latest=latest.get(row.id),
            new_events=counts.get((row.id, "new"), 0),
            waiting_events=counts.get((row.id, "waiting"), 0),
            error=row.error,
        )
        for row in plants.overview(connection)
    ]


def _stream_warnings(streams: list[mqtt.UnreadStream]) -> list[str]:
    """Most of a broker's topics and metrics are rightly not mapped, so those are no warning."""
    return [
        f"{stream.source}: {stream.stream}: {stream.reason} "
        f"({count(stream.messages, 'message')}, the last at {stream.last_at:%Y-%m-%d %H:%M}Z)"
        for stream in streams
        if stream.kind != "unmapped"
    ]


def _backlog(connection: Connection, channel: str) -> Backlog:
    messages, age = outbox.backlog(connection, channel, utc_now())
    return Backlog(channel=channel, messages=messages, oldest_seconds=age)


def update_gauges(metrics: Metrics, status: Status) -> None:
    metrics.ready.set(status.ready)
    metrics.warnings.set(len(status.warnings))
    if status.dead_letters is not None:
        metrics.dead_letters.set(status.dead_letters)
    for topic, records in status.records_lost.items():
        metrics.lost.labels(topic).set(records)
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
                if part != "total":
                    metrics.cost_part.labels(plant.id, part).set(value)
