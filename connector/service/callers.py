"""Who is asking, and what each role may send."""

from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal, get_args

from events.contract.inbound import FLOOR_REPORTS

Role = Literal["viewer", "operator", "planner"]
# Each may do all that those before it may. The last is the write token's alone.
Rank = Literal[Role, "owner"]

OPERATORS_EVENTS = frozenset({*FLOOR_REPORTS, "line-state", "line-counted", "event-withdrawn"})


class Forbidden(Exception):
    """The caller is known, and may not do this."""


@dataclass(frozen=True)
class Caller:
    name: str
    rank: Rank
    plants: frozenset[str] | None = None  # none: all of them

    def sees(self, plant: str | None) -> bool:
        """What names no plant may concern any, so it is only for those who see all."""
        return self.plants is None or plant in self.plants

    def narrowed(self, plant: str | None) -> list[str | None] | None:
        """Whose entries a list shows when it is asked for this plant's, or for any. None stands for no limit."""
        if plant is None:
            return None if self.plants is None else [*self.plants]
        self.require_plant(plant)
        return [plant, None] if self.plants is None else [plant]

    def require_rank(self, needed: Rank, what: str = "the route") -> None:
        ranks = get_args(Rank)
        if ranks.index(self.rank) < ranks.index(needed):
            wanted = "the write token" if needed == "owner" else f"the write token or the role {needed}"
            raise Forbidden(f"authorization: {self.name!r} has the role {self.rank}, and {what} needs {wanted}")

    def require_plant(self, plant: str | None) -> None:
        if not self.sees(plant):
            what = "all plants" if plant is None else f"plant {plant!r}"
            raise Forbidden(f"authorization: {self.name!r} has no token for {what}")

    def require_may_send(self, kind: str, plant: str) -> None:
        self.require_plant(plant)
        self.require_rank("operator" if kind in OPERATORS_EVENTS else "planner", kind)


# Set for each HTTP request. Admission reads it, so no route can take an event in unchecked or unsigned.
CALLER: ContextVar[Caller | None] = ContextVar("caller", default=None)
