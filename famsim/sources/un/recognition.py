"""Tells from its title, header and first rows which of the UN's tables a table is.

A file's name counts only for what its content does not say: the UN's CSV files do not state their
revision, and its population and exposure have the same header.
"""

import re
from collections.abc import Mapping

import attrs
import numpy as np
import pandas as pd

from famsim.core.kernels import Array
from famsim.files import labels
from famsim.files.age_labels import parse_age
from famsim.files.headers import key_of
from famsim.files.numbers import parse_number
from famsim.files.table import Table
from famsim.sources.un import columns
from famsim.sources.un.columns import age_columns, named, year_columns
from famsim.sources.un.sources import Source

MEDIUM = ("medium", "medium variant", "estimates")
_REVISION_IN_TITLE = re.compile(
    r"(?:prospects|marriage data|size and composition):? (?:the )?((?:19|20)\d\d)"
)
_REVISION_IN_NAME = re.compile(r"(?:wpp|wup|wmd|pd) ?((?:19|20)\d\d)")
# For a plain table by age whose values have no telling name.
_PLAIN_NAMES = {
    "net_migration": "migra",
    "death_rates": r"death rates|life table|mx[fm][15]?\b",
    "birth_rates": "fertility",
    "population": "population ?(1july|by)",
}


@attrs.frozen
class Identity:
    kind: str
    revision: int = 0
    """0 if nothing tells it."""
    coarse: bool = False
    """By age group or by fifth year, and not by single ones."""
    january: bool = False
    other_variant: bool = False
    update: bool = False
    """The UN's correction of a revision, for some countries."""
    sex: str = ""
    """Of a table that has no column for it."""
    unit: str | None = None
    """Where the title or the layout states it."""
    unusable: str = ""
    """What it holds instead, if it only resembles a table of its kind."""


def identify(source: Source, head: Table, sheets: Mapping[str, Table]) -> Identity | None:
    """`sheets` has the heads of the same workbook's sheets, by their names in lower case."""
    if not named(head, *columns.CODE):
        return None
    name, title = key_of(source.path.name).replace("-", " "), key_of(head.title)
    found = (
        _survey_table(head, title)
        or _by_age(head, name, title)
        or _urban(source, head, name, title, sheets)
        or _without_ages(head)
    )
    if found is None:
        return None
    stated = _REVISION_IN_TITLE.search(f"{title} {key_of(source.sheet or '')}")
    revision = stated or _REVISION_IN_NAME.search(name)
    variants = _words(head, "Variant")
    return attrs.evolve(
        found,
        revision=int(revision[1]) if revision else found.revision,
        other_variant=bool(variants) and not variants & set(MEDIUM),
        update=bool(re.search(r"\bupdate\b", name)) and bool(variants),
    )


def _survey_table(head: Table, title: str) -> Identity | None:
    if named(head, *columns.STATUS) and "sex" in head:
        is_long = named(head, "DataValue") and named(head, "AgeGroup")
        return Identity("marital") if is_long or age_columns(head) else None
    if named(head, *columns.MEAN_SIZE, *columns.ALONE):
        of_the_old = "sex" in head or "older persons" in title
        return Identity("households", unusable="it is of older persons only" * of_the_old)
    return None


def _by_age(head: Table, name: str, title: str) -> Identity | None:
    column = head.first_of(*columns.AGE)
    ages = head.distinct(column)[1] if column else age_columns(head)
    if not ages:
        return None
    if named(head, "PopMale") and named(head, "PopFemale"):
        found: Identity | None = _population(head, name)
    elif named(head, *columns.DEATH_RATE):
        found = _life_table(head, name, title)
    elif named(head, "asfr"):
        found = Identity("birth_rates")
    elif "world population prospects" in title or "Variant" in head:
        found = _titled(title)
    else:
        found = _plain(head, name)
    return found and attrs.evolve(found, coarse=_are_groups(ages))


def _population(head: Table, name: str) -> Identity:
    if "exposure" in name:
        return Identity("population", unusable="it holds person-years of exposure")
    if "percentage" in name or _sums_to_100(head):
        return Identity("population", unusable="it holds percentages")
    if "january" in name or re.search("population ?(1july|by)", name):
        return Identity("population", january="january" in name)
    # The middle of a count on 1 July is written 1950.5, and that of one on 1 January 1950.
    middles = _numbers(head, "MidPeriod")
    return Identity("population", january=len(middles) > 0 and bool((middles % 1 == 0).all()))


def _sums_to_100(head: Table) -> bool:
    """Whether the first place and year has shares of each sex, or of both, and not persons."""
    keys = [head.first_of(*names) for names in (columns.CODE, columns.YEAR, ("Variant",))]
    first = np.all([head.text(key) == head.text(key)[0] for key in keys if key], axis=0)
    men, women = (_numbers(head, column)[first].sum() for column in ("PopMale", "PopFemale"))
    return bool(
        np.allclose([men, women], 100, atol=0.06) or np.isclose(men + women, 100, atol=0.06)
    )


def _life_table(head: Table, name: str, title: str) -> Identity:
    if "sex" in head:
        # A table of all three may begin with thousands of rows of both sexes.
        totals_first = {labels.SEXES.get(word) for word in _words(head, "sex")} == {"total"}
        sex, together = "", totals_first and "both" in name
    else:
        sex = _sex_in(title) or _sex_in(name)
        together = not sex
    return Identity("death_rates", sex=sex, unusable="it is not by sex" * together)


def _titled(title: str) -> Identity | None:
    """A workbook of World Population Prospects, with a column for each age."""
    if re.search(r"population[^:]* by (single|five-year) age", title):
        if "percent" in title or "thousands" not in title:
            return Identity("population", unusable="it does not hold persons")
        sex = _sex_in(title)
        unusable = "it is not by sex" * (not sex)
        january = "1 january" in title
        return Identity("population", january=january, sex=sex, unit="thousands", unusable=unusable)
    if "fertility rates" in title and "per 1,000" in title and "cohort" not in title:
        return Identity("birth_rates", unit="per 1000")
    return None


def _plain(head: Table, name: str) -> Identity | None:
    for kind, words in _PLAIN_NAMES.items():
        if re.search(words, name):
            return Identity(kind)
    if "sex" not in head or re.search("death|exposure|percent", name):
        return None
    if named(head, "population", "pop", "persons") or "population" in name:
        return Identity("population", january="january" in name)
    if "a20" in head:
        leavers = any((_numbers(head, age) < 0).any() for age in ("a20", "a25", "a30"))
        return Identity("net_migration" if leavers else "population")
    return None


def _urban(
    source: Source, head: Table, name: str, title: str, sheets: Mapping[str, Table]
) -> Identity | None:
    if named(head, "urban_share"):
        return Identity("urban")
    if named(head, "percPop") and "Category" in head:
        national = _words(head, "Category") <= {"urban", "rural", "total"} and "degurba" not in name
        unusable = "it is not by national definitions" * (not national)
        return Identity("urban", 2025, unit="percent", unusable=unusable)
    if named(head, "Percentage urban"):
        return Identity("urban", unusable="it is of one year only")
    years = [int(column[:4]) for column in year_columns(head)]
    if not years:
        return None
    found = Identity("urban", coarse=len(years) > 1 and years[1] - years[0] > 1, unit="percent")
    if re.search(r"percentage of (the )?population( at mid-year)? residing in urban areas", title):
        return found
    sheet = key_of(source.sheet or "")
    if sheet == "urban" and "rural" in sheets and _complement(head, sheets["rural"]):
        return attrs.evolve(found, revision=2025)
    if sheet == "rural" and "urban" in sheets:
        return None
    if "rural" not in sheets and not re.search(r"file \d|thousands|rate of", title):
        if "national definitions percpop by" in name and "rural" not in name:
            return found
        if re.search("proportion urban|urban share|percent(age)? urban", name):
            return attrs.evolve(found, unit=None)
    if "wup" in name or "urbanization" in title or sheet == "urban":
        return Identity("urban", unusable="it is not the percentage urban by national definitions")
    return None


def _complement(urban: Table, rural: Table) -> bool:
    """Whether two sheets hold percentages: persons and growth rates come in the same layout."""
    year = urban.first_of("2020", "2010", "2000") or ""
    rows = min(len(urban), len(rural))
    if year not in rural:
        return False
    sums = pd.Series(_numbers(urban, year)[:rows] + _numbers(rural, year)[:rows]).dropna()
    return len(sums) > 0 and bool(abs(sums.median() - 100) < 0.2)


def _without_ages(head: Table) -> Identity | None:
    if named(head, *columns.YEAR):
        lacking = [name for name, names in columns.INDICATORS.items() if not named(head, *names)]
        if len(lacking) > 2:
            return None
        return Identity("indicators", unusable=f"it lacks {', '.join(lacking)}" * bool(lacking))
    has_dates = year_columns(head) or any(re.search("year ?start", key_of(n)) for n in head.header)
    is_of_cities = named(head, "City_Code")
    only_codes = named(head, *columns.ISO3, *columns.REGION) or len(head.header) <= 3
    if named(head, *columns.NAME) and only_codes and not has_dates and not is_of_cities:
        return Identity("locations")
    return None


def _are_groups(ages: list[str]) -> bool:
    spans = sorted(span for label in ages if (span := parse_age(label)))
    steps = np.diff(sorted({start for start, _ in spans}))
    if len(steps):
        return bool(np.median(steps) > 1)
    return any(end - start > 1 for start, end in spans)


def _sex_in(text: str) -> str:
    found = set(re.findall(r"\b(female|male)s?\b", text))
    return found.pop() if len(found) == 1 and "both sexes" not in text else ""


def _words(head: Table, column: str) -> set[str]:
    return {key_of(cell) for cell in head.distinct(column)[1]} - {""} if column in head else set()


def _numbers(head: Table, column: str) -> Array:
    """NaN for a cell that is none, which is refused only if the table comes to be used."""
    cells = head.text(column).tolist() if column in head else []
    return np.array([parse_number(cell.replace(",", "."), ".") for cell in cells], dtype=float)
