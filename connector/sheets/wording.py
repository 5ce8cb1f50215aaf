"""Takes a header apart into words, for the many that no list of titles could hold."""

import re
import unicodedata

from connector.sheets.values import squeezed

QUALIFIERS = {"estimated", "planned", "scheduled", "standard", "required", "total", "at", "on", "in", "of", "the"}
LABELS = {"number", "id", "code", "name"}

_SHORT_FORMS = {
    "number": "no nr num nbr",
    "quantity": "qty",
    "estimated": "est estimate estimado estimada estimados estimadas",
    "planned": "plan previsto prevista previstos previstas planejado planejada geplant geplante soll",
    "standard": "padrao estandar",
    "scheduled": "sched",
    "required": "reqd",
    "operation": "op opr oper",
    "sequence": "seq",
    "description": "desc",
    "remaining": "rem",
    "resource": "res",
    "group": "grp",
    "center": "centre ctr",
    "work center": "wc workcenter workcentre",
    "work order": "wo workorder",
    "seconds": "s sec secs second segundos sekunden",
    "minutes": "min mins minute minutos minuten",
    "hours": "h hr hrs hour horas stunden",
    "days": "day dias tage",
    "piece": "pc part unit item each ea peca pieza stuck",
}
_IN_FULL = {short: word.split() for word, forms in _SHORT_FORMS.items() for short in forms.split()}
_UNITS = ("seconds", "minutes", "hours", "days")
_RUN = {"run", "running", "runtime", "processing", "process", "production", "prod", "machine", "machining"}
# The words beside a unit of time, and the kind of time that they make it. Of two that give the work, the earlier wins.
_TIMES = (
    ("work", set[str]()),
    ("work", _RUN),
    ("work", {"labor", "labour"}),
    ("remaining", _RUN | {"remaining", "left", "to", "go", "open"}),
    ("piece", _RUN | {"cycle", "per", "por", "pro", "piece", "ciclo", "zykluszeit"}),
    ("setup", {"setup", "set", "up", "changeover", "preparacao", "preparacion", "rustzeit"}),
    ("wait", {"wait", "waiting"}),
)
_ANY_TIME = QUALIFIERS | {"time", "duration", "work", "operation", "job", "std", "tempo", "tiempo", "de"}
# A column with one of these beside its unit is no operation's time.
_NO_OPERATION = {"actual", "act", "available", "late", "lateness", "delay", "lead", "due", "slack", "per", "capacity"}
_ABOUT_A_CENTRE = {*_UNITS, "cost", "rate", "status", "load", "capacity", "efficiency", "next", "previous", "last"}


def words_of(title: str) -> list[str]:
    """In lower case, and with abbreviations spelt out."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", title.replace("#", " number "))
    words = map(squeezed, re.findall(r"[^\W_]+", spaced))
    return [full for word in words for full in _IN_FULL.get(word, [word])]


def time_field(words: list[str]) -> tuple[str, int] | None:
    """The field of a header with a unit of time, such as setup_hours, and its rank among its rivals."""
    if len(units := [word for word in words if word in _UNITS]) != 1:
        return None
    rest = set(words) - _ANY_TIME - set(units)
    return next(((f"{kind}_{units[0]}", rank) for rank, (kind, own) in enumerate(_TIMES) if rest <= own), None)


def names_a_work_centre(words: list[str]) -> bool:
    """Shops add words of their own to this header, as in Workcenter & Vendor."""
    return "work center" in " ".join(words) and _ABOUT_A_CENTRE.isdisjoint(words)


def is_run_time(title: str) -> bool:
    """As against a total, which has the setup in it."""
    words = words_of(title)
    return "total" not in words and not _RUN.isdisjoint(words)


def timed_operation(title: str) -> tuple[str, str] | None:
    """The operation and the unit in a header such as Laser (h) or weld_minutes."""
    title = unicodedata.normalize("NFKC", title)
    parts = re.fullmatch(r"(.+?)(?:[ _]time)?(?: ?[(\[](\w+)\.?[)\]]|[ _](\w+?)\.?)", title, re.IGNORECASE)
    unit = "".join(words_of(parts[2] or parts[3])) if parts else None
    if not parts or unit not in ("minutes", "hours") or not _NO_OPERATION.isdisjoint(words_of(parts[1])):
        return None
    return parts[1].strip(), unit
