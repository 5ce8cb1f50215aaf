"""The HTTP application."""

from collections.abc import MutableMapping
from importlib import import_module
from importlib.metadata import version
from pkgutil import iter_modules
from typing import Any

from fastapi import APIRouter, Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from connector.links import nudges
from connector.service.callers import Forbidden
from connector.service.wiring import Service
from connector.store.database import UNAVAILABLE
from connector.web import routes
from connector.web.access import refuse_by_default
from connector.web.chart import BOARD
from events.contract.envelope import Invalid
from scheduler import Refused

HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache, private",
}


def create_app(service: Service | None) -> FastAPI:
    """With no service, the application can only describe itself."""
    # FastAPI's own documentation pages load scripts from a CDN.
    app = FastAPI(
        title="Lineshift",
        version=version("lineshift"),
        docs_url=None,
        redoc_url=None,
        dependencies=[Depends(refuse_by_default)],
    )
    app.state.service = service
    for router in routers():
        app.include_router(router)
    app.mount("/board", StaticFiles(directory=BOARD))
    app.add_middleware(_WithHeaders)
    for error in (Forbidden, Invalid, Refused, RequestValidationError, ClientDisconnect, *UNAVAILABLE):
        app.add_exception_handler(error, _explain)
    return app


def routers() -> list[APIRouter]:
    """Each module in `routes` has one."""
    modules = [import_module(f"{routes.__name__}.{found.name}") for found in iter_modules(routes.__path__)]
    return [module.router for module in (*modules, nudges)]


def _explain(_: Request, error: Exception) -> JSONResponse:
    if isinstance(error, Forbidden):
        return JSONResponse({"detail": str(error)}, 403)
    if isinstance(error, RequestValidationError):
        causes = [f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors()]
    elif isinstance(error, Invalid):
        causes = error.causes
    elif isinstance(error, Refused | ClientDisconnect):
        causes = [str(error)]
    else:
        return JSONResponse({"detail": "Postgres cannot be reached or used; send it again"}, 503, {"Retry-After": "2"})
    return JSONResponse({"detail": "; ".join(causes), "errors": causes}, 422)


class _WithHeaders:
    def __init__(self, app: ASGIApp):
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: MutableMapping[str, Any]) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        await self._app(scope, receive, send_with_headers)
