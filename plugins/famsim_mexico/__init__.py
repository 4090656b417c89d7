"""Mexico: the scenario `mexico-2010`. `python -m famsim_mexico.derive` derives its tables."""

from collections.abc import Mapping
from pathlib import Path

import famsim

DATA = Path(__file__).parent / "data"


@famsim.hookimpl
def famsim_scenarios() -> Mapping[str, Path]:
    return {"mexico-2010": DATA / "mexico-2010.toml"}
