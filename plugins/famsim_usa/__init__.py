"""The United States: the scenario `usa-2017`. `python -m famsim_usa.derive` derives its tables."""

from collections.abc import Mapping
from pathlib import Path

import famsim

DATA = Path(__file__).parent / "data"


@famsim.hookimpl
def famsim_scenarios() -> Mapping[str, Path]:
    return {"usa-2017": DATA / "usa-2017.toml"}
