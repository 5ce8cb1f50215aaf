"""Where the bottleneck is."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query
from pydantic import Field

from connector.service.context import utc_now
from connector.web.access import READ
from connector.web.latest import latest
from connector.web.shared import PlantId, TheService
from events.contract.envelope import Invalid
from events.views.load import Loading, Measure, Period, Share, StageLoad
from scheduler.explaining.plan import Plan
from scheduler.fields import Record

router = APIRouter(tags=["questions"])


class Load(Record):
    revision: int
    periods: list[date] = Field(description="The first day of each. Each stage and line has a cell for each.")
    stages: list[StageLoad]
    unscheduled: int = Field(description="Orders with work that is on no line, and so in no figure.")
    undated: int = Field(description="Orders with no due date, which the measure `due` leaves out.")


class Grid(Record):
    by: Period = "week"
    periods: int = Field(default=12, ge=1, le=120)
    measure: Measure = Field(default="planned", description="Work counts where it is `planned`, or when it is `due`.")

    def over(self, plan: Plan) -> Loading:
        return Loading(plan, utc_now(), self.by, self.periods, self.measure)


class Figure(Grid):
    period: date
    line: str | None = None
    stage: str | None = Field(default=None, description="With no `line`. With neither, the lines that have no stage.")


@router.get("/plants/{plant}/load", dependencies=READ)
def get_load(plant: PlantId, service: TheService, grid: Annotated[Grid, Query()]) -> Load:
    """Work and setups against capacity, by stage and line."""
    with latest(service, plant) as found:
        plan, loading = found.plan, grid.over(found.plan)
        return Load(
            revision=found.number,
            periods=loading.periods,
            stages=loading.stages(),
            unscheduled=len(plan.whole_orders(entry.order for entry in found.result.unscheduled)),
            undated=sum(not any(plan.rules.orders[step].due for step in steps) for steps in plan.steps.values()),
        )


@router.get("/plants/{plant}/load/orders", dependencies=READ, response_model_exclude_none=True)
def list_shares(plant: PlantId, service: TheService, figure: Annotated[Figure, Query()]) -> list[Share]:
    """The orders behind one figure of the load."""
    with latest(service, plant) as found:
        loading, known = figure.over(found.plan), found.plan.rules.lines.values()
        lines = [line.id for line in known if (line.id == figure.line if figure.line else line.stage == figure.stage)]
        if not lines:
            raise HTTPException(404, f"plant {plant!r} has no such line or stage")
        if figure.period not in loading.periods:
            raise Invalid(
                f"period: must be the first day of a {figure.by} from {loading.periods[0]} to {loading.periods[-1]}"
            )
        return loading.shares(lines, figure.period)
