"""Writes a scenario's folder. The same tables give the same bytes."""

import json
from collections.abc import Hashable, Mapping
from pathlib import Path
from string import Template

import pandas as pd
import xarray as xr

import famsim
from famsim_usa.derive.states.marital import SURVEY_YEARS
from famsim_usa.derive.states.scenario import UNTIL

_TEMPLATE = Path(__file__).with_name("template.toml")
_FLOW_YEARS = {2000: "2005-2009", 2010: "2010-2019"}
_DIGITS = {"population_totals": "%.0f", "life_expectancy": "%.2f", "tfr": "%.3f"}
_GZIP = {"method": "gzip", "mtime": 0}


def write(
    folder: Path,
    calibrated: famsim.Scenario,
    levels: Mapping[str, xr.DataArray],
    trends: Mapping[str, Mapping[int, float]],
    observed: pd.DataFrame | None,
) -> None:
    year = calibrated.base.year
    folder.mkdir(parents=True, exist_ok=True)
    _write_base(calibrated.base, folder / "base.nc")
    fitted = {name: each.table for name, each in calibrated.schedules.items()}
    for name, table in {**levels, **fitted}.items():
        _rows(table, year).to_csv(
            folder / f"{name}.csv.gz",
            float_format=_DIGITS.get(name, "%.3g"),
            lineterminator="\n",
            compression=_GZIP,
        )
    if observed is not None:
        observed.to_csv(folder / "observed.csv", float_format="%.9g", lineterminator="\n")
    text = Template(_TEMPLATE.read_text(encoding="utf-8")).substitute(
        year=year,
        until=UNTIL[year],
        observed='observed = "observed.csv"' * (observed is not None),
        surveys=" and ".join(map(str, SURVEY_YEARS[year])),
        flows=_FLOW_YEARS[year],
        counted=int(levels["population_totals"]["year"].max()),
        trends="\n".join(f"{key} = {_path(path)}" for key, path in trends.items()),
        calibrated="".join(
            f'\n[schedules.{name}]\n{each.kind} = "{name}.csv.gz"\n'
            + "by_cohort = true\n" * each.by_cohort
            + f"source = {json.dumps(each.source)}\n"
            for name, each in calibrated.schedules.items()
        ),
    )
    (folder / f"usa-states-{year}.toml").write_text(text, encoding="utf-8")


def _write_base(base: famsim.Population, path: Path) -> None:
    """As `save_base` does, but packed more tightly."""
    famsim.save_base(base, path)
    stored = xr.load_dataset(path, engine="h5netcdf")
    tight = {"zlib": True, "complevel": 9, "shuffle": True}
    encoding: dict[Hashable, Mapping[str, object]] = dict.fromkeys(stored.data_vars, tight)
    encoding["population"] = {**tight, "chunksizes": stored["population"].shape}
    stored = stored.assign(population=stored["population"].astype("int32"))
    stored.drop_encoding().to_netcdf(path, engine="h5netcdf", encoding=encoding)


def _rows(table: xr.DataArray, first: int) -> pd.DataFrame:
    """From the base year on. A column for each age keeps the file small."""
    if "year" in table.dims:
        table = table.sel(year=slice(first, None))
    values = table.reset_coords(drop=True).to_series()
    return values.unstack("age") if "age" in table.dims else values.to_frame("value")


def _path(by_year: Mapping[int, float]) -> str:
    return "{ " + ", ".join(f"{year} = {factor:.3f}" for year, factor in by_year.items()) + " }"
