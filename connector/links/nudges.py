"""An ERP's webhook. It only says that there is something to read."""

from fastapi import APIRouter, HTTPException, Request, Response

from connector.links.loop import LinkLoop
from connector.web.access import same_secret
from connector.web.shared import TheService

router = APIRouter(tags=["events"])


@router.post("/links/{name}/nudge", status_code=202, response_class=Response)
async def nudge(name: str, request: Request, service: TheService) -> None:
    """Has the ERP read now. The body is ignored, and the answer waits for nothing, since the ERP's user does."""
    for loop in service.loops:
        if isinstance(loop, LinkLoop) and loop.link.name.lower() == name and loop.link.nudge_secret:
            if not same_secret(request.query_params.get("secret", ""), loop.link.nudge_secret.get_secret_value()):
                raise HTTPException(401, "secret: is missing or wrong")
            return loop.nudged.set()
    raise HTTPException(404, "no link of this name has a nudge secret")
