"""A synthetic base beside the tables that it was built from."""

import numpy as np
import pandas as pd

from famsim.calibration.by_parts import areas_of
from famsim.calibration.household_fit import Target, measure
from famsim.calibration.marital import MaritalMargin
from famsim.core.axes import BY_AGE, BY_STATUS, compact, spread
from famsim.core.kernels import Array
from famsim.core.population import Population
from famsim.core.space import SEXES
from famsim.estimation.steady_unions import in_five_statuses


def fit_table(
    base: Population, persons: Array, margin: MaritalMargin, targets: list[Target]
) -> pd.DataFrame:
    """For tables by age, the row is that of the cell farthest from its figure."""
    space, rows = base.space, []
    published, reached = (compact(each, BY_AGE) for each in (persons, base.by_age))
    as_in_the_table = in_five_statuses(space.label(base.by_status, BY_STATUS))
    by_status = spread(as_in_the_table.sel(m=list(margin.statuses.names)).values, BY_STATUS)
    shares, shares_reached = (
        compact(each, BY_STATUS) for each in (margin.shares, margin.by_group(by_status))
    )
    gaps = np.nan_to_num(np.abs(shares_reached - shares))
    for place, residence in enumerate(space.residences):
        given, own = published[place], reached[place]
        sex, age = np.unravel_index(np.abs(own - given).argmax(), own.shape)
        rows.append(("population", residence, given.sum(), own.sum()))
        rows.append((f"population: {SEXES[sex]}, {age}", residence, given[sex, age], own[sex, age]))
        for sex, label in enumerate(SEXES):
            status, group = np.unravel_index(gaps[place, sex].argmax(), gaps.shape[2:])
            cell = place, sex, status, group
            name = (
                f"{margin.statuses.names[status]}: {label}, age group from {margin.starts[group]}"
            )
            rows.append((name, residence, shares[cell], shares_reached[cell]))
    areas = areas_of(space)
    found = zip(targets, measure(base, targets), strict=True)
    rows += [(target.measure, areas[target.area], target.value, value) for target, value in found]
    return pd.DataFrame(rows, columns=["margin", "residence", "published", "base"])
