"""Reads paths of a measure that were drawn elsewhere."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from famsim.core import limits
from famsim.core.errors import InputError
from famsim.files import labels
from famsim.files.headers import key_of
from famsim.files.part_columns import with_residence_of_parts
from famsim.files.reading import read_table
from famsim.files.units import with_stated_unit


def read_trajectories(path: Path, parts: Sequence[str] = ()) -> xr.DataArray:
    """From draw, year and one column of values; residence, or its `parts`, and sex are optional."""
    table = with_residence_of_parts(read_table(path), parts)
    draw = table.first_of("draw", "trajectory") or "draw"
    keys = {
        name: table.whole_numbers(of).astype(int) for name, of in (("draw", draw), ("year", "year"))
    }
    if "residence" in table:
        keys["residence"] = table.text("residence")
    if "sex" in table:
        keys["sex"] = labels.sexes(table)
    others = [name for name in table.header if key_of(name) not in (draw, *keys)]
    if len(others) != 1:
        raise InputError(
            f"{path}: beside draw, year, residence and sex it needs one column of values, "
            f"and it has {len(others)}: {', '.join(others)}."
        )
    index = pd.MultiIndex.from_frame(pd.DataFrame(keys))
    if index.has_duplicates:
        table.refuse(index.duplicated(), "year", "is there twice for this draw. Keep one row.")
    limits.check_cells(int(np.prod(index.levshape, dtype=float)), f"{path}: it")
    table = with_stated_unit(table, others[0])
    values = table.numbers(others[0]) * table.unit_of(others[0])
    paths = xr.DataArray.from_series(pd.Series(values, index))
    if paths.isnull().any():
        cell = zip(keys, np.argwhere(np.isnan(paths.values))[0], strict=True)
        place = ", ".join(f"{dim} {paths[dim].values[at]}" for dim, at in cell)
        raise InputError(f"{path}: there is no row for {place}.")
    return paths
