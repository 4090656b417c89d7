"""Finds the UN's tables in a folder."""

from functools import cache
from pathlib import Path

import pandas as pd

from famsim.core.errors import InputError

_FILES = {
    "locations": "locations",
    "population": "population_1july",
    "net_migration": "net_migration",
    "indicators": "indicators_annual",
    "death_rates": "death_rates",
    "birth_rates": "fertility_5year",
    "urban": "wup",
}


@cache
def read_un_table(folder: Path, name: str) -> pd.DataFrame:
    for path in sorted([*folder.glob("*"), *folder.glob("un/*")]):
        if path.name.startswith(_FILES[name]):
            return pd.read_csv(path)
    raise InputError(f"{folder}: there is no table of {name}.")
