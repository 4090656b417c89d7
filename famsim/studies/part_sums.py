"""A run or an ensemble, summed over some parts of the residence."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.grouping import Grouping
from famsim.core.kernels import Array, ratio
from famsim.core.notes import note
from famsim.core.residence_parts import TOTAL
from famsim.results import netcdf
from famsim.results.levels import levels_attribute
from famsim.results.observed import observed_by
from famsim.results.parts import counts_in, grouping_of, parts_of, summed_by
from famsim.scenario.summaries import Shocks
from famsim.studies.quantiles import with_quantiles
from famsim.studies.regions import DENOMINATORS, OF_THE_ELDERLY


def sum_by(results: xr.Dataset, by: str | Sequence[str]) -> xr.Dataset:
    """Keep one part of the residence, such as the region, and sum over the others.

    Args:
        results: A run; or an ensemble, which is summed draw by draw.
        by: The part to keep, or several.

    Returns:
        A run or an ensemble whose residences are that part's labels. It can be written, charted
        and compared like any other.

    Example:
        >>> from famsim.testing import tiny_population
        >>> base = tiny_population(residences=["A/rural", "A/urban", "B/urban"])
        >>> results = famsim.Scenario(base.with_parts("region", "setting"), 2001).run()
        >>> sum_by(results, "region")["residence"].values.tolist()
        ['A', 'B']
    """
    kind = results.attrs.get("famsim_format")
    if kind not in ("results", "ensemble"):
        raise InputError("Only a run or an ensemble can be summed by a part.")
    observed = observed_by(results, grouping_of(results, by).names)
    results = results.assign_attrs(observed | levels_attribute(results))
    if kind == "ensemble":
        return netcdf.mark(with_quantiles(_draws_by(results, by)), "ensemble")
    names = [*counts_in(results), *(name for name in ("adjustments", "flows") if name in results)]
    summed = summed_by(results, by, names)
    if "flows" in summed:  # a move within a region is no flow between regions
        summed["flows"] = summed["flows"] * (summed["origin"] != summed["destination"])
    if dropped := sorted(set(map(str, results.data_vars)) - set(names)):
        left_out = (
            f"The sum by {grouping_of(results, by).in_words} leaves out {', '.join(dropped)}."
        )
        summed.attrs["notes"] = f"{summed.attrs.get('notes', '')}\n{left_out}".strip()
        note(left_out)
    return netcdf.mark(summed, "results")


def with_part_quantiles(
    drawn: xr.Dataset, shocks: Shocks | None = None, controlled: bool = True
) -> xr.Dataset:
    """An ensemble with the quantiles of its sums by each part, found as its other quantiles are."""
    found = [
        with_quantiles(_draws_by(drawn, name), shocks, controlled)["quantiles"]
        .drop_sel(residence=TOTAL)
        .rename(residence="part_sum")
        .assign_coords(part=("part_sum", [name] * len(labels)), label=("part_sum", labels))
        .drop_vars("part_sum")
        for name in parts_of(drawn)
        for labels in [grouping_of(drawn, name).labels]
    ]
    return drawn.assign(part_quantiles=xr.concat(found, "part_sum")) if found else drawn


def _draws_by(ensemble: xr.Dataset, by: str | Sequence[str]) -> xr.Dataset:
    grouping, measures = grouping_of(ensemble, by), ensemble["measure"].values.tolist()
    is_total = ensemble["residence"].values == TOTAL
    summed = summed_by(ensemble, by, ["error", "warned"])
    summed.attrs.pop("fingerprint", None)  # these draws cannot stand in for the scenario's own
    labels = np.array([*grouping.labels, *[TOTAL] * is_total.sum()], dtype=object)
    summed = summed.drop_vars(list(parts_of(ensemble)), errors="ignore").assign_coords(
        year=ensemble["year"], residence=labels, measure=ensemble["measure"]
    )
    for name in ("indicators", "central"):
        figures = ensemble.variables[name].transpose(..., "residence", "measure")
        sums = _summed_figures(figures.values[..., ~is_total, :], measures, grouping)
        summed[name] = figures.dims, np.concatenate([sums, figures.values[..., is_total, :]], -2)
    return summed


def _summed_figures(figures: Array, measures: list[str], grouping: Grouping) -> Array:
    """From [..., residence, measure]. A share or a mean is weighed by what it is a share of."""

    def figure(name: str) -> Array:
        return figures[..., measures.index(name)]

    sums = grouping.summed(figures, -2)
    for at, name in enumerate(measures):
        if name in DENOMINATORS:
            whole = figure(DENOMINATORS[name])
            if name in OF_THE_ELDERLY:  # of those in private households
                whole = ratio(figure("persons_65plus_alone"), figure("elderly_alone"), np.nan)
                whole = np.where(figure("population_65plus") > 0, whole, 0.0)
            part = np.where(whole == 0, 0.0, figure(name) * whole)
            sums[..., at] = ratio(grouping.summed(part, -1), grouping.summed(whole, -1), np.nan)
    return sums
