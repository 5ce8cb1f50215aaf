"""The pages and their languages. They hold no data, and need no token."""

from fastapi import APIRouter
from fastapi.responses import FileResponse

from connector.web.chart import BOARD
from connector.web.languages import Language, language_for

router = APIRouter(include_in_schema=False)


@router.get("/")
async def board() -> FileResponse:
    return FileResponse(BOARD / "index.html")


@router.get("/work-lists")
async def work_lists() -> FileResponse:
    return FileResponse(BOARD / "work-lists.html")


@router.get("/language")
def language(wanted: str = "") -> Language:
    return language_for(wanted.split(","))
