"""Prometheus metrics. Counters and histograms are this copy's own; gauges show the shared database."""

from collections.abc import Iterable

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

_SECONDS = (0.05, 0.1, 0.25, 0.5, 1, 1.1, 1.2, 1.3, 1.5, 2, 3, 5, 10, 30, 60, 300)


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)

        def gauge(name: str, meaning: str, *labels: str) -> Gauge:
            return Gauge(f"lineshift_{name}", meaning, labels, registry=registry)

        def seconds(name: str, meaning: str) -> Histogram:
            return Histogram(f"lineshift_{name}_seconds", meaning, buckets=_SECONDS, registry=registry)

        self.events = Counter("lineshift_events", "Events, by what became of them.", ["outcome"], registry=registry)
        self._passed = Counter(
            "lineshift_passed_over", "Messages that intake passed over, by kind.", ["kind"], registry=registry
        )
        self.search = seconds("search", "Time of each search that answered an event or a timer.")
        self.event_to_publish = seconds(
            "event_to_publish", "From a revision's first event being stored to its publishing."
        )
        self.lag = gauge("consumer_lag", "Records not yet read from this copy's partitions.")
        self.lost = gauge("records_lost", "Offsets that retention deleted before they were read.", "topic")
        self.ready = gauge("ready", "1 while /readyz answers 200.")
        self.waiting = gauge(
            "events_waiting", "Events not yet applied: new, or waiting for their order.", "plant", "status"
        )
        self.cost = gauge("cost", "Cost of the latest revision: each part, and their total.", "plant", "part")
        self.cost_part = gauge("cost_part", "Cost of the latest revision, in parts that add up.", "plant", "part")
        self.warnings = gauge("warnings", "Warnings that /status lists.")
        self.revision = gauge("revision", "Number of the latest revision.", "plant")
        self.set_aside = gauge("plant_set_aside", "1 while the plant cannot be planned.", "plant")
        self.outbox_age = gauge("outbox_age_seconds", "Age of the oldest message not yet sent.", "channel")
        self.outbox_size = gauge("outbox_messages", "Messages not yet sent.", "channel")
        self.dead_letters = gauge("dead_letters", "Dead letters not yet tried again.")

    def count_intake(self, fresh: list[bool], thinned: int = 0) -> None:
        self.events.labels("stored").inc(sum(fresh) - thinned)
        self.events.labels("thinned").inc(thinned)
        self.events.labels("duplicate").inc(len(fresh) - sum(fresh))

    def count_passed(self, kinds: Iterable[str]) -> None:
        for kind in kinds:
            self._passed.labels(kind).inc()
