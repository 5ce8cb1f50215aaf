"""Checks the words of a reason."""

import re


def takes_working_time(referee, text):
    line = referee.lines[re.search(r"(\w+) is down", text)[1]]
    minutes = (m for since, until in referee.spans("downtime", line["id"]) for m in range(max(since, 0), until))
    overtime = referee.spans("overtime", line["id"])
    return any(referee.in_shift(line.get("calendar"), m) or any(a <= m < b for a, b in overtime) for m in minutes)
