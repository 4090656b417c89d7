"""The files of the Human Mortality Database and the Human Fertility Database."""

import re

import numpy as np

from famsim.files.published import Published, with_decimal_points, with_sex
from famsim.files.table import Table

_HMD_TITLES = {
    "death rates": "mx",
    "deaths": "deaths",
    "exposure": "population",
    "population": "population",
}


def recognise(table: Table) -> Published | None:
    title = table.title.casefold()
    if "Code" in table and ("ASFR" in table or "m1x" in table):
        return _hfd(table)
    if all(column in table for column in ("Year", "Age", "mx", "qx", "Tx")):
        return _life_table(table)
    if "(period " in title or "(abridged" in title or "methods protocol" in title:
        value = next((value for words, value in _HMD_TITLES.items() if words in title), "")
        return Published(with_decimal_points(table), value)
    return None


def _life_table(table: Table) -> Published:
    """Its sex is in its title, or else in its name, as in `fltper_1x1.txt`."""
    in_title = re.search(r"\b(fe)?males\b", table.title.casefold())
    sex = in_title or re.match(r"(f|m)ltper", table.path.name)
    table = with_decimal_points(table)
    return Published(with_sex(table, sex[0][0]) if sex else table, "mx")


def _hfd(table: Table) -> Published:
    """A dot is a parity that nobody of that age has reached, so its rate is 0."""
    table = with_decimal_points(table)
    rates = [name for name in table.header if re.fullmatch(r"m\dp?x", name)]
    if not rates:
        return Published(table, "ASFR")
    long = table.gather({name: str(int(name[1]) - 1) for name in rates}, "p", "rate")
    cells = long.text("rate")
    return Published(long.with_column("rate", np.where(cells == ".", "0", cells)), "rate")
