"""What the two embedded servers share: a locked folder, a port and a guarded process."""

import fcntl
import json
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

LOOPBACK = "127.0.0.1"
START_SECONDS = 120
# The guard of a killed Lineshift holds the folder until its server has stopped.
HANDOVER_SECONDS = 7


class CannotStart(Exception):
    """Says what is missing or in the way."""


def free_port(wanted: int = 0) -> int:
    """The wanted port if nothing listens on it, or any free one for 0."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, wanted))
        except OSError as error:
            raise CannotStart(f"port {wanted} cannot be used: {error.strerror}") from None
        return int(probe.getsockname()[1])


def port_or_any(wanted: int) -> int:
    try:
        return free_port(wanted)
    except CannotStart:
        return free_port()


@contextmanager
def claimed(folder: Path) -> Iterator[int]:
    """Make the folder, and hold it against any other Lineshift. Gives the lock's descriptor."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (folder / "lock").open("w")
    except OSError as error:
        raise CannotStart(f"{folder} cannot be written: {error.strerror}") from None
    with lock:
        deadline = time.monotonic() + HANDOVER_SECONDS
        while not _try_lock(lock.fileno()):
            if time.monotonic() > deadline:
                raise CannotStart(f"{folder} is in use by another Lineshift; choose another --data-dir")
            time.sleep(0.05)
        yield lock.fileno()


@contextmanager
def guarded(
    command: Sequence[str | Path],
    *,
    log: Path,
    lock: int,
    answers: Callable[[], bool],
    stop: int,
    scratch: Path | None = None,
    **popen: Any,
) -> Iterator[None]:
    """Run a server from when it answers to the end of the block, or of this process."""
    job = {
        "command": [str(part) for part in command],
        "stop": stop,
        "popen": popen,
        "scratch": scratch and str(scratch),
    }
    with log.open("wb") as output:
        guard = subprocess.Popen(
            [sys.executable, "-I", "-S", Path(__file__).with_name("guard.py"), json.dumps(job)],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            pass_fds=[lock, *popen.get("pass_fds", [])],
            start_new_session=True,  # Ctrl-C reaches Lineshift alone, which then stops things in order
            bufsize=0,
        )
    with guard:
        assert guard.stdin is not None
        deadline = time.monotonic() + START_SECONDS
        while not answers():
            if guard.poll() is not None or time.monotonic() > deadline:
                ending = log.read_text(errors="replace")[-1500:]
                raise CannotStart(f"{Path(command[0]).name} did not start. The end of {log}:\n{ending}")
            time.sleep(0.05)
        guard.stdin.write(b"up\n")
        yield


def run(command: Sequence[str | Path], what: str, **options: Any) -> None:
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False, **options)
    if done.returncode:
        raise CannotStart(f"{what} failed:\n{(done.stdout + done.stderr).decode(errors='replace')[-1500:]}")


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
