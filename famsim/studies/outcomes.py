"""What a study keeps of a run: the indicators, and the counts of the observers that it varies."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from famsim.core.kernels import Array
from famsim.core.notes import listening
from famsim.results.tables import indicators
from famsim.scenario import running
from famsim.scenario.assembly import assemble
from famsim.scenario.builtin import standard_observers
from famsim.scenario.remarks import of_results
from famsim.scenario.varying import Varying
from famsim.studies.indicator_run import run_for_indicators


def run_outcomes(varying: Varying, paths: Mapping[str, Array]) -> xr.DataArray:
    """[year, residence, measure] of the run with these paths, and the warnings of its years."""
    return run_with_outcomes(varying, paths)[1]


def run_with_outcomes(
    varying: Varying, paths: Mapping[str, Array], with_levels: bool = False
) -> tuple[xr.Dataset, xr.DataArray]:
    """The run's counts, and the outcomes that are made of them."""
    scenario, standard = varying.with_paths(paths), standard_observers()
    # The standard observers' counts are in the indicators already.
    observers = [scenario.observers[name] for name in varying.observers if name not in standard]
    if not observers:
        results = run_for_indicators(scenario, with_levels)
        return results, indicators(results).assign_attrs(warnings=results.attrs["warnings"])

    with listening(quietly=True):  # the study says what there is to say of the inputs
        results = running.run(scenario, scenario.base, scenario.until, None, checks_jump_off=False)
    assembly, usual = assemble(scenario), indicators(results)
    first_year = assembly.calendar(scenario.base.year)
    names = [name for each in observers for name in each.observe(scenario.base, first_year)]
    counts = [_totalled(results[name], usual) for name in names if name not in usual["measure"]]
    of_inputs = of_results(scenario, assembly.heard, "")["warnings"].splitlines()
    warnings = [line for line in results.attrs["warnings"].splitlines() if line not in of_inputs]
    outcomes = xr.concat([usual, *counts], "measure")
    return results, outcomes.assign_attrs(warnings="\n".join(warnings))


def _totalled(count: xr.DataArray, like: xr.DataArray) -> xr.DataArray:
    """Summed over its other dims, as `query` does. One that is not by residence is the total."""
    cells = np.full((*like.shape[:-1], 1), np.nan)
    values = count.transpose("year", "residence", ..., missing_dims="ignore").values
    if "residence" in count.dims:
        by_residence = values.reshape(*values.shape[:2], -1)
        cells[:, :-1] = by_residence.sum(-1, keepdims=True)
    cells[:, -1] = values.reshape(len(values), -1).sum(-1, keepdims=True)
    name = np.array([count.name], dtype=object)
    coords = {"year": like["year"], "residence": like["residence"], "measure": name}
    return xr.DataArray(cells, coords, like.dims)
