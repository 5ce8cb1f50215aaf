"""What has changed since some time, and how some days went."""

from datetime import date, datetime, timedelta
from functools import cache
from itertools import pairwise
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from connector.service.context import utc_now
from connector.service.wiring import Service
from connector.store import history, revisions
from connector.store.revisions import Headline
from connector.web.access import READ
from connector.web.latest import latest
from connector.web.shared import LARGEST_NUMBER, PlantId, TheService, stored, transaction
from events.contract.envelope import Invalid
from events.ledger.filing import wholes_of
from events.views import results
from events.views.net_change import Change, Stated, net_changes, standings
from events.views.order_history import Verdicts
from events.views.records import records_of
from events.views.results import DayResult, Days, Finished, LineResult, Missed, Overdue
from scheduler import Result
from scheduler.fields import Moment, Record, localise
from scheduler.result import Assignment
from scheduler.snapshot import Downtime, Overtime

router = APIRouter(tags=["questions"])


class NetChange(Record):
    before: Headline = Field(description="The plan in force then, or else the oldest that is kept.")
    after: Headline
    is_oldest: bool = Field(description="Whether `before` was made after the time asked for.")
    orders: list[Change]
    stops: list[Downtime] = Field(description="Under way or to come, and not known then.")
    overtime: list[Overtime] = Field(description="Likewise.")


class Results(Record):
    since: datetime
    until: datetime
    kept_since: datetime | None = Field(description="Where the days reach back beyond what is kept.")
    orders: list[Finished]
    overdue: list[Overdue] = Field(description="Due by `until`, and not finished then.")
    unreported: int = Field(description="Orders that are only taken to have ended. They are in no figure.")
    days: list[DayResult]
    missed: list[Missed]
    lines: list[LineResult]


class Then(Record):
    since: Moment | None = Field(default=None, description="By default, the start of today.")
    revision: int | None = Field(default=None, ge=0, le=LARGEST_NUMBER, description="In place of `since`.")


@router.get("/plants/{plant}/net-change", dependencies=READ, response_model_exclude_none=True)
def get_net_change(plant: PlantId, service: TheService, then: Annotated[Then, Query()]) -> NetChange:
    """How the plan differs from an earlier one, order by order, whatever the revisions in between did."""
    with latest(service, plant) as found:
        zone = found.state.plant.zone
        midnight = utc_now().astimezone(zone).replace(hour=0, minute=0, second=0, microsecond=0)
        limit = localise(then.since or midnight, zone) if then.revision is None else then.revision
        with transaction(service) as connection:
            number, made = revisions.last_by(connection, plant, limit)
            first, last = (history.headline(connection, plant, n) for n in (min(number, found.number), found.number))
        _, [snapshot, result] = stored(service, plant, first.revision, "snapshot", "result")
        before, after = Stated.model_validate_json(snapshot), found.stated
        changes = net_changes(
            found.state, standings(before, Result.model_validate_json(result)), standings(after, found.result)
        )
    known_stops = {(stop.line, stop.since) for stop in before.downtime}
    return NetChange(
        before=first,
        after=last,
        is_oldest=number > limit if isinstance(limit, int) else made > limit,
        orders=changes,
        stops=[stop for stop in after.downtime if (stop.line, stop.since) not in known_stops],
        overtime=[extra for extra in after.overtime if extra not in before.overtime],
    )


@router.get("/plants/{plant}/results", dependencies=READ, response_model_exclude_none=True)
def get_results(
    plant: PlantId,
    service: TheService,
    first: Annotated[date | None, Query(alias="from", description="By default, last week's Monday.")] = None,
    days: Annotated[int, Query(ge=1, le=31)] = 7,
) -> Results:
    """Orders on time, the plan kept, setups and lost time, from what was reported."""
    with latest(service, plant) as found:
        state, now = found.state, utc_now()
        today = now.astimezone(state.plant.zone).date()
        if first and not date(2000, 1, 1) <= first <= today:
            raise Invalid("from: must be a day from the year 2000 to today")
        period = Days.of(state, first or today - timedelta(today.weekday() + 7), days, now)
        since, until = period.edges[0], period.edges[-1]
        plans = _days_of_plans(service, plant, period)
        with transaction(service) as connection:
            named = history.orders_with_facts(connection, plant, since, until)
            number, _ = revisions.last_by(connection, plant, until)
        # Those that were overdue then may have been put away since.
        named += (
            late.order
            for late in Verdicts.model_validate_json(stored(service, plant, number, "revised")[1][0]).late
            if late.due <= until
        )
        planned = {step.order: wholes_of(step.order) for plan in plans for step in plan}
        records = records_of(state, [*state.orders, *named, *(name for names in planned.values() for name in names)])
        of_steps = {
            step: records[name]
            for step, names in planned.items()
            for name in names
            if name in records and records[name].named(records[name].present(step))
        }
        orders, unreported = results.finished(records.values(), period)
        by_day, missed = results.day_by_day(state, of_steps, period, plans, orders)
        return Results(
            since=since,
            until=until,
            kept_since=state.folded_until if state.folded_until and since < state.folded_until else None,
            orders=orders,
            overdue=results.overdue(records.values(), period),
            unreported=unreported,
            days=by_day,
            missed=missed,
            lines=[results.line_result(state, line.id, period) for line in state.plant.lines],
        )


def _days_of_plans(service: Service, plant: str, period: Days) -> list[list[Assignment]]:
    """For each day, what the plan in force at its start had ending in it."""

    @cache
    def assignments(number: int) -> list[Assignment]:
        return Result.model_validate_json(stored(service, plant, number, "result")[1][0]).assignments

    plans = []
    for since, until in pairwise(period.edges):
        with transaction(service) as connection:
            number, made = revisions.last_by(connection, plant, since)
        plans.append([step for step in assignments(number) if since < step.end <= until] if made <= since else [])
    return plans
