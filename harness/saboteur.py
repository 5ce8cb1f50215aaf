"""Runs the real command line with one function mined, so that a fault strikes at an exact step.

python -m harness.saboteur TRIGGER_FILE module:function before|after kill|freeze|raise serve ...
"""

import os
import signal
import sys
import threading
from importlib import import_module
from pathlib import Path


def mine(trigger, target, when, fault):
    module, _, path = target.partition(":")
    *owners, name = path.split(".")
    owner = import_module(module)
    for attribute in owners:
        owner = getattr(owner, attribute)
    original = getattr(owner, name)

    def strike():
        if not trigger.exists():
            return
        if fault == "raise":  # goes on until the test removes the trigger
            raise RuntimeError("sabotaged")
        trigger.unlink()
        if fault == "kill":
            os.kill(os.getpid(), signal.SIGKILL)
        signal.pthread_kill(threading.get_ident(), signal.SIGSTOP)

    def mined(*arguments, **options):
        if when == "before":
            strike()
        answer = original(*arguments, **options)
        if when == "after":
            strike()
        return answer

    setattr(owner, name, mined)


if __name__ == "__main__":
    from connector.cli.main import main

    mine(Path(sys.argv[1]), *sys.argv[2:5])
    del sys.argv[1:5]
    main()
