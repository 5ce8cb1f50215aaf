"""Sets the service's clock. As a script, for any checkout: `python -P clock.py CHECKOUT TIME ARGUMENT...`"""

import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path


def set_clock(time):
    """In place of a time, a file may hold the seconds by which the clock is ahead. Those can be changed meanwhile."""
    from connector.service import context

    fixed = None if Path(time).is_absolute() else datetime.fromisoformat(time) - datetime.now(UTC)

    class Clock(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) + (timedelta(seconds=float(Path(time).read_text())) if fixed is None else fixed)

    context.datetime = Clock


if __name__ == "__main__":
    sys.path.insert(0, sys.argv.pop(1))
    set_clock(sys.argv.pop(1))

    from connector.cli.main import main

    main()
