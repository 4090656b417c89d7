"""A report's title, in words."""

import json
import re

import xarray as xr

from famsim.sources.un.bundled import bundled_places
from famsim.sources.un.places import matching

_SAYS_NOTHING = ("", "scenario")
_INITIALS = ("usa", "uk", "eu", "un", "tfr")
_OF_A_COUNTRY = re.compile(r"UN Population Division: tables for (.+), \d{4}\.")
_TAKES_THE = ("United ", "Republic ", "Democratic ")


def title_of(made: xr.Dataset, ending: str = "") -> str:
    """From the scenario's name and years. A name that is in words already is kept."""
    name = str(made.attrs.get("title", "")).strip()
    scenario = json.loads(made.attrs.get("scenario", "{}"))
    base = scenario.get("base", {})
    place, variant = _place_and_variant(name, base.get("year"), base.get("source", ""))
    if " " in name and not re.fullmatch(rf"{re.escape(place)}( \d{{4}}(, draw \d+)?)?", name):
        return name + ending
    first, last = years_of(made)
    what = f"population and households, {first}{f' to {last}' * (last > first)}{ending}"
    if not place:
        return _capital(f"{variant}: {what}" if variant else what)
    return f"{_of(place)} {what}" + f" (scenario “{variant}”)" * bool(variant)


def years_of(made: xr.Dataset) -> tuple[int, int]:
    if "year" in made.dims:
        return int(made["year"][0]), int(made["year"][-1])
    scenario = json.loads(made.attrs["scenario"])
    return scenario["base"]["year"], scenario["until"]


def _place_and_variant(name: str, year: int | None, source: str) -> tuple[str, str]:
    """`china-1990-observed` is China's, but `mexico-city-2010` is not Mexico's."""
    before, after = (*re.split(rf"[-_ ]{year}(?:$|[-_ ,]+)", name, maxsplit=1), "")[:2]
    before, after = _in_words(before), _in_words(after)
    # A short word may be a country's code by chance.
    may_be_one = (len(before) > 3 or before == "USA") and not before.isdigit()
    if may_be_one and (country := matching(bundled_places(), before)) is not None:
        return country["name"], after
    built = _OF_A_COUNTRY.fullmatch(source)
    variant = ", ".join(each for each in (before, after) if each.casefold() not in _SAYS_NOTHING)
    return built[1] if built else "", variant


def _in_words(name: str) -> str:
    if " " in name:
        return name
    return " ".join(word.upper() if word in _INITIALS else word for word in re.split("[-_]", name))


def _of(place: str) -> str:
    if place.endswith("s") or not re.fullmatch(r"[\w -]+", place):
        return f"{place}:"
    return "The " * place.startswith(_TAKES_THE) + f"{place}'s"


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
