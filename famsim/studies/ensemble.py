"""Many runs of a scenario, each with its measures drawn anew."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import xarray as xr

from famsim.core import limits
from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.notes import listening
from famsim.core.space import SEXES
from famsim.report.boundaries import MapSource, as_boundaries
from famsim.report.ensemble_report import check_ensemble_folder, write_ensemble
from famsim.report.residences import match_residences
from famsim.results import netcdf
from famsim.results.earlier import kept_files
from famsim.results.levels import levels_attribute
from famsim.scenario.provenance import content_hash, describe_run, for_the_report, to_json
from famsim.scenario.scenario import Scenario
from famsim.scenario.summaries import Shocks
from famsim.scenario.varying import Varying
from famsim.studies.checkpoint import clear_checkpoint, open_checkpoint
from famsim.studies.downscaling.central import NEEDED, central_counts
from famsim.studies.indicator_run import remarks
from famsim.studies.outcomes import run_outcomes, run_with_outcomes
from famsim.studies.part_sums import with_part_quantiles
from famsim.studies.quantiles import with_quantiles
from famsim.studies.runner import run_all


def draw_scenario(scenario: Scenario, seed: int, draw: int) -> Scenario:
    """One draw of an ensemble, to run in full or to look into.

    Args:
        scenario: A scenario with some uncertainty.
        seed: The ensemble's seed.
        draw: The draw's number, counted from 1.

    Returns:
        The scenario with that draw's measures in place of its own.
    """
    _check(scenario, draw, seed)
    varying = Varying.of(scenario, scenario.uncertainty)
    drawn = varying.with_paths(varying.draw(seed, draw))
    return attrs.evolve(drawn, snapshots=scenario.snapshots, name=f"{scenario.name}, draw {draw}")


def ensemble(
    scenario: Scenario,
    draws: int,
    seed: int,
    out: str | PathLike[str] | None = None,
    *,
    until: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int], None] = lambda finished: None,
    control_variates: bool = True,
    boundaries: MapSource = None,
) -> xr.Dataset:
    """Run a scenario many times, each with its uncertain measures drawn anew.

    Args:
        scenario: A scenario with some uncertainty.
        draws: How many runs.
        seed: The same seed gives the same draws, however many workers run them.
        out: A folder for `ensemble.nc`, the tables and the report. Each draw is kept there as it
            ends, so the same call resumes an interrupted one. Finished draws that this ensemble
            does not use are kept there too.
        until: The last year, if not the scenario's.
        workers: How many processes share the draws; by default one for each processor.
        scheduler: The address of a Dask scheduler, to run the draws there instead.
        progress: Called with the number of draws that are finished.
        control_variates: With 100 draws or more, correct the quantiles for how the drawn shocks
            happen to be off. Otherwise they are always those of the draws themselves.
        boundaries: A GeoJSON file, for a map in the report.

    Returns:
        Each draw's `indicators`, `inputs` and `error`, the `quantiles` and their Monte Carlo
        `quantile_errors`, and the indicators of the run without shocks as `central`. With 100
        draws or more, `spread_shares` has each assumption's share of the variance. The other
        variables that begin with `central` are that run's counts by age, for `downscale`.
    """
    folder = None if out is None else Path(out)
    if folder is not None:
        check_ensemble_folder(folder)
    _check(scenario, draws, seed)
    _check_trajectories(scenario, draws)
    varying = Varying.of(scenario, scenario.uncertainty, until)
    if (shapes := as_boundaries(boundaries)) is not None:
        match_residences(shapes, scenario.base.data["residence"])
    varying.draw(seed, draws)  # refuses bad trajectories before anything runs
    results, central = run_with_outcomes(varying, {}, with_levels=True)
    counts = central_counts(results) if NEEDED.issubset(results) else xr.Dataset()
    about = for_the_report(scenario) | levels_attribute(results)
    del results
    drawn = _run_draws(varying, central, draws, seed, workers, scheduler, folder, progress)
    shocks = Shocks.of(varying, seed, draws)
    drawn = with_quantiles(drawn, shocks, control_variates)
    drawn = with_part_quantiles(drawn, shocks, control_variates)
    drawn = netcdf.mark(drawn.assign(counts).assign_attrs(about), "ensemble")
    if folder is not None:
        write_ensemble(drawn, folder, shapes)
        clear_checkpoint(folder, draws)
    return drawn


def _run_draws(
    varying: Varying,
    central: xr.DataArray,
    draws: int,
    seed: int,
    workers: int | None,
    scheduler: str | None,
    folder: Path | None,
    progress: Callable[[int], None],
) -> xr.Dataset:
    """Draws that `folder` already has, finished or not as an ensemble, are not run again."""
    limits.check_cells(
        draws * central.size, f"With `draws` at {draws:,}, it", limits.RESULT_CELLS // 4
    )
    about = _provenance(varying.scenario, seed)
    values, warned = np.full((draws, *central.shape), np.nan), np.full(draws, False)
    waiting, errors = {number: number for number in range(1, draws + 1)}, [""] * draws

    def take(number: int, cells: Array, has_warning: bool) -> None:
        if waiting.pop(number, None):
            values[number - 1], warned[number - 1] = cells.reshape(central.shape), has_warning

    with open_checkpoint(folder, about["fingerprint"]) as checkpoint:
        for source in (_stored(folder, about["fingerprint"]), checkpoint.finished()):
            for finished in source:
                take(*finished)
        progress(draws - len(waiting))
        for outcome in run_all(partial(_run, varying, seed), dict(waiting), workers, scheduler):
            if outcome.error:
                errors[waiting.pop(outcome.key) - 1] = outcome.error
            else:
                checkpoint.keep(outcome.key, *outcome.value)
                take(outcome.key, *outcome.value)
            progress(draws - len(waiting))
    once = "\n".join(name for name, each in varying.variables.items() if not each.by_year)
    return xr.Dataset(
        {
            "indicators": (("draw", *central.dims), values),
            "central": central.drop_attrs(),
            "error": ("draw", errors),
            "warned": ("draw", warned),
            "inputs": _inputs(varying, seed, draws),
        },
        {"draw": np.arange(1, draws + 1)},
        about | remarks(varying.scenario, central.attrs["warnings"]) | {"drawn_once": once},
    )


def _check(scenario: Scenario, draws: int, seed: int) -> None:
    if draws < 1:
        raise InputError(f"Draws count from 1, and there is no draw {draws}.")
    if seed < 0:
        raise InputError(f"`seed` is {seed}; it must be 0 or more.")
    if not scenario.uncertainty:
        raise InputError(
            "The scenario has no uncertainty, so every draw would be the same. "
            'Add a table such as [uncertainty.fertility.tfr] with sd = 0.03 and scale = "log", '
            "or in Python use `with_uncertainty`."
        )


def _check_trajectories(scenario: Scenario, draws: int) -> None:
    given = {
        name: each.trajectories.sizes["draw"]
        for name, each in scenario.uncertainty.items()
        if each.trajectories is not None
    }
    if given and (most := min(given.values())) < draws:
        raise InputError(
            f"{min(given, key=given.__getitem__)} has only {most} trajectories, and `draws` is "
            f"{draws}. Set `draws` to {most} or fewer."
        )


def _run(varying: Varying, seed: int, number: int) -> tuple[Array, bool]:
    with listening(quietly=True):  # the run without shocks speaks for all the draws
        found = run_outcomes(varying, varying.draw(seed, number))
    return found.values, bool(found.attrs["warnings"])


def _provenance(scenario: Scenario, seed: int) -> dict[str, Any]:
    spreads = {
        name: attrs.asdict(each, recurse=False) for name, each in scenario.uncertainty.items()
    }
    for each in spreads.values():
        for key in ("common", "after"):
            if not each[key]:  # so that draws which were stored without the key are still found
                del each[key]
        if each["trajectories"] is not None:
            each["trajectories"] = content_hash(each["trajectories"].to_dataset(name="value"))
    about = describe_run(scenario, scenario.until, []) | {
        "uncertainty": to_json(spreads),
        "seed": str(seed),
    }
    inputs = to_json([about, version("famsim")])
    return about | {"fingerprint": hashlib.sha256(inputs.encode()).hexdigest()}


def _stored(folder: Path | None, fingerprint: str) -> Iterator[tuple[int, Array, bool]]:
    files = [folder / "ensemble.nc", *kept_files(folder, "ensemble")] if folder else []
    for file in files:
        if netcdf.marks(file, "ensemble").get("fingerprint") != fingerprint:
            continue
        earlier = netcdf.read(file, "ensemble")
        for at in np.flatnonzero(earlier["error"].values == ""):
            yield int(at) + 1, earlier["indicators"].values[at], bool(earlier["warned"].values[at])


def _inputs(varying: Varying, seed: int, draws: int) -> xr.DataArray:
    """Laid out like a run's `measures_asked`. Of a measure by birth order, it is the first's."""
    residences: Mapping[str, Any] = {"area": [*varying.scenario.base.space.residences, "total"]}
    coords = {"input": list(varying.central), "year": varying.years, **residences}
    coords["sexes"] = [*SEXES, "both"]
    cells = np.full((draws, *map(len, coords.values())), np.nan)
    for number in range(draws):
        for at, path in enumerate(varying.draw(seed, number + 1).values()):
            areas, sexes = (slice(-1) if size > 1 else slice(-1, None) for size in path.shape[1:3])
            cells[number, at, :, areas, sexes] = path[..., 0]
    return xr.DataArray(cells, coords, ("draw", *coords))
