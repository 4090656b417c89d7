"""Which assumption drives which outcome."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.notes import listening
from famsim.report.sensitivity_report import check_sensitivity_folder, write_sensitivity
from famsim.results import netcdf
from famsim.results.levels import levels_attribute
from famsim.scenario.provenance import describe_run, for_the_report, to_json
from famsim.scenario.scenario import Scenario
from famsim.scenario.varying import Varying, usual_variables
from famsim.studies.indicator_run import remarks
from famsim.studies.outcomes import run_outcomes, run_with_outcomes
from famsim.studies.runner import run_all

_SIDES = {"lower": -1.0, "higher": 1.0}
_SOBOL = {
    "first_order": "S1",
    "first_order_margin": "S1_conf",
    "total": "ST",
    "total_margin": "ST_conf",
}


def sensitivity(
    scenario: Scenario,
    measures: Sequence[str] = (),
    out: str | PathLike[str] | None = None,
    *,
    step: float = 0.05,
    sobol: int = 0,
    seed: int = 0,
    until: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] = lambda finished, runs: None,
) -> xr.Dataset:
    """Find how the last year's indicators respond to each assumption.

    Args:
        scenario: The scenario to vary.
        measures: What to vary, such as `fertility.tfr`, `schedules.divorce` or
            `steps.heatwave.factor`; by default the scenario's measures and all that is uncertain.
        out: A folder for `sensitivity.nc`, the tables and the report.
        step: The share by which each measure moves, down and up.
        sobol: The number of samples for Sobol indices, a power of 2; or 0 for none.
        seed: The seed of those samples.
        until: The last year, if not the scenario's.
        workers: How many processes share the runs; by default one for each processor.
        scheduler: The address of a Dask scheduler, to run them there instead.
        progress: Called with the number of runs that are finished, and the number in all.

    Returns:
        The `central` indicators, their `outcomes` as each measure moves alone, the `elasticity`
        of each to each, and the `sobol` indices if they were asked for.
    """
    if out is not None:
        check_sensitivity_folder(Path(out))
    study = _study(scenario, measures, step, sobol, seed, until, workers, scheduler, progress)
    if out is not None:
        write_sensitivity(study, Path(out))
    return study


def _study(
    scenario: Scenario,
    measures: Sequence[str],
    step: float,
    samples: int,
    seed: int,
    until: int | None,
    workers: int | None,
    scheduler: str | None,
    progress: Callable[[int, int], None],
) -> xr.Dataset:
    """The last year's indicators as each measure moves alone, and Sobol indices from `samples`."""
    if not 0 < step < 1:
        raise InputError(f"`step` is {step}; it is a share of the measure, such as 0.05.")
    measures = [measures] if isinstance(measures, str) else measures
    names = list(dict.fromkeys(measures or usual_variables(scenario)))
    if not names:
        raise InputError(
            "The scenario sets no measure. Name one to vary in `measures`, such as fertility.tfr."
        )
    varying = Varying.of(scenario, dict.fromkeys([*names, *scenario.uncertainty]), until)
    if varying.scenario.until == scenario.base.year:
        raise InputError(f"`until` is the base year, {scenario.base.year}. Give a later one.")
    results, central = run_with_outcomes(varying, {}, with_levels=True)
    for_report = for_the_report(scenario) | levels_attribute(results)
    del results
    runs: dict[Any, Mapping[str, Array]] = {
        (name, side): {name: varying.stepped(name, step, sign)}
        for name in names
        for side, sign in _SIDES.items()
    }
    factors = names if measures or not scenario.uncertainty else list(scenario.uncertainty)
    if samples:
        for row, chances in enumerate(_sobol_design(factors, samples, seed)):
            runs[row] = {n: _at(varying, n, u, step) for n, u in zip(factors, chances, strict=True)}

    warnings, central = central.attrs["warnings"].splitlines(), _last(central)
    for name in names:
        if all((runs[name, side][name] == varying.central[name]).all() for side in _SIDES):
            warnings.append(f"No step moves {name}: it is 0, or is held by its bounds.")
    found = {}
    for outcome in run_all(partial(_run, varying), runs, workers, scheduler):
        found[outcome.key] = np.full(central.shape, np.nan) if outcome.error else outcome.value
        if outcome.error:
            last = {
                name: round(float(path[-1].mean()), 4) for name, path in runs[outcome.key].items()
            }
            warnings.append(
                f"The run that ends at {last} failed: {' '.join(outcome.error.split())}"
            )
        progress(len(found), len(runs))

    outcomes = np.array([[found[name, side] for side in _SIDES] for name in names])
    shifts = [[_shift(varying.central[n], runs[n, side][n]) for side in _SIDES] for n in names]
    study = xr.Dataset(
        {
            "central": central,
            "outcomes": (("assumption", "side", *central.dims), outcomes),
            "shift": (("assumption", "side"), shifts),
        },
        {"assumption": names, "side": list(_SIDES)},
    )
    study["elasticity"] = _elasticity(study)
    if samples:
        rows = np.array([found[row] for row in range(samples * (len(factors) + 2))])
        study["sobol"] = _sobol_indices(factors, rows, seed, central)
    about = describe_run(varying.scenario, varying.scenario.until, []) | for_report
    settings = to_json({"step": step, "samples": samples, "seed": seed})
    about |= {"settings": settings} | remarks(varying.scenario, "\n".join(sorted(set(warnings))))
    return netcdf.mark(study.assign_attrs(about), "sensitivity")


def _last(indicators: xr.DataArray) -> xr.DataArray:
    """The last year has no flows, so those are of the year that leads to it."""
    last = indicators.isel(year=-1, drop=True).drop_attrs()
    is_flow = last["measure"].isin(["births", "deaths", "net_migration"])
    return last.where(~is_flow, indicators.isel(year=-2, drop=True))


def _run(varying: Varying, paths: Mapping[str, Array]) -> Array:
    with listening(quietly=True):  # the run without changes speaks for all
        return _last(run_outcomes(varying, paths)).values


def _shift(central: Array, path: Array) -> float:
    """The log of the measure's change, which is less than the step where it met a bound."""
    if central.min() <= 0 or path[1:].sum() <= 0:
        return np.nan
    return float(np.log(path[1:].sum() / central[1:].sum()))


def _elasticity(study: xr.Dataset) -> xr.DataArray:
    """Between the two sides; or from the centre, if one failed or took the measure below 0."""
    relative = study["outcomes"] / study["central"].where(study["central"] != 0)
    change = xr.ufuncs.log(relative.where((relative > 0) & study["shift"].notnull()))
    sign = xr.DataArray(list(_SIDES.values()), {"side": list(_SIDES)})
    moved = (sign * study["shift"]).where(change.notnull()).sum("side")
    elasticity: xr.DataArray = (sign * change).sum("side") / moved.where(moved > 0)
    return elasticity


def _at(varying: Varying, name: str, chance: float, step: float) -> Array:
    """The path at that quantile: of the measure's uncertainty, or else evenly within the step."""
    from scipy.special import ndtri

    each = varying.scenario.uncertainty.get(name)
    if each is None or each.sd is None:
        return varying.stepped(name, step, 2 * chance - 1)
    return varying.at_score(name, float(ndtri(chance)))


def _problem(names: list[str]) -> dict[str, Any]:
    return {"num_vars": len(names), "names": names, "bounds": [[1e-4, 1 - 1e-4]] * len(names)}


def _sobol_design(names: list[str], samples: int, seed: int) -> Array:
    if not 8 <= samples <= 2**16 or samples & (samples - 1):
        raise InputError(
            f"`sobol` is {samples}; it must be a power of 2 from 8 to 65536, such as 64."
        )
    try:
        from SALib.sample import sobol
    except ImportError:
        raise InputError("Sobol indices need SALib: pip install SALib") from None
    return np.asarray(sobol.sample(_problem(names), samples, calc_second_order=False, seed=seed))


def _sobol_indices(names: list[str], rows: Array, seed: int, like: xr.DataArray) -> xr.DataArray:
    """NaN for an outcome that does not vary, and for all if a run failed: none can be left out."""
    from SALib.analyze import sobol

    cells = np.full((len(names), len(_SOBOL), *like.shape), np.nan)
    for area, measure in np.ndindex(like.shape):
        outcomes = rows[:, area, measure]
        if np.ptp(outcomes) > 1e-9 * np.abs(outcomes).max():
            # SALib takes a seed of 0 for none.
            found = sobol.analyze(_problem(names), outcomes, False, seed=seed + 1)
            cells[:, :, area, measure] = np.transpose([found[key] for key in _SOBOL.values()])
    coords = {"factor": names, "statistic": list(_SOBOL), **{d: like[d].values for d in like.dims}}
    return xr.DataArray(cells, coords)
