"""The observed figures that results carry, and the residences that they are of."""

import json
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.residence_parts import TOTAL, ResidenceParts
from famsim.observers.household_measures import SHARES
from famsim.results.parts import parts_of

# For each choice of parts: the observations' labels of sums, with those that the sums have.
Sums: TypeAlias = dict[tuple[str, ...], dict[str, str]]
_COLUMNS = ["year", "residence", "measure", "value", "source"]


def as_attribute(observed: pd.DataFrame, parts: ResidenceParts) -> dict[str, str]:
    """An attribute, since a variable would be taken for one of the run's counts."""
    if not isinstance(observed, pd.DataFrame) or not {"year", "measure", "value"} <= {*observed}:
        raise InputError("`observed` must be a table with the columns year, measure and value.")
    table = with_residence(observed, parts).reindex(columns=_COLUMNS)
    try:
        table = table.dropna(subset="value").astype({"year": int, "value": float})
    except (TypeError, ValueError):
        raise InputError("`observed` must have numbers as its years and values.") from None
    table = table.astype({"source": object}).fillna({"residence": TOTAL, "source": ""})
    table = table.astype(dict.fromkeys(["residence", "measure", "source"], str))
    return {"observed": json.dumps(table.to_dict("list"), ensure_ascii=False)}


def observed_in(made: xr.Dataset) -> pd.DataFrame:
    """No rows if its scenario had none, or if an earlier release stored it."""
    return pd.DataFrame(json.loads(made.attrs.get("observed", "{}")), columns=_COLUMNS)


def observed_by(made: xr.Dataset, names: tuple[str, ...]) -> dict[str, str]:
    """The attribute for its sum by these parts, with the labels that the sum has."""
    if (table := observed_in(made)).empty:
        return {}
    labels = sums_among(set(table["residence"]), parts_of(made)).get(names, {})
    return as_attribute(table.replace({"residence": labels}), ResidenceParts())


def errors(table: pd.DataFrame, projected: str) -> "pd.Series[float]":
    """In points for shares, and otherwise in per cent of the column `observed`."""
    scale = np.where(table["measure"].isin(SHARES), 1.0, table["observed"])
    return 100 * (table[projected] - table["observed"]) / scale


def with_residence(observed: pd.DataFrame, parts: ResidenceParts) -> pd.DataFrame:
    """From any columns of the parts, where a blank is a total."""
    names = [name for name in parts if name in observed]
    if "residence" in observed or not names:
        return observed.assign(residence=observed.get("residence", TOTAL))
    rows = observed[names].fillna(TOTAL).to_dict("records")
    cells = [{str(n): str(label) for n, label in row.items() if label != TOTAL} for row in rows]
    return observed.assign(residence=[parts.label(cell) for cell in cells])


def sums_among(areas: set[str], parts: ResidenceParts) -> Sums:
    sums: Sums = {}
    for area in filter(parts.knows, sorted(areas)):
        grouping, (group,) = parts.read([area])
        if group >= 0:
            sums.setdefault(grouping.names, {})[area] = grouping.labels[group]
    return sums
