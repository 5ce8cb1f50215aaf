"""Runs Odoo's command line, unable to look up, reach or listen on anything but loopback.

This is a script of its own. Whatever it refuses is marked in the log, where the tests look for it.
"""

import site  # noqa: F401 - Odoo sets itself up when this module is there, and -S leaves it out
import sys

MARK = "NOT LOOPBACK"


def keep_to_loopback(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    if host not in ("127.0.0.1", "::1", "localhost"):
        print(MARK, event, host, file=sys.stderr, flush=True)
        raise PermissionError(f"{host} is not loopback")


if __name__ == "__main__":
    sys.addaudithook(keep_to_loopback)
    import odoo.cli

    odoo.cli.main()
