"""What can come of an event, and the words for it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

MOST_NAMED = 5


class Refusal(Exception):
    """The event does not apply, and the state is as it was."""


class Rejected(Refusal):
    """It can never apply."""


class OutOfTurn(Rejected):
    """It does not fit what is known of its order then. It is filed even so, since late news may make it fit."""


class Superseded(Refusal):
    """Other reports have settled the matter. It is filed, and counts if those are withdrawn."""


class NotYet(Refusal):
    """It names something that may still be on its way. Lines and plants are awaited only briefly."""

    def __init__(
        self,
        reason: str,
        *,
        briefly: bool = False,
        orders: Sequence[str] = (),
        brings: Mapping[str, Sequence[str]] | None = None,
    ):
        super().__init__(reason)
        self.briefly, self.orders = briefly, orders
        self.brings = brings or {}  # the event's own orders and steps, with what each comes after


class ByHand(str):
    """A summary, where the event has itself arranged the plan and no search is to alter that."""


class Idle(str):
    """A summary, where the report changed nothing."""


class Slight(str):
    """A summary, where the news is too small to move an order for. The plan is only timed again."""


class Quiet(str):
    """A summary, where a machine's signal is worth no revision."""


class Outcome(NamedTuple):
    status: Literal["applied", "superseded", "rejected", "waiting"]
    note: str
    briefly: bool = False
    remarks: Sequence[str] = ()  # those in the note
    by_hand: bool = False
    slight: bool = False
    quiet: bool = False

    @property
    def counts(self) -> bool:
        """Whether the event is a cause of the revision, even one that changed nothing."""
        return self.status in ("applied", "superseded") and not self.quiet


def listed(names: Iterable[str]) -> str:
    names = list(names)
    more = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + f" and {more} more" * (more > 0)
