"""`lineshift replay`"""

import gc
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from config.files import read_plant
from config.settings import load_settings
from connector.cli import options
from connector.cli.errors import fail, plain_errors, say, warn
from scheduler.solver import prepare


def replay(
    file: Annotated[str, Argument(metavar="FILE|-", help="Events and times, one line of JSON each.")],
    plant: Annotated[list[Path] | None, Option(help="A plant file; repeat it for several.")] = None,
    iterations: Annotated[
        int | None, Option(min=0, help="So many stand for a second of search, and the run can be repeated.")
    ] = None,
    settings_file: options.SettingsFile = None,
) -> None:
    """Plan as the service would, with no database, bus or wall clock. Each line in gets one line of JSON out."""
    from connector.replay.run import Replay
    from connector.service.planner import YOUNG_OBJECTS

    with plain_errors(), ExitStack() as stack:
        try:
            lines = sys.stdin.buffer if file == "-" else stack.enter_context(Path(file).open("rb"))
        except OSError as error:
            fail(f"{file}: {error.strerror}")
        run = Replay(load_settings(settings_file), [read_plant(path, warn) for path in plant or ()], iterations)
        prepare(lambda: say("compiling the search; this takes up to a minute, once"))
        gc.freeze()
        gc.set_threshold(YOUNG_OBJECTS)
        for line in lines:
            sys.stdout.buffer.write(run.answer(line).encode() + b"\n")
            sys.stdout.buffer.flush()
