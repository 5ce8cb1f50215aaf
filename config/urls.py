"""URLs in the settings. Postgres's may name several hosts, which the usual parsers refuse."""

import re
from urllib.parse import parse_qs, unquote, urlsplit

_HOSTS = re.compile(r"^([^:/]+://(?:[^/@]*@)?)([^/?#@]*,[^/?#@]*)(?=[/?#]|$)")


def split_hosts(url: str) -> tuple[str, list[tuple[str, int | None]]]:
    """A URL with a list of hosts, without them; and each host and port. Any other URL comes back whole."""
    if not (found := _HOSTS.match(url)):
        return url, []
    hosts = [urlsplit(f"//{host}") for host in found[2].split(",")]
    return found[1] + url[found.end() :], [(unquote(host.hostname or ""), host.port) for host in hosts]


def is_sound(url: str, *schemes: str) -> bool:
    try:
        parts = urlsplit(url)
        return parts.scheme in schemes and parts.port != 0 and parts.netloc.count("@") < 2
    except ValueError:
        return False


def passwords_in(url: str) -> list[str]:
    parts = urlsplit(split_hosts(url)[0])
    return [parts.password or "", unquote(parts.password or ""), *parse_qs(parts.query).get("password", [])]
