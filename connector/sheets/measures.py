"""The words for units of measure and of time."""

import re
from functools import cache

from babel.units import format_unit

from connector.sheets.values import LANGUAGES, NUMERAL, squeezed

WITH_UNIT = re.compile(rf"({NUMERAL})\s*([^\W\d]+)\.?\s*")

_PIECES = """
    pc pcs pce piece pieces pair pairs pr prs unit units each ea nos un und unid unidade unidades unidad uds par pares
    peca pecas pza pzas pieza piezas st stk stck stuck paar paa einheit einheiten
"""
_OTHER_MEASURES = """
    kg kgs g gram grams kilo kilos kilogram kilograms ton tons tonne tonnes lb lbs m m2 m3 meter meters metre metres
    metro metros l litre litres liter liters litro litros dozen dozens duzia duzias docena docenas dutzend box boxes cx
    caixa caixas caja cajas karton carton cartons pack packs pacote paquete pallet pallets palete palette roll rolls
    rolo rollo rolle set sets satz jogo juego milheiro
"""
PIECES = set(_PIECES.split())
MEASURES = PIECES | set(_OTHER_MEASURES.split())


@cache
def time_units() -> dict[str, float]:
    """Minutes in each."""
    units: dict[str, float] = {"hs": 60, "hrs": 60, "mins": 1}
    for unit, minutes in (("day", 1440), ("second", 1 / 60), ("hour", 60), ("minute", 1)):
        for language in LANGUAGES:
            for length in ("long", "short", "narrow"):
                for count in (1, 2):
                    word = format_unit(count, f"duration-{unit}", length, locale=language).replace(str(count), "")
                    units[squeezed(word)] = minutes
    return units
