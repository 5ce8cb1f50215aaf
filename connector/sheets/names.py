"""Matches a book's names with the plant's, and questions those that it does not know."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from connector.sheets.measures import MEASURES
from connector.sheets.reading import some
from connector.sheets.values import squeezed
from connector.sheets.wording import words_of
from scheduler import Snapshot
from scheduler.orders import Order
from scheduler.plant import Plant

# Looking for the nearest name is slow, and nobody reads more.
MOST_HINTS = 30
NO_FAMILY = "any"  # of every order in a book that names neither families nor products


class Known:
    """The names of one kind."""

    def __init__(self, names: Iterable[str | None]):
        self.names = dict.fromkeys(filter(None, names))
        self._spellings = defaultdict(list)
        for name in self.names:
            self._spellings[name.casefold()].append(name)
        self._hints: dict[str, str] = {}

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def spelt(self, name: str) -> str:
        """As the plant spells it, where only the case differs."""
        spellings = self._spellings.get(name.casefold(), [])
        return spellings[0] if len(spellings) == 1 else name

    def hint(self, name: str) -> str:
        if name not in self._hints and len(self._hints) < MOST_HINTS and self.names:
            close = get_close_matches(name.casefold()[:200], self._spellings, n=1, cutoff=0.6)
            others = f" (it has {some(list(map(repr, self.names)))})"
            self._hints[name] = f"; did you mean {self._spellings[close[0]][0]!r}?" if close else others
        return self._hints.get(name, "")


class Names:
    """`live` is the running plant, which knows more materials and families than its definition."""

    def __init__(self, plant: Plant, live: Snapshot | None = None):
        self.are_given = bool(plant.lines)  # else the plant is yet to be made from the book
        self.has_setups = any(setups.default_minutes or setups.matrix for setups in map(plant.setups_of, plant.lines))
        recipes = [recipe for product in plant.products.values() for recipe in (product, *product.steps)]
        matrices = [plant.setups.matrix, *(line.setups.matrix for line in plant.lines if line.setups)]
        routes, orders = plant.transfers.matrix, live.orders if live else []
        self.lines = Known(line.id for line in plant.lines)
        self.products = Known(plant.products)
        self.steps = {order.id for order in orders if order.part_of}
        self.stages = Known(line.stage for line in plant.lines)
        self.tools = Known(plant.tools)
        self.sites = Known(
            [*(line.unit for line in plant.lines), *routes, *(to for row in routes.values() for to in row)]
        )
        self.families = Known(
            [
                *(name for line in plant.lines for name in (*line.skills, *(line.families or ()), line.mounted)),
                *(name for matrix in matrices for before, row in matrix.items() for name in (before, *row)),
                *(recipe.family for recipe in recipes),
                *(order.family for order in orders),
            ]
        )
        self.materials = Known(
            [
                *(name for recipe in recipes for name in recipe.needs),
                *([*live.materials, *live.stock] if live else []),
                *(name for order in orders for name in _materials(order)),
            ]
        )

    @property
    def families_matter(self) -> bool:
        return bool(self.families.names) and NO_FAMILY not in self.families

    def is_place(self, text: str) -> bool:
        """A work centre is one line, or a stage with several."""
        return self.lines.spelt(text) in self.lines or self.stages.spelt(text) in self.stages

    def lines_called(self, operation: str) -> list[str]:
        """Those that have its words in their names, as Paint line has Paint."""
        words = set(words_of(operation))
        return [line for line in self.lines.names if words and words <= set(words_of(line))]

    def product(self, text: str) -> str:
        """Odoo writes [CODE] Name, ERPNext CODE: Name, and SAP pads a number with zeros."""
        parts = re.fullmatch(r"\[(.+?)\] *(.*)|(.+?): (.*)|0+(\d+)", text[:300])
        guesses = (self.products.spelt(name) for name in (text, *filter(None, parts.groups() if parts else ())))
        return next((name for name in guesses if name in self.products), text)

    def is_measure(self, unit: str) -> bool:
        """ERPs head the unit of measure as Lineshift heads the site, and their codes for it are short."""
        if self.sites.spelt(unit) in self.sites:
            return False
        is_code = re.fullmatch(r"[^\W\d]{1,3}", unit) and all(len(site) > 4 for site in self.sites.names)
        return squeezed(unit.replace("(s)", "").replace("(es)", "")) in MEASURES or bool(is_code)

    def doubts(self, orders: Sequence[Order]) -> list[str]:
        """A warning for each name that is unknown, with what comes of it."""
        families = [o.family for o in orders if o.family not in (NO_FAMILY, o.product)]
        materials = [name for o in orders for name in _materials(o)]
        kinds = (
            ("site", self.sites, [o.unit for o in orders], "so its orders pay the default transfer"),
            ("stage", self.stages, [o.stage for o in orders], "so no line can run its orders"),
            ("tool", self.tools, [t for o in orders for t in o.tools or ()], "so it counts as unlimited"),
            ("family", self.families, families if self.families.names else [], "so it takes the default setups"),
            ("material", self.materials, materials if self.materials.names else [], "so it counts as on hand"),
        )
        doubts = [
            f"{' and '.join(map(repr, spellings))} count as different families, with a setup between them"
            for spellings in self._spelt_two_ways(families)
        ]
        for kind, known, used, effect in kinds:
            strangers = {name: known.hint(name) for name in used if name and name not in known}
            typos = {name: hint for name, hint in strangers.items() if hint.endswith("?")}
            doubts += [f"the plant names no {kind} {name!r}, {effect}{hint}" for name, hint in typos.items()]
            if rest := [name for name in strangers if name not in typos]:
                doubts.append(f"the plant names no {kind} {some(list(map(repr, rest)))}, {effect}{strangers[rest[0]]}")
        for kind, known, names in (("family", self.families, families), ("material", self.materials, materials)):
            doubts += [] if known.names else _near_misses(kind, names)
        return doubts

    def _spelt_two_ways(self, families: Iterable[str]) -> list[list[str]]:
        spellings = defaultdict(list)
        for family in sorted({*self.families.names, *families}):
            spellings[squeezed(family)].append(family)
        return [names for names in spellings.values() if len(names) > 1 and any(n not in self.families for n in names)]


def _materials(order: Order) -> list[str]:
    return [*order.materials, *(order.needs or ())]


def _near_misses(kind: str, used: Iterable[str]) -> list[str]:
    """Where the plant names none of a kind, the book's commoner spellings stand in. Codes differ by design."""
    commoner: dict[str, dict[str, str]] = defaultdict(dict)
    doubts = []
    for name, _ in Counter(used).most_common(300):
        alike = commoner[re.sub(r"\D", "", name)]
        if close := get_close_matches(name.casefold(), alike, n=1, cutoff=0.85):
            doubts.append(f"{kind} {name!r} counts as another than {alike[close[0]]!r}; did you mean that one?")
        alike.setdefault(name.casefold(), name)
    return doubts[:MOST_HINTS]
