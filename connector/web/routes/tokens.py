"""Who the caller is, and the making and revoking of named tokens."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import ConfigDict, Field

from connector.service.callers import Role
from connector.service.context import utc_now
from connector.store import plants, tokens
from connector.web.access import LOCALHOST, OWNER, READ_OWN, READ_TOKEN, WRITE_TOKEN, TheCaller
from connector.web.shared import NO_CONTROLS, TheService, transaction
from events.contract.envelope import Invalid
from scheduler.fields import Name, Record

router = APIRouter(tags=["access"])


class Holder(Record):
    name: Name
    role: Role
    plants: list[Name] | None = Field(min_length=1, description="Null for all plants, and for those yet to be made.")


class WantedToken(Holder):
    model_config = ConfigDict(extra="forbid")

    user_header: str | None = Field(
        default=None,
        pattern=r"^[A-Za-z0-9-]{1,100}$",
        description="For a sign-on proxy's token: the header in which the proxy names the user.",
    )


class ListedToken(Holder):
    user_header: str | None
    created_at: datetime


class MadeToken(Record):
    token: str = Field(description="It is not kept, and cannot be shown again.")
    warnings: list[str]


@router.get("/me", dependencies=READ_OWN)
async def get_caller(caller: TheCaller) -> Holder:
    """The name, role and plants of the token that asks."""
    role: Role = "planner" if caller.rank == "owner" else caller.rank
    return Holder(name=caller.name, role=role, plants=None if caller.plants is None else sorted(caller.plants))


@router.get("/tokens", dependencies=OWNER)
def list_tokens(service: TheService) -> list[ListedToken]:
    with transaction(service) as connection:
        return [ListedToken(**row._asdict()) for row in tokens.listed(connection)]


@router.post("/tokens", dependencies=OWNER, status_code=201)
def make_token(wanted: WantedToken, service: TheService) -> MadeToken:
    """For the write token alone, as are listing and revoking."""
    if service.context.settings.write_token is None:
        raise HTTPException(409, "set read_token and write_token first: without them, no request needs a token")
    if wanted.name in (WRITE_TOKEN.name, READ_TOKEN.name, LOCALHOST.name):
        raise Invalid(f"name: {wanted.name!r} is kept for the service's own use")
    if (wanted.user_header or "").lower() in ("authorization", "cookie"):
        raise Invalid(f"user_header: {wanted.user_header} holds a secret, and the user's name is shown to others")
    with transaction(service) as connection:
        token = tokens.make(connection, wanted.name, wanted.role, wanted.plants, wanted.user_header, utc_now())
        unknown = set(wanted.plants or ()) - plants.defined(connection)
    if token is None:
        raise HTTPException(409, f"name: {wanted.name!r} has a token already; revoke that first")
    return MadeToken(token=token, warnings=[f"there is no plant {plant!r} yet" for plant in sorted(unknown)])


@router.delete("/tokens", dependencies=OWNER, status_code=204, response_class=Response)
def revoke_token(name: Annotated[str, Query(pattern=NO_CONTROLS)], service: TheService) -> None:
    """It stops working at once on every copy, and its live streams end within seconds."""
    with transaction(service) as connection:
        if not tokens.revoke(connection, name):
            raise HTTPException(404, f"name: there is no token {name!r}")
