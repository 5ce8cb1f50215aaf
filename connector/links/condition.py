"""How each link is doing. The copy that runs it stores this, so that every copy can tell."""

from collections.abc import Sequence
from datetime import datetime

from pydantic import Field
from sqlalchemy import Connection

from config.links import LinkOptions, LinkSettings, Writing
from connector.links.outward.impact import Impact
from connector.store import facts
from scheduler.fields import Record

MOST_LISTED = 50


class LinkStatus(Record):
    name: str
    plant: str
    writing: Writing
    trouble: str | None = None
    warnings: list[str] = Field(default=[], description="What was left out or guessed.")
    read_at: datetime | None = None
    read_seconds: float | None = Field(default=None, description="How long the last full read took.")
    revision: int | None = Field(default=None, description="The revision that `unwritten` was counted for.")
    unwritten: int = Field(default=0, description="Operations whose dates are still to be written.")
    next_writes: list[str] = Field(default=[], description="The nearest of them.")
    written: int = Field(default=0, description="Operations written so far.")
    impact: Impact | None = Field(default=None, description="What writing would change, while it is not on.")
    suspended_at: datetime | None = Field(default=None, description="When the ERP's own dates were put back.")


def read(connection: Connection, link: LinkOptions) -> LinkStatus:
    if text := facts.read(connection, _name(link)):
        status = LinkStatus.model_validate_json(text)
        return status.model_copy(update={"writing": "off" if status.suspended_at else link.writing})
    return LinkStatus(name=link.name, plant=link.plant, writing=link.writing)


def write(connection: Connection, link: LinkOptions, status: LinkStatus) -> None:
    facts.write(connection, _name(link), status.model_dump_json())


def of_all(connection: Connection, settings: LinkSettings) -> list[LinkStatus]:
    return [read(connection, link) for link in settings.links]


def problems(links: Sequence[LinkStatus]) -> dict[str, str]:
    return {f"{link.name} link": link.trouble for link in links if link.trouble}


def warnings(links: Sequence[LinkStatus]) -> list[str]:
    return [f"{link.name}: {warning}" for link in links for warning in link.warnings]


def shortened(texts: Sequence[str]) -> list[str]:
    more = len(texts) - MOST_LISTED
    return [*texts[:MOST_LISTED], *[f"and {more} more"] * (more > 0)]


def _name(link: LinkOptions) -> str:
    return f"{link.title}: status"
