"""Compiles the searches while the service works. Until its search is there, a plant is planned by dispatch."""

import logging
import os
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from typing import Any

import scheduler
from scheduler import Result
from scheduler.rules import Rules
from scheduler.solver import prepare

NOTICE = "compiling the search, once; until that is done, plans come from a simple rule"
NICENESS = 10

log = logging.getLogger(__name__)

# By whether lines are linked. Kernels belong to the process, so this does too.
_threads: dict[bool, threading.Thread] = {}
_processes: list[subprocess.Popen[bytes]] = []


class _NotCompiled(Exception):
    pass


@cache
def load_or_begin() -> None:
    """Load each search that has been compiled before, and begin to compile the others."""
    for linked in [linked for linked in (False, True) if not _load(linked)]:
        process = _compile_apart(linked)
        _threads[linked] = threading.Thread(target=_finish, args=(linked, process), name="compiler", daemon=True)
        _threads[linked].start()


def warnings() -> list[str]:
    return [NOTICE] * any(map(is_compiling, _threads))


def stop() -> None:
    for process in _processes:
        process.kill()
    _processes.clear()


def is_compiling(linked: bool) -> bool:
    return linked in _threads and _threads[linked].is_alive()


def solve(rules: Rules, **limits: Any) -> Result:
    """`scheduler.solve`, but it never waits for the compiler."""
    return scheduler.solve(rules, algorithm="dispatch" if is_compiling(rules.linked) else "tabu", **limits)


def _load(linked: bool) -> bool:
    def give_up() -> None:
        raise _NotCompiled

    with suppress(_NotCompiled):
        prepare(give_up, linked=linked)
        return True
    return False


def _compile_apart(linked: bool) -> subprocess.Popen[bytes] | None:
    """In this process, the compiler would hold the interpreter's lock against every turn."""
    script = f"from scheduler.solver import prepare; prepare(linked={linked})"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    try:
        process = subprocess.Popen([sys.executable, "-P", "-c", script], env=environment, stderr=subprocess.DEVNULL)
    except OSError as error:
        log.warning("no process could be started for the compiler: %s", error)
        return None
    _processes.append(process)
    with suppress(AttributeError, OSError):  # Windows has no such priorities
        os.setpriority(os.PRIO_PROCESS, process.pid, NICENESS)
    return process


def _finish(linked: bool, process: subprocess.Popen[bytes] | None) -> None:
    """Load what the process has compiled. Where it failed, or nothing can be kept on disk, compile here."""
    if process:
        process.wait()
        if process not in _processes:
            return
    prepare(linked=linked)
    log.info("the search for %s lines is ready", "linked" if linked else "independent")
