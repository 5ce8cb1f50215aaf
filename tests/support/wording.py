"""Finds in the source what a language file must translate."""

import ast
import json
import re
from html.parser import HTMLParser
from typing import NamedTuple

from connector.web.chart import BOARD
from harness.process import ROOT

# Where the reasons, summaries, notes, warnings and refusals that the pages show are worded.
WORDED_IN = [
    "events/execution",
    "events/ledger",
    "events/lines",
    "events/materials",
    "events/orders",
    "events/planner",
    "events/views",
    "scheduler/explaining",
    "scheduler/learning",
    *(f"scheduler/{name}.py" for name in ("adopting", "locks", "supplies", "unscheduled")),
    *(
        f"connector/service/{name}.py"
        for name in ("adoption", "callers", "conflicts", "promising", "revising", "searching")
    ),
    "connector/links/inward",
    "connector/links/outward/comparison.py",
    *(f"connector/links/{name}.py" for name in ("ownership", "promising")),
    *(
        f"connector/links/odoo/{name}.py"
        for name in ("calendars", "centres", "components", "orders", "quoting", "stock")
    ),
    "connector/web/routes/hands.py",
]
# Keys and stored names that look like words.
NEVER_SHOWN = {
    "former lines",
    "{} of company {}",
    "{} outside the warehouses of company {}",
    "put away",
    "its count",
    "holds as of",
    "unit of {}",
    "work of {}",
    "work of {} for {}",
    "of {},",
    "assumed running",
    "assumed done",
    "worked off",
}

_TEXT = r'\s*("(?:[^"\\]|\\.)*")'
_HOLE = re.compile(r"\{\w+(?:!r)?\}")
_JOINT = re.compile(r"^[a-z_]+: |[.,;:] | \(")  # a refusal's field keeps its name
_HOLES_BY_CALL = {
    r"(words\.(when|due)|at)\(": "time",
    r"words\.(work|length)\(": "length",
    r"(words\.amount|len)\(": "number",
    r"(ids|listed|words\.series)\(": "names",
    r"words\.count\(|.*\.(text|summary)$": "text",
}
_NOT_WORDS = re.compile(r"(re\.\w+|log\w*\.\w+|json_body|.*\.(split|startswith|endswith|removeprefix|removesuffix))$")


class Phrase(NamedTuple):
    where: str
    pattern: str  # as a language file might give it

    def is_in(self, patterns):
        """Code builds sentences from pieces, so a pattern may cover several phrases, or a clause of one."""
        return _has(patterns, self.pattern) or all(_has(patterns, clause) for clause in _JOINT.split(self.pattern))


def _has(patterns, phrase):
    parts = [part for piece in _HOLE.split(phrase) if (part := piece.strip(" .,;:()").lower())]
    wanted = re.compile(".*".join(rf"(?<![a-z]){re.escape(part)}(?![a-z])" for part in parts))
    return not parts or any(wanted.search(pattern) for pattern in map(str.lower, patterns) if parts[-1] in pattern)


def holes_of(text):
    return set(_HOLE.findall(text))


def texts_of_pages():
    """Each with its file, and whether it has plural forms."""
    found = {}
    for path in sorted(BOARD.glob("*.js")):
        source = path.read_text()
        found |= {json.loads(text): (path.name, False) for text in re.findall(rf"\bt\({_TEXT}", source)}
        plurals = re.findall(rf"\bplural\(.+?,{_TEXT},{_TEXT}", source)
        found |= {json.loads(other): (path.name, True) for _, other in plurals}
    for path in (path for path in BOARD.glob("*.html") if "data-language" in path.read_text()):
        found |= dict.fromkeys(_Page(path).texts, (path.name, False))
    return found


def phrases_of_service(places=WORDED_IN):
    for place in map(ROOT.joinpath, places):
        for path in sorted(place.rglob("*.py")) if place.is_dir() else [place]:
            for line, pattern in _strings(ast.parse(path.read_text())):
                is_prose = " " in pattern and re.search("[a-z]{2}", _HOLE.sub("", pattern))
                if is_prose and _HOLE.sub("{}", pattern).strip() not in NEVER_SHOWN:
                    yield Phrase(f"{path.relative_to(ROOT)}:{line}", pattern)


def _strings(node):
    match node:
        case ast.Expr(value=ast.Constant()) | ast.keyword(arg="description") | ast.Assert():
            return
        case ast.Call(func=called) if _NOT_WORDS.match(ast.unparse(called)):
            return
        case ast.Call(func=ast.Attribute(attr="count"), args=[_, ast.Constant(value=noun)]):
            yield from ((node.lineno, pattern) for pattern in (f"1 {noun}", f"{{number}} {noun}s"))
        case ast.Constant(value=str(text)):
            yield node.lineno, text
        case ast.JoinedStr():
            yield node.lineno, _pattern(node)
            for part in node.values:
                yield from _strings(part.value) if isinstance(part, ast.FormattedValue) else ()
        case _:
            for child in ast.iter_child_nodes(node):
                yield from _strings(child)


def _pattern(joined):
    text, used = "", []
    for part in joined.values:
        if isinstance(part, ast.Constant):
            text += part.value
            continue
        code = ast.unparse(part.value)
        used.append(hole := next((hole for call, hole in _HOLES_BY_CALL.items() if re.match(call, code)), "name"))
        text += f"{{{hole}{used.count(hole) if used.count(hole) > 1 else ''}}}"
    return text


class _Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.texts = []
        self.feed(path.read_text())

    def handle_starttag(self, _, attributes):
        self.texts += [value for name, value in attributes if name == "aria-label"]

    def handle_data(self, text):
        self.texts += [text.strip()] * (text.strip() not in ("", "Lineshift"))
