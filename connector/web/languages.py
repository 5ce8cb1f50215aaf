"""The languages that the pages speak: English, and one for each file in board/languages."""

from functools import cache

from connector.web.chart import BOARD
from scheduler.fields import Record

ENGLISH = "en"

Texts = dict[str, str | dict[str, str]]


class LanguageFile(Record):
    name: str
    texts: Texts  # the pages' own
    sentences: dict[str, str]  # patterns for what the service words


class Language(LanguageFile):
    language: str
    offered: dict[str, str]


@cache
def language_files() -> dict[str, LanguageFile]:
    paths = sorted((BOARD / "languages").glob("*.json"))
    found = {path.stem: LanguageFile.model_validate_json(path.read_bytes()) for path in paths}
    return {ENGLISH: LanguageFile(name="English", texts={}, sentences={})} | found


def language_for(wanted: list[str]) -> Language:
    """The first of a browser's languages that is spoken here, if need be as another country speaks it."""
    files = language_files()
    code = next((found for tag in wanted if (found := _nearest(tag.lower(), list(files)))), ENGLISH)
    return Language(language=code, offered={key: file.name for key, file in files.items()}, **dict(files[code]))


def _nearest(tag: str, codes: list[str]) -> str | None:
    alike = [code for code in codes if code.lower().partition("-")[0] == tag.partition("-")[0]]
    return min(alike, key=lambda code: code.lower() != tag, default=None)
