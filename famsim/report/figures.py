"""The indicators as a table of regions names and shows them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from famsim.observers.household_measures import SHARES
from famsim.report.chart import words
from famsim.report.headlines import HEADLINES, headlines_of

MIGRATION_RATE = "net_migration_rate"
_OF_HOUSEHOLDS, _OF_ELDERLY = "Per cent of households", "Per cent of those aged 65+ in households"


class Figure(NamedTuple):
    name: str
    unit: str
    form: str

    @property
    def is_count(self) -> bool:
        return self.form == ",.0f"

    @property
    def decimals(self) -> int:
        """Those that a page keeps."""
        return 0 if self.form.endswith(",.0f") else 5


_NAMED = {
    MIGRATION_RATE: Figure("Net migration rate", "Per 1,000 persons a year", "+.1f"),
    "net_migration": Figure("Net migration", "Persons a year", "+,.0f"),
    "births": Figure("Births", "Persons a year", ",.0f"),
    "deaths": Figure("Deaths", "Persons a year", ",.0f"),
    "mean_size": Figure(*HEADLINES["mean_household_size"]),
    "population_65plus": Figure("Persons aged 65+", "Persons", ",.0f"),
    "persons_65plus_alone": Figure("Persons aged 65+ alone", "Persons", ",.0f"),
    "collective_population": Figure("Persons in collective households", "Persons", ",.0f"),
    "one_person_households": Figure("One-person households", "Households", ",.0f"),
    "skipped_generation_households": Figure("Skipped-generation households", "Households", ",.0f"),
    "never_married_men": Figure("Never-married men", "Persons", ",.0f"),
    "two_generation": Figure("Two-generation", _OF_HOUSEHOLDS, ".1%"),
    "other": Figure("Other types", _OF_HOUSEHOLDS, ".1%"),
    "elderly_alone": Figure("65+ in households, alone", _OF_ELDERLY, ".1%"),
    "elderly_with_spouse_only": Figure("65+ in households, with spouse only", _OF_ELDERLY, ".1%"),
}


def figures_of(measures: Iterable[str]) -> dict[str, Figure]:
    """Households and the other headlines first."""
    held = list(measures)
    known = {name: Figure(*each) for name, each in headlines_of(held).items()} | _NAMED
    if "size_1" in held:  # the same share under another name
        held = [name for name in held if name != "one_person"]
    order = dict.fromkeys(["households", *known, *held])
    return {name: known.get(name) or _unnamed(name) for name in order if name in held}


def _unnamed(measure: str) -> Figure:
    name = words(measure.replace("plus", "+"))
    name = re.sub(r" (?=(one|two) grandparent)", " with ", name)
    if measure.startswith("size_"):
        name = "Size " + name.removeprefix("Size ").replace(" ", " to ")
    return Figure(name, _OF_HOUSEHOLDS, ".1%") if measure in SHARES else Figure(name, "", ",.0f")
