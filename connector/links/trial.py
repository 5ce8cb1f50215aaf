"""Plans one reading as the service would, with no database, to say what writing would change."""

from datetime import datetime
from typing import NamedTuple

from config.links import LinkOptions
from connector.links.erp import Reading
from connector.links.inward.news import tell_news
from connector.links.inward.rehearsal import Rehearsal
from connector.links.inward.releases import pull_late_orders
from connector.links.memory import Memory
from connector.links.outward.comparison import Comparison
from connector.links.outward.impact import Impact, impact_of
from events.execution.learning import with_outlook
from events.views.snapshot import snapshot_of
from scheduler import solve
from scheduler.supplies import uncounted_tools

SEARCH_SECONDS = 1


class Trial(NamedTuple):
    impact: Impact
    held_back: int  # orders that are kept from starting at once
    warnings: list[str]


def try_out(reading: Reading, link: LinkOptions, now: datetime, *, searching: bool = True) -> Trial:
    """Without `searching` it is quick, and the impact is that of a plain plan."""
    plant, memory = Rehearsal(None, [], now, link.plant, "check"), Memory()
    while True:
        tell_news(plant, reading, memory, link)
        snapshot = with_outlook(plant.state, snapshot_of(plant.state))
        plan = solve(snapshot, seconds=SEARCH_SECONDS) if searching else solve(snapshot, iterations=0)
        comparison = Comparison(plan, reading, memory, link, now)
        if not pull_late_orders(reading, memory, comparison.end, now):
            break
    warnings = [*reading.warnings, *dict.fromkeys(plant.warnings), *uncounted_tools(snapshot.plant, snapshot.orders)]
    warnings += [f"{entry.order} cannot be scheduled: {entry.reason}" for entry in plan.unscheduled]
    held_back = sum(bool(known.earliest and not known.release) for known in memory.orders.values())
    return Trial(impact_of(comparison, comparison.writes()), held_back, warnings)
