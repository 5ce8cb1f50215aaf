"""Runs a checkout's `lineshift` with the service's clock set: `python -P clock.py CHECKOUT TIME ARGUMENT...`"""

import sys
from datetime import UTC, datetime

if __name__ == "__main__":
    sys.path.insert(0, sys.argv.pop(1))
    ahead = datetime.fromisoformat(sys.argv.pop(1)) - datetime.now(UTC)

    from connector.cli.main import main
    from connector.service import context

    class Clock(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) + ahead

    context.datetime = Clock
    main()
