"""A country's holidays: the public ones, and those that a plant may choose to keep."""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from functools import lru_cache

import holidays

YEARS = 4
# Fixed, so that a name that was accepted once is accepted in any later year.
_YEARS_OF_NAMES = range(2020, 2036)


@lru_cache(maxsize=64)
def public_holidays(code: str, year: int, optional: tuple[str, ...] = ()) -> tuple[date, ...]:
    years = range(year - 1, year + YEARS)
    choices = _choices(code, years) if optional else {}
    wanted = {name.casefold() for name in optional}
    chosen = (day for name, days in choices.items() if name.casefold() in wanted for day in days)
    return (*_holidays(code, years), *chosen)


def require_known(code: str, names: Iterable[str]) -> None:
    choices = _choices(code, _YEARS_OF_NAMES)
    known = {name.casefold() for name in choices}
    for name in names:
        if name.casefold() not in known:
            public = set(_holidays(code, _YEARS_OF_NAMES))
            others = ", ".join(choice for choice, days in choices.items() if days - public) or "none"
            raise ValueError(f"{name!r} is not a holiday of {code}; beside the public ones it has: {others}")


@lru_cache(maxsize=64)
def _choices(code: str, years: range) -> dict[str, set[date]]:
    """The days of each category, and of each holiday by its English and its local name."""
    country, choices = _holidays(code, ()), defaultdict[str, set[date]](set)
    for language in ("en_US", country.default_language):
        for category in country.supported_categories:
            listed = _holidays(code, years, category, language)
            choices[category].update(listed)
            for day in listed:
                for name in listed.get_list(day):
                    choices[name].add(day)
    return choices


def _holidays(
    code: str, years: Iterable[int], category: str | None = None, language: str | None = None
) -> holidays.HolidayBase:
    country, _, region = code.upper().partition("-")
    unknown = ValueError("no public holidays are known for it; give an ISO 3166 code such as BR or BR-RS")
    if not re.fullmatch("[A-Z]{2,3}", country):
        raise unknown
    try:
        # Some regions have names and not codes, such as Augsburg.
        spelt = {name.upper(): name for name in holidays.country_holidays(country).subdivisions}.get(region, region)
        return holidays.country_holidays(country, spelt or None, years, language=language, categories=category)
    except NotImplementedError:
        raise unknown from None
