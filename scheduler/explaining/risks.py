"""Each open order's forecast, and which orders are at risk and why."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from functools import cached_property

from pydantic import Field

from scheduler import words
from scheduler.explaining.lateness import why_late
from scheduler.explaining.plan import Plan
from scheduler.explaining.reasons import why_it_starts
from scheduler.fields import Record, minutes_between, optional
from scheduler.forecast import Forecaster
from scheduler.learning.first_dates import FirstDate, FirstDates
from scheduler.rules import Slot

# An order is at risk from when its chance falls below the first until it rises above the second, so none flaps.
_AT_RISK, _SAFE_AGAIN = 0.6, 0.85


class AtRisk(Record):
    order: str
    on_time: float
    newly: bool = Field(description="Whether it was not in this list in the revision before.")


class OrderForecast(Record):
    """A whole order. One that is unscheduled has no dates."""

    order: str
    planned: datetime | None = None
    likely: datetime | None = Field(default=None, description="It ends by then in half of all cases.")
    safe: datetime | None = Field(default=None, description="It ends by then in nine cases of ten.")
    due: datetime | None = None
    on_time: float | None = Field(default=None, description="Its chance of meeting `due`.")
    at_risk: bool = optional(False)
    why: str | None = Field(default=None, description="Why it is at risk, or unscheduled.")
    first_likely: datetime | None = Field(default=None, description="The likely date that it was first given.")
    drift_minutes: int | None = Field(default=None, description="From that to `likely`, by the wall clock.")


class Forecast(Record):
    revision: int
    orders: list[OrderForecast]


class Risks:
    def __init__(self, plan: Plan):
        self._plan, self._rules, self._forecaster = plan, plan.rules, Forecaster(plan.rules)

    def at_risk(self, before: Collection[str]) -> list[AtRisk]:
        """The least likely first. Orders that are planned late are among them."""
        found = [
            AtRisk(order=whole, on_time=round(chance, 3), newly=whole not in before)
            for whole, chance in self._chances.items()
            if chance < (_SAFE_AGAIN if whole in before else _AT_RISK)
        ]
        return sorted(found, key=lambda entry: entry.on_time)

    def forecast(self, revision: int, before: Collection[str], first: Mapping[str, FirstDate]) -> Forecast:
        """`before` are the orders that the revision lists as at risk."""
        at_risk = {entry.order for entry in self.at_risk(before)}
        orders = [self._entry(whole, whole in at_risk, first.get(whole)) for whole in self._plan.steps]
        return Forecast(revision=revision, orders=orders)

    def note(self, dates: FirstDates) -> None:
        """Give new orders their first date."""
        rules = self._rules
        for whole, steps in self._plan.steps.items():
            first, slots, due = dates.open.get(whole), self._slots.get(whole), self._due(steps)
            if first and first.line and (slots is None or first.due != due):
                dates.open[whole] = first._replace(line=None)
            elif slots and not first:
                ending = self._forecaster.ending(slots)
                last = max(steps, key=lambda step: self._plan.places[step].slot.end)
                origin = self._forecaster.origin(self._plan.places[last].slot, slots)
                since = self._forecaster.clocks.of(last).end_at(origin) if origin else 0
                planned, likely = rules.moment(ending.planned), rules.moment(ending.likely)
                line = None if rules.running(last) else self._plan.places[last].line
                dates.open[whole] = FirstDate(rules.moment(since), planned, likely, due, line)

    @cached_property
    def _chances(self) -> dict[str, float]:
        chances = ((whole, self._forecaster.on_time(slots)) for whole, slots in self._slots.items())
        return {whole: chance for whole, chance in chances if chance is not None}

    @cached_property
    def _slots(self) -> dict[str, list[tuple[str, Slot]]]:
        """Of the orders that are planned in all their steps."""
        places = self._plan.places
        return {
            whole: [places[step][:2] for step in steps]
            for whole, steps in self._plan.steps.items()
            if all(step in places for step in steps)
        }

    def _due(self, steps: Sequence[str]) -> datetime | None:
        return max((due for step in steps if (due := self._rules.orders[step].due)), default=None)

    def _entry(self, whole: str, at_risk: bool, first: FirstDate | None) -> OrderForecast:
        rules, steps = self._rules, self._plan.steps[whole]
        known = OrderForecast(order=whole, due=self._due(steps), first_likely=first.likely if first else None)
        if whole not in self._slots:
            why = next(filter(None, map(rules.why_unscheduled, steps)), "it is in no line's queue")
            return known.model_copy(update={"why": f"It is unscheduled: {why}.", "on_time": 0.0 if known.due else None})
        ending = self._forecaster.ending(self._slots[whole])
        likely = rules.moment(ending.likely)
        dates = {
            "planned": rules.moment(ending.planned),
            "likely": likely,
            "safe": rules.moment(ending.safe),
            "on_time": round(self._chances[whole], 3) if whole in self._chances else None,
            "at_risk": at_risk,
            "why": self._why(whole) if at_risk else None,
            "drift_minutes": minutes_between(first.likely, likely) if first else None,
        }
        return known.model_copy(update=dates)

    def _why(self, whole: str) -> str:
        plan, rules = self._plan, self._rules
        if late := plan.late_step(whole):
            return f"It is planned {words.length(plan.overdue(late))} late. {why_late(plan, late).text}"
        steps = plan.steps[whole]
        spare, tightest = min(
            (self._worked(step, plan.places[step].slot.end, due), step)
            for step in steps
            if (due := rules.due(step)) is not None
        )
        ahead = self._worked(tightest, 0, plan.places[tightest].slot.end)
        text = f"It has {words.work(spare)} of working time to spare, with {words.work(ahead)} still to go."
        wait, longest = max((self._wait(step), step) for step in steps)
        if wait > 0:
            where = "It" if longest == whole else longest
            text += f" {where} waits {words.work(wait)} to start on {plan.places[longest].line}."
            text += f" {why_it_starts(plan, longest)[0].text}"
        return text

    def _wait(self, step: str) -> int:
        line, slot, *_ = self._plan.places[step]
        return self._worked(step, self._plan.handed_over(step, line)[0], slot.start)

    def _worked(self, step: str, since: int, until: int) -> int:
        clock = self._forecaster.clocks.of(step)
        return clock.worked_by(until) - clock.worked_by(since)
