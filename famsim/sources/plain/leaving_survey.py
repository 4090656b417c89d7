"""Reads a survey of how long couples lived with their parents, and the ages at marriage."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.files import labels
from famsim.files.arrays import to_array
from famsim.files.picking import Pick
from famsim.files.reading import read_table
from famsim.schedules.graduation import split_ages
from famsim.schedules.home_leaving import HomeLeaving
from famsim.sources.reading import read_tidy


def read_leaving_survey(
    path: Path, heaps: Collection[int], encoding: str | None = None, decimal: str | None = None
) -> tuple[dict[str, HomeLeaving], dict[str, str]]:
    """Each `group`'s life table, and its `region`."""
    table = read_table(path, encoding=encoding, decimal=decimal)
    groups = table.text("group") if "group" in table else np.full(len(table), "all")
    regions = table.text("region") if "region" in table else groups
    home = labels.answers(table, "coresided") if "coresided" in table else np.full(len(table), True)
    duration, left = np.zeros(len(table)), np.zeros(len(table), bool)
    duration[home] = table.where(home).amounts("duration")
    left[home] = labels.answers(table.where(home), "left")
    if (duration > 100).any():
        table.refuse(
            duration > 100, "duration", "is over 100. Give years, with no code for unknown."
        )
    weight = labels.weights(table)
    schedules, region_of = {}, {}
    for group in dict.fromkeys(groups.tolist()):
        rows = groups == group
        region_of[group] = regions[rows][0]
        if (rows & (regions != region_of[group])).any():
            fault = f"is a second region for the group '{group}'. Give each region its own groups."
            table.refuse(rows & (regions != region_of[group]), "region", fault)
        try:
            schedules[group] = HomeLeaving.from_survey(
                duration[rows], left[rows], coresided=home[rows], weight=weight[rows], heaps=heaps
            )
        except InputError as error:
            raise InputError(f"{path}, group '{group}': {error}") from None
    return schedules, region_of


def read_marriage_ages(
    path: Path, encoding: str | None = None, decimal: str | None = None
) -> xr.DataArray:
    """The column `marriages` by single age. Age groups are split."""
    tidy = read_tidy(path, Pick("marriages", encoding=encoding, decimal=decimal))
    tidy.require("age")
    tidy.table.amounts("marriages")
    counts = to_array(tidy, blank=False, counts=True)
    counts = counts.sum([dim for dim in counts.dims if dim != "age"])
    start, last_end = counts["age"].values, float(counts["age_end"][-1])
    if not counts.sum() > 0:
        raise InputError(f"{path}: there are no marriages.")
    width = start[-1] - start[-2] if len(start) > 1 else 1
    return split_ages(counts, int(last_end if np.isfinite(last_end) else start[-1] + width))
