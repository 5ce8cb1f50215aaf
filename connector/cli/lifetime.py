"""How a long-running command ends."""

import atexit
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

EXIT_SECONDS = 3


class _Stop(BaseException):
    """Raised in the main thread, so that it unwinds from wherever it is, even in mid-start."""


@contextmanager
def until_signalled() -> Iterator[None]:
    """SIGTERM, SIGHUP and Ctrl-C end the block in good order, and the command with status 0."""
    signals = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

    def stop(*_: object) -> None:
        for number in signals:
            signal.signal(number, signal.SIG_IGN)
        raise _Stop

    for number in signals:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup still works
            signal.signal(number, stop)
    try:
        with suppress(_Stop):
            yield
    except Exception:
        if threading.active_count() > 1:  # the caller prints the error first
            atexit.register(_exit_at_once, 1)
            deadline = threading.Timer(EXIT_SECONDS, _exit_at_once, [1])
            deadline.daemon = True
            deadline.start()
        raise
    if threading.active_count() > 1:
        _exit_at_once(0)


def _exit_at_once(status: int) -> None:
    """A thread that waits on a dead server, or is compiling, would hold up or crash the interpreter's exit."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)
