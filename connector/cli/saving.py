"""Writes a result to the files that a command was asked for."""

from collections.abc import Sequence
from pathlib import Path

from connector.cli.errors import fail, say
from connector.sheets.export import SUFFIXES, export
from scheduler import Result, Snapshot


def check_destinations(sheets: Sequence[Path], page: Path | None = None, source: Path | None = None) -> None:
    """Before a long search, not after it."""
    for path in [*sheets, *filter(None, [page])]:
        if path in sheets and path.suffix.lower() not in SUFFIXES:
            fail(f"{path}: the name must end in {' or '.join(SUFFIXES)}")
        if not path.parent.is_dir():
            fail(f"{path}: there is no folder {path.parent}")
        if source is not None and path.resolve() == source.resolve():
            fail(f"{path}: is the file being read, and will not be overwritten")


def save(snapshot: Snapshot, result: Result, sheets: Sequence[Path], page: Path | None = None) -> None:
    try:
        for path in sheets:
            export(path, snapshot, result)
            say(f"Wrote {path}")
        if page is not None:
            from connector.web.chart import standalone_page

            page.write_text(standalone_page(snapshot, result), encoding="utf-8")
            say(f"Wrote {page}")
    except OSError as error:
        fail(f"{error.filename}: cannot be written: {error.strerror}")
