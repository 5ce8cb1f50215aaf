"""Who may do what. A route says what it needs, and one that says nothing is for the write token alone."""

import hmac
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.security import HTTPBearer

from config.settings import is_loopback
from connector.service.callers import CALLER, Caller, Rank
from connector.store import tokens
from connector.web.shared import service_of, transaction

# Pages, which hold no data; health; and webhooks, which have secrets of their own.
OPEN_PATHS = {"/", "/work-lists", "/language", "/healthz", "/readyz", "/sources/{name}", "/links/{name}/nudge"}

WRITE_TOKEN, READ_TOKEN = Caller("write token", "owner"), Caller("read token", "viewer")
LOCALHOST = Caller("localhost", "owner")
LONGEST_NAME = 200

_bearer = HTTPBearer(auto_error=False, description="Needed where the service has tokens.")


@dataclass(frozen=True)
class Needs:
    """The rank, for the plant in the route's path. A route with none there needs a token for all plants ..."""

    rank: Rank
    narrows: bool = False  # ... unless it keeps to the caller's plants by itself

    async def __call__(self, request: Request, _: object = Depends(_bearer)) -> None:
        caller = await identify(request)
        caller.require_rank(self.rank)
        if "plant" in request.path_params or not self.narrows:
            caller.require_plant(request.path_params.get("plant"))
        CALLER.set(caller)


READ, REPORT, WRITE = [Depends(Needs("viewer"))], [Depends(Needs("operator"))], [Depends(Needs("planner"))]
READ_OWN, REPORT_OWN = [Depends(Needs("viewer", narrows=True))], [Depends(Needs("operator", narrows=True))]
WRITE_OWN, OWNER = [Depends(Needs("planner", narrows=True))], [Depends(Needs("owner"))]


async def refuse_by_default(request: Request) -> None:
    """Runs before every route."""
    route = request.scope["route"]
    CALLER.set(None)
    if route.path not in OPEN_PATHS and not any(isinstance(entry.dependency, Needs) for entry in route.dependencies):
        await Needs("owner")(request)


async def _caller() -> Caller:
    caller = CALLER.get()
    assert caller is not None, "an open route has no caller"
    return caller


TheCaller = Annotated[Caller, Depends(_caller)]


def same_secret(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())


async def identify(request: Request) -> Caller:
    settings = service_of(request).context.settings
    if request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
        raise HTTPException(403, "origin: a page of another site may not use this service")
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    given = given.strip() if scheme.lower() == "bearer" else ""
    for token, caller in ((settings.write_token, WRITE_TOKEN), (settings.read_token, READ_TOKEN)):
        if token and same_secret(given, token.get_secret_value()):
            return caller
    if given.startswith(tokens.PREFIX):
        return await run_in_threadpool(_named, request, given)
    if settings.read_token is not None:
        raise _unknown("authorization: give a token, as `Bearer TOKEN`")
    _require_localhost(request)
    return LOCALHOST


def _named(request: Request, token: str) -> Caller:
    with transaction(service_of(request)) as connection:
        if (found := tokens.find(connection, token)) is None:
            raise _unknown("authorization: this token is unknown, or has been revoked")
    name = _proxys_user(request, found.user_header) if found.user_header else found.name
    return Caller(name, found.role, None if found.plants is None else frozenset(found.plants))


def _proxys_user(request: Request, header: str) -> str:
    if "sec-fetch-site" not in request.headers:
        # The proxy adds its token to whatever the browser sends, even for a page of another site.
        _require_own_origin(request, request.headers.get("x-forwarded-host") or request.headers.get("host", ""))
    names = request.headers.getlist(header)
    name = names[0].strip() if len(names) == 1 else ""
    with suppress(UnicodeError):  # HTTP's headers are read as Latin-1, and proxies write UTF-8
        name = name.encode("latin-1").decode()
    if not 0 < len(name) <= LONGEST_NAME or not name.isprintable():
        raise _unknown(f"{header}: a proxy's token needs this header once, with the user's name")
    return name


def _require_localhost(request: Request) -> None:
    """Without tokens, a planner's browser is trusted only on pages that this service gave it."""
    host = request.headers.get("host", "")
    try:
        # Another site can point its own name at 127.0.0.1, and is then of the same origin.
        local = is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        local = False
    if not local:
        raise HTTPException(403, "host: without tokens, the service answers only to localhost")
    _require_own_origin(request, host)


def _require_own_origin(request: Request, host: str) -> None:
    if "origin" in request.headers and request.headers["origin"].partition("://")[2] != host:
        raise HTTPException(403, "origin: a page of another site may not use this service")


def _unknown(cause: str) -> HTTPException:
    return HTTPException(401, cause, {"WWW-Authenticate": "Bearer"})
