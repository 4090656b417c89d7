"""The tables of a run's folder."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from famsim.core.kernels import Array, ratio
from famsim.core.statuses import APART, CO_WIFE
from famsim.observers.household_measures import ELDERLY_AGE, household_measures
from famsim.results.parts import counts_in, parts_of, summed_by
from famsim.results.traits import traits_of

_SKIPPED = "skipped_generation_households"
# All that `indicators` reads of the observers' counts.
COUNTS_OF_INDICATORS = frozenset(
    {"persons", "collective_persons", "households", "household_persons"}
    | {"living_arrangements", "never_married_men_by_home", _SKIPPED}
)
_ROWS = ("year", "residence")
_ELDERLY = slice(ELDERLY_AGE, None)


def summary_table(results: xr.Dataset, by: str | None = None) -> pd.DataFrame:
    """A run's population, households and flows, as in `tables/summary.csv`.

    Args:
        results: A run, from `Scenario.run` or `open_results`.
        by: A part of the residence. Its labels then stand in place of the residences.

    Returns:
        A row for each year and residence, and for their `total`. Flows run to the next year, so the
        last has none.

    Example:
        >>> from famsim.testing import tiny_population
        >>> results = famsim.Scenario(tiny_population(), 2002).run()
        >>> famsim.summary_table(results).query("residence == 'total'")["year"].tolist()
        [2000, 2001, 2002]
    """
    results = _by(results, by)
    return _labelled(results, _summary(results)).to_dataframe(["year", "residence"]).reset_index()


def _summary(results: xr.Dataset) -> dict[str, Array]:
    """Arrays here are [year, residence], with the total as the last residence."""

    def flow(*names: str) -> Array:
        return _totalled(results["events"].sel(event=list(names)))

    persons, households = _totalled(results["persons"]), _totalled(results["households"])
    collective = _totalled(results["collective_persons"])
    return {
        "population": persons,
        "collective_population": collective,
        "population_65plus": _totalled(results["persons"].sel(age=_ELDERLY)),
        "households": households,
        "mean_household_size": ratio(persons - collective, households, np.nan),
        "births": flow("births"),
        "deaths": flow("deaths"),
        "net_migration": flow("immigrants", "moves_in") - flow("emigrants", "moves_out"),
    }


def household_table(results: xr.Dataset, by: str | None = None) -> pd.DataFrame:
    """A run's households and the persons in them, as in `tables/households.csv`.

    Args:
        results: A run, from `Scenario.run` or `open_results`.
        by: A part of the residence. Its labels then stand in place of the residences.

    Returns:
        A row for each year, residence, type and size. The top size is open.
    """
    counts = _by(results, by)[["households", "household_persons"]]
    counts = counts.drop_vars(list(parts_of(results)), errors="ignore").rename(
        household_persons="persons"
    )
    return _with_total(counts).to_dataframe(["year", "residence", "type", "size"]).reset_index()


def measure_table(results: xr.Dataset) -> pd.DataFrame:
    """Each summary measure as asked and as realised, as in `tables/measures.csv`.

    Args:
        results: A run, from `Scenario.run` or `open_results`.

    Returns:
        A row for each year, residence, sex and measure.
    """
    columns = ["year", "residence", "sex", "measure", "asked", "realised"]
    if "measures_realised" not in results:
        return pd.DataFrame(columns=columns)
    both = results[["measures_asked", "measures_realised"]]
    table = both.to_dataframe(["year", "area", "sexes", "measure"]).dropna(how="all")
    return table.reset_index().set_axis(columns, axis=1)


def trait_table(results: xr.Dataset) -> pd.DataFrame:
    """Persons by each trait, and households by their marker's, as in `tables/traits.csv`."""
    tables = {
        (trait, label): _labelled(results, counts).to_dataframe(list(_ROWS))
        for trait, label, counts in _by_label(results)
    }
    table = pd.concat(tables, names=["trait", "label"]).reorder_levels([*_ROWS, "trait", "label"])
    return table.reset_index().sort_values("year", kind="stable", ignore_index=True)


def household_figures(results: xr.Dataset, by: str | None = None) -> pd.DataFrame:
    """The figures that household tables publish, such as the mean size and the shares by size.

    Args:
        results: A run, from `Scenario.run` or `open_results`.
        by: A part of the residence. Its labels then stand in place of the residences.

    Returns:
        The columns year, residence, measure and value.
    """
    results = _by(results, by)
    figures = _labelled(results, _figures(results)).to_dataarray("measure")
    return figures.to_dataframe("value", ["year", "residence", "measure"]).reset_index()


def indicators(results: xr.Dataset, by: str | None = None) -> xr.DataArray:
    """The figures that ensembles and comparisons keep of a run.

    Args:
        results: A run, from `Scenario.run` or `open_results`.
        by: A part of the residence. Its labels then stand in place of the residences.

    Returns:
        By year, residence and measure: the summary, the household figures, and a few more.
    """
    results = _by(results, by)
    found = _summary(results)
    alone = _totalled(results["living_arrangements"].sel(arrangement="alone", age=_ELDERLY))
    found["one_person_households"] = _totalled(results["households"].sel(size=1))
    found["persons_65plus_alone"] = alone
    if _SKIPPED in results:
        found[_SKIPPED] = _totalled(results[_SKIPPED])
    if "never_married_men_by_home" in results:
        found["never_married_men"] = _totalled(results["never_married_men_by_home"])
    found["share_65plus"] = ratio(found["population_65plus"], found["population"], np.nan)
    found["share_65plus_alone"] = ratio(alone, found["population_65plus"], np.nan)
    found |= {n: v for n, v in _figures(results).items() if n not in ("households", "mean_size")}
    found |= _optional_counts(results)
    coords = {**_rows(results), "measure": np.array(list(found), dtype=object)}
    return xr.DataArray(np.stack(list(found.values()), axis=-1), coords, (*_ROWS, "measure"))


def by_each_part(
    table: Callable[[xr.Dataset, str], pd.DataFrame], results: xr.Dataset
) -> pd.DataFrame:
    """A table's rows for each label of each part, without the total."""
    tables = {
        name: table(results, name).query("residence != 'total'") for name in parts_of(results)
    }
    rows = pd.concat(tables, names=["part", "row"]).rename(columns={"residence": "label"})
    rows = rows.set_index("year", append=True).reorder_levels(["year", "part", "row"])
    return rows.droplevel("row").reset_index().sort_values("year", kind="stable", ignore_index=True)


def _by(results: xr.Dataset, part: str | None) -> xr.Dataset:
    """The yearly counts by this part, from which shares and means are then worked out anew."""
    if part in (None, "residence"):
        return results
    yearly = [name for name in counts_in(results) if "year" in results[name].dims]
    return summed_by(
        results, str(part), [name for name in yearly if name != "households_by_marker"]
    )


def _optional_counts(results: xr.Dataset) -> dict[str, Array]:
    """Spouses apart, co-wives, and the persons and households with each label of a trait."""
    found = {
        f"persons_{status}": _totalled(results["persons"].sel(m=status))
        for status in (APART.name, CO_WIFE.name)
        if status in results["m"]
    }
    for trait, label, counts in _by_label(results):
        found |= {f"{of}_with_{trait}_{label}": values for of, values in counts.items()}
    return found


def _by_label(results: xr.Dataset) -> Iterator[tuple[str, str, dict[str, Array]]]:
    for trait in traits_of(results):
        counts = {
            of: _totalled(results[f"{of}_by_{trait}"], trait)
            for of in ("persons", "households")
            if f"{of}_by_{trait}" in results
        }
        for at, label in enumerate(results[trait].values.tolist()):
            yield trait, label, {of: values[..., at] for of, values in counts.items()}


def _figures(results: xr.Dataset) -> dict[str, Array]:
    elderly = results["living_arrangements"].sel(age=_ELDERLY)
    figures = household_measures(
        _totalled(results["households"], "type", "size"),
        _totalled(results["household_persons"]),
        _totalled(elderly, "arrangement"),
    )
    if _SKIPPED in results:
        skipped = _totalled(results[_SKIPPED])
        figures["skipped_generation"] = ratio(skipped, figures["households"], np.nan)
    return figures


def _totalled(counts: xr.DataArray, *kept: str) -> Array:
    """[year, residence, *kept], and NaN if there is nothing to sum. xarray's sums are slow."""
    values = counts.variable.transpose("year", "residence", *kept, ...).values
    summed = values.sum(tuple(range(2 + len(kept), values.ndim)))
    both = np.concatenate([summed, summed.sum(1, keepdims=True)], axis=1)
    return both if values.size else both * np.nan


def _rows(results: xr.Dataset) -> dict[str, Any]:
    areas = np.array([*results["residence"].values.tolist(), "total"], dtype=object)
    return {"residence": areas, "year": results["year"].values}


def _labelled(results: xr.Dataset, columns: dict[str, Array]) -> xr.Dataset:
    return xr.Dataset({name: (_ROWS, values) for name, values in columns.items()}, _rows(results))


def _with_total(counts: xr.Dataset) -> xr.Dataset:
    total = counts.sum("residence", skipna=False).expand_dims(residence=["total"])
    return xr.concat([counts, total], "residence")
