"""Marital status by age and sex, from World Marriage Data."""

import math
import re

import numpy as np
import pandas as pd
import xarray as xr

from famsim.core.space import SEXES, STATUSES
from famsim.io import labels
from famsim.io.age_labels import Span, parse_age
from famsim.io.sheets import key_of
from famsim.io.table import Table

_GROUP = r"\d+-\d+|\d+\+"
_STARTS = list(range(15, 75, 5))
_STATUSES = {**labels.STATUSES, "visiting partner": "single"}
_NEEDED = {"single", "married", "widowed"}


def marital_observations(table: Table) -> dict[int, xr.DataArray]:
    """By year: shares by sex, `m` and each group's first age, from sources that have both sexes."""
    table = table.where(table.text("sex") != "")  # both sexes together
    groups = [name for name in table.header if re.fullmatch(_GROUP, name)]
    note = table.first_of("note_age_groups", "note on non-standard age groups")
    rows = pd.DataFrame(
        {
            "year": [int(cell[:4]) for cell in table.text("year")],
            "source": table.text("source") if "source" in table else "",
            "sex": labels.sexes(table),
            "m": [
                _STATUSES.get(key_of(c), "")
                for c in table.text(table.first_of("status") or "marital status")
            ],
            "note": table.text(note) if note else "",
            **{group: table.amounts(group, blank=True) for group in groups},
        }
    )
    found: dict[int, xr.DataArray] = {}
    for _, source in rows.groupby(["year", "source"]):
        by_sex = [_of_one_sex(source[source["sex"] == sex], groups) for sex in SEXES]
        if all(by_sex):
            shares, year = _on_one_grid(by_sex), int(source["year"].iloc[0])
            if year not in found or shares.count() > found[year].count():
                found[year] = shares
    return found


def _of_one_sex(rows: pd.DataFrame, groups: list[str]) -> dict[Span, "pd.Series[float]"]:
    """Nothing, if statuses are lumped together or the young are in groups too wide to use."""
    if _NEEDED - set(rows["m"]) or "" in set(rows["m"]):
        return {}
    percent = rows.groupby("m")[groups].sum().reindex(STATUSES, fill_value=0.0)
    given = [group for group in groups if 90 < percent[group].sum() < 110]
    # A note lists the columns that stand for other ages and then those ages, or all the ages.
    shown, _, meant = (
        re.findall(_GROUP, part) for part in rows["note"].iloc[0].partition("pertain")
    )
    if len(meant) != len(shown or given) and meant:
        return {}
    real = dict(zip(shown or given, meant, strict=False))
    spans = {
        span: percent[g] / percent[g].sum() for g in given if (span := parse_age(real.get(g, g)))
    }
    usable = len(spans) >= 5 and min(spans)[0] < 20 and all(e - s <= 10 for s, e in spans if s < 35)
    return spans if usable else {}


def _on_one_grid(by_sex: list[dict[Span, "pd.Series[float]"]]) -> xr.DataArray:
    """Five-year groups. An open group is kept only if both sexes have the same one."""
    opens = {next((start for start, end in spans if end == math.inf), None) for spans in by_sex}
    last = opens.pop() if len(opens) == 1 else None
    starts = [start for start in _STARTS if last is None or start <= last]
    values = np.full((len(SEXES), len(STATUSES), len(starts)), np.nan)
    for sex, spans in enumerate(by_sex):
        for (first, end), shares in spans.items():
            covered = [first // 5 * 5 <= start < end for start in starts]
            if end < math.inf or first == last:
                values[sex][:, covered] = shares.to_numpy()[:, None]
    return xr.DataArray(values, {"sex": list(SEXES), "m": list(STATUSES), "age": starts})
