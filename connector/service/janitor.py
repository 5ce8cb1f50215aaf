"""Applies the retention setting."""

from datetime import timedelta

from connector.service.context import Context, utc_now
from connector.service.loop import Loop
from connector.store import retention

LONGEST_REST_SECONDS = 60


class Janitor(Loop):
    name = "retention"
    patience = LONGEST_REST_SECONDS + Loop.patience
    counts_for_readiness = False

    def __init__(self, context: Context):
        super().__init__(context)
        self._kept = timedelta(days=context.settings.retention_days)

    def step(self) -> None:
        with self.context.database.begin() as connection:
            deleted = retention.prune(connection, utc_now() - self._kept, self.context.channels)
        if deleted < retention.AT_A_TIME:
            self.working()
            self.context.stopping.wait(min(LONGEST_REST_SECONDS, self._kept.total_seconds() / 2))
