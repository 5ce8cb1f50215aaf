"""A loop that outlasts outages, and owns up when it cannot work."""

import logging
import threading
import time
from abc import ABC, abstractmethod

from connector.bus.errors import BusError
from connector.erp.registry import RegistryError
from connector.erp.webhook import DeliveryError
from connector.service.context import Context
from connector.service.logs import redacted
from connector.store.faults import Unusable, explained, is_outage

# A loop that has not moved for this long is stuck, and only a restart will help.
STUCK_SECONDS = 300

log = logging.getLogger(__name__)


class Loop(ABC):
    name: str
    patience = 20.0  # seconds without a sign of life before the service stops being ready
    longest_pause = 2.0
    counts_for_readiness = True

    def __init__(self, context: Context):
        self.context = context
        self._problem: str | None = "starting"
        self._beat = time.monotonic()
        self.has_worked = False
        self.failure: str | None = None  # why the loop has ended for good
        self.thread = threading.Thread(target=self._run, name=self.name, daemon=True)

    @abstractmethod
    def step(self) -> None:
        """Do some work, or wait briefly for some."""

    def release(self) -> None:
        """Let go of connections, after an outage and at the end."""
        return

    def may_start(self) -> bool:
        return self.context.migrated.wait(0.05)

    def beat(self) -> None:
        self._beat = time.monotonic()

    def working(self) -> None:
        if self._problem not in (None, "starting"):
            log.info("%s works again", self.name)
        self._problem, self.has_worked = None, True
        self.beat()

    @property
    def problem(self) -> str | None:
        silent = time.monotonic() - self._beat
        return self._problem or (f"no answer for {silent:.0f} s" if silent > self.patience else None)

    @property
    def alive(self) -> bool:
        return self.thread.is_alive() and time.monotonic() - self._beat < STUCK_SECONDS

    def _run(self) -> None:
        pause = 0.0
        try:
            while not self.context.stopping.wait(pause):
                self.beat()
                if self.may_start():
                    pause = 0 if self._try_step() else min(2 * pause + 0.25, self.longest_pause)
        except Unusable as error:
            self.failure = self._problem = self._printable(str(error))
        except BaseException as error:
            log.critical("%s died", self.name, exc_info=True)
            self.failure = self._problem = self._printable(f"the {self.name} loop died of {error!r}")
        finally:
            self.release()

    def _try_step(self) -> bool:
        try:
            self.step()
        except Exception as error:
            if not (isinstance(error, BusError | DeliveryError | RegistryError) or is_outage(error)):
                raise
            self._report(error)
            self.release()
            return False
        self.working()
        return True

    def _report(self, error: Exception) -> None:
        problem = self._printable(explained(error) if is_outage(error) else str(error))
        if problem != self._problem:
            log.warning("%s waits: %s", self.name, problem)
        self._problem = problem

    def _printable(self, cause: str) -> str:
        return redacted(" ".join(cause.split()), self.context.settings.secrets())[:1000]
