"""An ensemble with its tables and fan charts."""

import json
from functools import partial
from pathlib import Path

import pandas as pd
import xarray as xr

from famsim.files.csv_text import to_csv
from famsim.report import spread
from famsim.report.boundaries import Boundaries
from famsim.report.chart import Chart, along, fan_layers
from famsim.report.errors import errors_in_brief, observed_section
from famsim.report.headlines import HEADLINES, LEGEND, headline_rows, headlines_of, rounded, unshown
from famsim.report.methods.paragraph import methods, methods_section
from famsim.report.methods.sources import sources_section
from famsim.report.methods.studies import what_is_drawn
from famsim.report.notes import notes_section
from famsim.report.observed import OBSERVED, observed_charts, observed_table, with_marks
from famsim.report.page import REPORT, Section, render
from famsim.report.residences import residence_sections, residences_of, summed
from famsim.report.run_report import cautions
from famsim.report.titles import title_of
from famsim.results.folders import check_folder, write_folder

_TABLES = ("quantiles", "monte_carlo_errors", "draws", "failures")
_FILES = (*(f"tables/{name}.csv" for name in _TABLES), REPORT)
_SPREAD, _BY_PART = "tables/spread.csv", "tables/quantiles_by_part.csv"
_ENOUGH_DRAWS = 100
_BANDS = {0.025: "low_95", 0.1: "low_80", 0.5: "median", 0.9: "high_80", 0.975: "high_95"}


def check_ensemble_folder(folder: Path) -> None:
    """Refuse, before the draws, a folder that `write_ensemble` would refuse after them."""
    check_folder(folder, "ensemble", [*_FILES, _SPREAD, _BY_PART, OBSERVED])


def write_ensemble(drawn: xr.Dataset, folder: Path, boundaries: Boundaries | None = None) -> None:
    some = drawn["indicators"].sel(
        year=spread.tenth_years(drawn),
        measure=list(headlines_of(drawn["measure"].values)),
        residence=["total"],
    )
    tables = (
        drawn["quantiles"].to_dataframe("value").dropna().reset_index(),
        drawn["quantile_errors"].to_dataframe("error").dropna().reset_index(),
        some.to_dataframe("value").dropna().reset_index(),
        failure_table(drawn),
    )
    contents = [*(to_csv(table).encode() for table in tables), ensemble_report(drawn, boundaries)]
    files = dict(zip(_FILES, contents, strict=True))
    if "spread_shares" in drawn:
        files[_SPREAD] = to_csv(spread.spread_table(drawn)).encode()
    if "part_quantiles" in drawn:
        sums = drawn["part_quantiles"].to_dataframe("value").dropna().reset_index()
        columns = ["year", "part", "label", "measure", "quantile", "value"]
        files[_BY_PART] = to_csv(sums[columns]).encode()
    if len(pairs := observed_table(drawn)):
        files[OBSERVED] = to_csv(pairs).encode()
    write_folder(folder, "ensemble", drawn, files, [_SPREAD, _BY_PART, OBSERVED])


def failure_table(ensemble: xr.Dataset) -> pd.DataFrame:
    """Each failed draw with its error, and a row for each value that was drawn for it."""
    failed = ensemble.isel(draw=ensemble["error"].values != "")
    if "inputs" not in failed:
        return failed["error"].to_dataframe().reset_index()
    table = failed[["inputs", "error"]].to_dataframe(list(failed["inputs"].dims))
    table = table.dropna().reset_index()
    return table.set_axis(["draw", "measure", "year", "residence", "sex", "value", "error"], axis=1)


def ensemble_charts(drawn: xr.Dataset) -> dict[str, Chart]:
    pairs = observed_table(drawn)
    return _fans(drawn, pairs) | spread.spread_charts(drawn) | observed_charts(drawn, pairs)


def _fans(drawn: xr.Dataset, pairs: pd.DataFrame) -> dict[str, Chart]:
    bands = (
        drawn["quantiles"].sel(quantile=list(_BANDS)).assign_coords(quantile=list(_BANDS.values()))
    )
    note = "The line is the median. The bands hold 80% and 95% of the draws."
    found = {}
    for measure, (title, unit, _) in headlines_of(drawn["measure"].values).items():
        rows = headline_rows(bands, measure)
        table = rows.pivot(index=["residence", "year"], columns="quantile", values="value")
        table = table[list(_BANDS.values())].loc[rows["residence"].unique()].reset_index()
        layout = {
            "encoding": {"x": along("year")},
            "layer": fan_layers("median", unit),
            "height": 260,
        }
        if table["median"].notna().any():
            chart = Chart(title, table, layout, note, {"residence": "total"})
            found[measure] = with_marks(chart, pairs, measure)
    return found


def interval_table(drawn: xr.Dataset) -> pd.DataFrame:
    """The last year's median and 80% interval, as text."""
    last = drawn.isel(year=-1).sel(residence="total")
    rows = []
    for measure, (name, _, _) in headlines_of(drawn["measure"].values).items():
        own = last.sel(measure=measure)
        values = [*own["quantiles"].sel(quantile=[0.1, 0.5, 0.9]).values, own["central"].item()]
        rows.append([name, *rounded(measure, values)])
    header = [f"In {last['year'].item()}", "Low (10%)", "Median", "High (90%)", "Without shocks"]
    return pd.DataFrame(rows, columns=header)


def troubles(drawn: xr.Dataset) -> list[str]:
    failed, draws = drawn["draw"].values[drawn["error"].values != ""], drawn.sizes["draw"]
    notes = []
    if len(failed):
        notes.append(
            f"{len(failed)} of {draws} draws failed, so the quantiles are of the others and may be "
            f"biased. An ensemble's tables/failures.csv has their inputs. Draw {failed[0]}: "
            f"{drawn['error'].sel(draw=failed[0]).item()}"
        )
    if warned := int(drawn["warned"].sum()):
        notes.append(
            f"In {warned} of {draws} draws the run gave a warning, such as that an adjustment "
            "passed 1% of a residence."
        )
    return notes


def ensemble_report(drawn: xr.Dataset, boundaries: Boundaries | None = None) -> bytes:
    last = drawn["quantiles"].isel(year=-1).sel(residence="total", quantile=[0.1, 0.9])
    ranges = {m: " and ".join(rounded(m, last.sel(measure=m).values)) for m in HEADLINES}
    brief = (
        f"In 8 of 10 draws, {last['year'].item()} has between {ranges['households']} households, "
        f"of a mean size between {ranges['mean_household_size']}, and between "
        f"{ranges['population']} people. There are {drawn.sizes['draw']:,} draws, from the seed "
        f"{drawn.attrs['seed']}."
    )
    scenario, pairs = json.loads(drawn.attrs["scenario"]), observed_table(drawn)
    sections = [
        Section(
            "In brief",
            [brief, *spread.main_sources(drawn), *errors_in_brief(drawn, pairs)],
            tables={"": interval_table(drawn)},
            legend="Each draw is one run with its assumptions shocked at random. One in ten is "
            f"under “Low”, and one in ten over “High”. {LEGEND}",
        ),
        *residence_sections(
            residences_of(drawn), drawn["quantiles"], boundaries, partial(_of_part, drawn)
        ),
        Section("Over time", charts=list(_fans(drawn, pairs).values())),
        observed_section(drawn, pairs, observed_charts(drawn, pairs)),
        spread.drawn_section(drawn),
        spread.precision_section(drawn),
        methods_section(methods(drawn)),
        sources_section(scenario),
        notes_section(drawn),
    ]
    names = what_is_drawn(drawn)
    limit = (
        f"Only these are drawn: {names or 'the measures that the regions name'}. Any other "
        "assumption is taken as right."
    )
    notes = [limit, *cautions(drawn), *(f"Warning: {note}" for note in troubles(drawn))]
    notes += unshown(drawn["central"])
    if drawn.sizes["draw"] < _ENOUGH_DRAWS:
        notes.append(f"With fewer than {_ENOUGH_DRAWS} draws, the intervals are rough.")
    return render(title_of(drawn, ", with uncertainty"), scenario["description"], notes, sections)


def _of_part(drawn: xr.Dataset, naming: dict[str, str]) -> xr.DataArray:
    """Quantiles do not add up, so a part's are those of its sums in each draw."""
    measures = [*headlines_of(drawn["measure"].values), "population_65plus"]
    draws = drawn["indicators"].sel(measure=measures).isel(draw=drawn["error"].values == "")
    sums = summed(draws, naming).drop_sel(residence="total")
    parts = sums.quantile([0.1, 0.5, 0.9], "draw", method="weibull", skipna=False)
    total = drawn["quantiles"].reset_coords(drop=True).sel(residence=["total"])
    return xr.concat([parts, total], "residence", join="inner")
