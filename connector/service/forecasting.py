"""A revision's forecast. It is worked out when it is asked for, so no revision waits for it."""

from events.contract.outbound import ScheduleRevised
from events.state import PlantState
from scheduler import Result, Snapshot
from scheduler.explaining.plan import Plan
from scheduler.explaining.risks import Forecast, Risks


def forecast_of(snapshot: Snapshot, result: Result, revised: ScheduleRevised, state: PlantState | None) -> Forecast:
    listed, first = {entry.order for entry in revised.at_risk}, state.first_dates.open if state else {}
    return Risks(Plan.published(snapshot, result)).forecast(revised.revision, listed, first)
