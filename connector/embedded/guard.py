"""Runs a server until standard input closes, which it does however the parent ends, even by kill -9.

This is a script of its own, on the standard library alone. Its one argument is the job, as JSON.
"""

import ctypes
import json
import select
import shutil
import signal
import subprocess
import sys
import time
from typing import Any

PR_SET_PDEATHSIG = 1
STOP_SECONDS = 4
STEADY_SECONDS = 1


def main(job: dict[str, Any]) -> None:
    def die_with_guard() -> None:
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, job["stop"])

    def start() -> "subprocess.Popen[bytes]":
        return subprocess.Popen(job["command"], stdin=subprocess.DEVNULL, preexec_fn=die_with_guard, **job["popen"])

    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    server, wanted = start(), False
    try:
        while True:
            if select.select([sys.stdin], [], [], 0.1)[0]:
                if not sys.stdin.readline():
                    return
                wanted = True  # the parent has seen it answer: from here on, a crash is followed by a restart
            if server.poll() is not None:
                if not wanted:
                    return
                time.sleep(STEADY_SECONDS)
                server = start()
    finally:
        server.send_signal(job["stop"])
        try:
            server.wait(STOP_SECONDS)
        except subprocess.TimeoutExpired:
            server.kill()
            server.wait()
        if job["scratch"]:
            shutil.rmtree(job["scratch"], ignore_errors=True)


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
