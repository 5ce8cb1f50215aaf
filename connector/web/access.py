"""Who may read and who may write."""

import hmac
from urllib.parse import urlsplit

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPBearer
from pydantic import SecretStr

from config.settings import Settings, is_loopback
from connector.web.shared import service_of

_bearer = HTTPBearer(auto_error=False, description="Needed where the service has tokens.")


def same_secret(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())


async def _may_read(request: Request, _: object = Depends(_bearer)) -> None:
    settings = service_of(request).context.settings
    _admit(request, settings, settings.read_token, settings.write_token)


async def _may_write(request: Request, _: object = Depends(_bearer)) -> None:
    settings = service_of(request).context.settings
    _admit(request, settings, settings.write_token)


READ, WRITE = [Depends(_may_read)], [Depends(_may_write)]


def _admit(request: Request, settings: Settings, *tokens: SecretStr | None) -> None:
    _refuse_other_sites(request, settings)
    if settings.read_token is None:
        return
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    given = given.strip() if scheme.lower() == "bearer" else ""
    matches = [same_secret(given, token.get_secret_value()) for token in tokens if token]
    if any(matches):
        return
    if same_secret(given, settings.read_token.get_secret_value()):
        raise HTTPException(403, "authorization: this is the read token, and the route needs the write token")
    raise HTTPException(401, "authorization: give a token, as `Bearer TOKEN`", {"WWW-Authenticate": "Bearer"})


def _refuse_other_sites(request: Request, settings: Settings) -> None:
    """Without tokens, a planner's browser is trusted only on pages that this service gave it."""
    headers = request.headers
    if headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
        raise HTTPException(403, "origin: a page of another site may not use this service")
    if settings.read_token is not None:
        return  # a browser never adds a token by itself, and a proxy may have rewritten Host
    host = headers.get("host", "")
    try:
        # Another site can point its own name at 127.0.0.1, and is then of the same origin.
        local = is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        local = False
    if not local:
        raise HTTPException(403, "host: without tokens, the service answers only to localhost")
    if "origin" in headers and headers["origin"].partition("://")[2] != host:
        raise HTTPException(403, "origin: a page of another site may not use this service")
