"""Runs `lineshift` in a process of its own, forked from one that has loaded the code and the kernels already.

That saves three seconds a start. Such a process counts iterations where its settings give seconds, so that its plans
do not depend on how busy the machine is.
"""

import multiprocessing
import os
import signal
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace

ITERATIONS_A_SECOND = 500

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["harness.preloading"])


class Forked:
    """As much of `subprocess.Popen` as the tests use. Its input and output are files."""

    def __init__(self, arguments, *, env, cwd, stdout, stderr, stdin=os.devnull, changes=(), timed=False):
        """`changes` are called in the new process, before the command."""
        self.args, changes = arguments, [*changes, *[_count_iterations] * (not timed)]
        self._process = _FORKS.Process(target=_run, args=(arguments, env, cwd, (stdin, stdout, stderr), changes))
        self._process.start()
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)


def _run(arguments, env, cwd, files, changes):
    from connector.cli.main import main

    for number, path in enumerate(files):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND | os.O_CREAT if number else os.O_RDONLY), number)
    sys.stdin, sys.argv = os.fdopen(0), ["lineshift", *arguments]
    os.environ.clear()
    os.environ.update(env)
    os.chdir(cwd)
    for change in changes:
        change()
    main()


def _count_iterations():
    from scheduler import solver

    def counted(*arguments, timed=solver.Budget, **options):
        if (budget := timed(*arguments, **options)).seconds is None:
            return budget
        return replace(budget, seconds=None, iterations=round(budget.seconds * ITERATIONS_A_SECOND), threads=1)

    solver.Budget = counted
