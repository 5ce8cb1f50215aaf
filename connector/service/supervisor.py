"""Ends the process when a loop has died or is stuck, so that whatever runs Lineshift starts it again."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from connector.embedded.process import CannotStart
from connector.service.wiring import Service

LOOK_SECONDS = 0.25
# After the whole process was paused every loop looks stuck, so each gets this many looks to move again.
LOOKS_AT_A_STUCK_LOOP = 120


@contextmanager
def supervised(service: Service) -> Iterator[None]:
    """For the main thread, in which the failure is raised wherever it waits."""
    done, main, causes = threading.Event(), threading.get_ident(), list[str]()

    def watch() -> None:
        looks = 0
        while not causes and not done.wait(LOOK_SECONDS):
            stuck = [loop.name for loop in service.loops if loop.has_worked and not loop.alive]
            looks = looks + 1 if stuck else 0
            causes.extend(loop.failure for loop in service.loops if loop.failure)
            if looks > LOOKS_AT_A_STUCK_LOOP:
                causes.append(f"the {stuck[0]} loop is stuck")
        if causes:
            signal.pthread_kill(main, signal.SIGUSR1)

    def fail(*_: object) -> None:
        if causes and not done.is_set():
            raise CannotStart(causes[0])

    signal.signal(signal.SIGUSR1, fail)
    try:
        threading.Thread(target=watch, name="supervisor", daemon=True).start()
        yield
    finally:
        done.set()
