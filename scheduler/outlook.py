"""What a snapshot says of the future that its orders and times leave out."""

import math
from typing import Annotated

from pydantic import Field

from scheduler.fields import MAX_LINES, Amount, Minutes, Name, Price, Record, WholeWork


class Outlook(Record):
    """With it, the tabu search lowers the expected cost. Its minutes are working minutes."""

    drift: Annotated[float, Field(ge=-0.9, le=10)] = Field(
        default=0, description="An order is likely to end this share further from now than planned."
    )
    spread: Annotated[float, Field(ge=0, le=2)] = Field(
        default=0, description="The standard deviation of the logarithm of that distance."
    )
    reach_minutes: WholeWork | None = Field(
        default=None, description="Further ahead, errors partly cancel: drift and spread fall with the square root."
    )
    hedge: Annotated[float, Field(ge=0, le=1)] = Field(
        default=1, description="The share of drift and spread that the cost allows for. Revisions make up for the rest."
    )
    miss_minutes: Minutes = Field(
        default=0, description="An order that is late at all counts as so much later, by the wall clock."
    )
    makespan_share: Annotated[float, Field(ge=0, le=1)] = Field(
        default=1, description="The share of the makespan's price that counts. Later orders will move the last end."
    )
    slack_used: Annotated[float, Field(ge=0, le=1)] = Field(
        default=0, description="For the forecast: how far an order gives up its slack to orders that come later."
    )
    rescued: Annotated[float, Field(ge=0, le=2)] = Field(
        default=0, description="For the forecast: revisions save an order that is so many standard deviations late."
    )
    noise_minutes: dict[Name, Amount] = Field(
        default={}, max_length=MAX_LINES, description="For the forecast: the variance that each minute on a line adds."
    )
    lost_per_hour: dict[Name, Price] = Field(
        default={}, max_length=MAX_LINES, description="By line, the price of an hour that it loses now."
    )
    fade_minutes: WholeWork = Field(default=1440, description="That price falls evenly to nothing in this time.")
    next_job: Price = Field(default=0, description="The price of changing the job that a line has been told is next.")
    notice_minutes: Minutes = Field(default=0, description="That job counts if it was to start within this time.")

    def damping(self, minutes: float) -> float:
        """The share of drift and spread that holds so far ahead."""
        return math.sqrt(min((self.reach_minutes or math.inf) / max(minutes, 1), 1))
