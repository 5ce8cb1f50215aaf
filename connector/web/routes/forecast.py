"""How sure each date is, and what the floor has taught."""

from fastapi import APIRouter

from connector.service.forecasting import forecast_of
from connector.web.access import READ
from connector.web.routes.foresight import in_turn, live
from connector.web.shared import PlantId, RevisionNumber, TheService, stored
from events.contract.outbound import ScheduleRevised
from events.execution.learning import learned_times, observed_stops
from scheduler import Result, Snapshot
from scheduler.explaining.risks import Forecast
from scheduler.learning.findings import Findings, findings

router = APIRouter(tags=["forecast"])


@router.get("/plants/{plant}/forecast", dependencies=READ, response_model_exclude_none=True)
async def get_forecast(plant: PlantId, service: TheService, revision: RevisionNumber = None) -> Forecast:
    """Each open order's likely date, safe date and chance of being on time."""

    def answer() -> Forecast:
        _, [snapshot, result, revised] = stored(service, plant, revision, "snapshot", "result", "revised")
        return forecast_of(
            Snapshot.model_validate_json(snapshot),
            Result.model_validate_json(result),
            ScheduleRevised.model_validate_json(revised),
            live(service, plant)[0],
        )

    return await in_turn(answer)


@router.get("/plants/{plant}/learned", dependencies=READ, response_model_exclude_none=True)
def get_learned(plant: PlantId, service: TheService) -> Findings:
    """How true times differ from the standards, how often lines stop, and how far orders end from their plan."""
    state, _ = live(service, plant)
    return findings(learned_times(state), observed_stops(state), state.first_dates.finishes, in_use=state.plant.learns)
