"""China, rural and urban. `python -m famsim_china.derive` derives its tables."""

from collections.abc import Mapping
from pathlib import Path

import famsim

DATA = Path(__file__).parent / "data"


@famsim.hookimpl
def famsim_scenarios() -> Mapping[str, Path]:
    return {path.stem: path for path in sorted(DATA.glob("china-*.toml"))}


@famsim.hookimpl
def famsim_processes() -> "Mapping[str, type[famsim.Process]]":
    from famsim_china import customs

    return {
        "china_births": customs.BirthsWithinMarriage,
        "china_formation": customs.PatrilocalFormation,
        "china_dissolution": customs.RegisteredDivorce,
    }
