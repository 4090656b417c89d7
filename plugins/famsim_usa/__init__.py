"""The United States: `usa-2017`, and by state `usa-states-2000` and `usa-states-2010`.

`python -m famsim_usa.derive` and `python -m famsim_usa.derive.states` derive their tables.
"""

from collections.abc import Mapping
from pathlib import Path

import famsim

DATA = Path(__file__).parent / "data"


@famsim.hookimpl
def famsim_scenarios() -> Mapping[str, Path]:
    return {
        "usa-2017": DATA / "usa-2017.toml",
        "usa-states-2000": DATA / "states-2000" / "usa-states-2000.toml",
        "usa-states-2010": DATA / "states-2010" / "usa-states-2010.toml",
    }
