"""Waits for conditions."""

import time


def until(condition, seconds=40, what=None, pause=0.02):
    """The condition's first truthy value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"still not so after {seconds} s: {what() if what else condition}")
        time.sleep(pause)
    return value


def throughout(condition, seconds):
    """For an outage that must last: the condition holds the whole time."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        assert condition()
        time.sleep(0.25)
