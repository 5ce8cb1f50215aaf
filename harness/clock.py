"""Sets the service's clock. As a script, for any checkout: `python -P clock.py CHECKOUT TIME ARGUMENT...`"""

import sys
from datetime import UTC, datetime


def set_clock(time):
    from connector.service import context

    ahead = datetime.fromisoformat(time) - datetime.now(UTC)

    class Clock(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) + ahead

    context.datetime = Clock


if __name__ == "__main__":
    sys.path.insert(0, sys.argv.pop(1))
    set_clock(sys.argv.pop(1))

    from connector.cli.main import main

    main()
