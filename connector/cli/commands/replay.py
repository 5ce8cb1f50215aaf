"""`lineshift replay` and `export-events`"""

import codecs
import gc
import json
import shutil
import sys
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import Annotated, BinaryIO

from typer import Argument, Option

from config.settings import load_settings
from connector.cli import options
from connector.cli.client import Client
from connector.cli.errors import fail, plain_errors, say, warn
from scheduler.solver import prepare


def replay(
    file: Annotated[str, Argument(metavar="FILE|-", help="Events and times, one line of JSON each.")],
    plant: Annotated[list[Path] | None, Option(help="A plant file or workbook; repeat it for several.")] = None,
    iterations: Annotated[
        int | None, Option(min=0, help="So many stand for a second of search, and the run can be repeated.")
    ] = None,
    settings_file: options.SettingsFile = None,
) -> None:
    """Plan as the service would, with no database, bus or wall clock. Each line in gets one line of JSON out."""
    from connector.replay.run import Replay
    from connector.service.planner import YOUNG_OBJECTS
    from connector.sheets.plant.workbook import read_any_plant

    with plain_errors(), ExitStack() as stack:
        try:
            lines = sys.stdin.buffer if file == "-" else stack.enter_context(Path(file).open("rb"))
        except OSError as error:
            fail(f"{file}: {error.strerror}")
        run = Replay(
            load_settings(settings_file), [read_any_plant(path, warn) for path in plant or ()], iterations, warn
        )
        prepare(lambda: say("compiling the search; this takes up to half a minute, once"))
        gc.freeze()
        gc.set_threshold(YOUNG_OBJECTS)
        for line in _in_utf_8(lines):
            sys.stdout.buffer.write(run.answer(line).encode() + b"\n")
            sys.stdout.buffer.flush()
        run.finish()


def export_events(
    file: Annotated[str, Argument(metavar="FILE|-", help="Where to write them.")],
    plant: options.PlantName = None,
    url: options.Url = None,
    settings_file: options.SettingsFile = None,
) -> None:
    """Write a running plant's stored events in the form that `lineshift replay` reads."""
    # Nothing is written until all has come, as half an export would replay without complaint.
    with plain_errors(), tempfile.TemporaryFile() as whole, ExitStack() as stack:
        client = Client.of(url, settings_file)
        whole.writelines(client.download(f"{client.plant_path(plant)}/events"))
        whole.seek(0)
        if (first := whole.readline()).startswith(b"{") and (note := json.loads(first).get("note")):
            warn(note)
        whole.seek(0)
        try:
            shutil.copyfileobj(whole, sys.stdout.buffer if file == "-" else stack.enter_context(Path(file).open("wb")))
        except OSError as error:
            fail(f"{file}: cannot be written: {error.strerror}")


def _in_utf_8(file: BinaryIO) -> Iterable[bytes]:
    """Windows PowerShell redirects to UTF-16, whose lines do not end at a byte of their own."""
    lines = iter(file)
    first = next(lines, b"")
    if first.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return (first + file.read()).decode("utf-16", "replace").encode().splitlines()
    return chain([first] if first else [], lines)
