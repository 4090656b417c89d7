"""What an ensemble drew, which assumptions make up its spread, and how exact its quantiles are."""

import json
from typing import Any

import pandas as pd
import xarray as xr

from famsim.report.areas import MOST_RESIDENCES
from famsim.report.chart import COLOURS, Chart, amount, assumption_in_words
from famsim.report.headlines import HEADLINES, headlines_of, shown_areas
from famsim.report.methods.studies import shocks_in_words
from famsim.report.page import Section

_REST = "Their interplay, and the rest"
_ENDS = {0.1: "Low (10%)", 0.5: "Median", 0.9: "High (90%)"}
_NAMED_IN_BRIEF, _FEW_DRAWS = 3, 20


def tenth_years(drawn: xr.Dataset) -> list[int]:
    years = drawn["year"].values.tolist()
    return sorted({*years[::10], years[-1]})


def spread_table(drawn: xr.Dataset) -> pd.DataFrame:
    shares = drawn["spread_shares"].sel(year=tenth_years(drawn))
    return shares.to_dataframe("share").dropna().reset_index()


def spread_charts(drawn: xr.Dataset) -> dict[str, Chart]:
    if "spread_shares" not in drawn:
        return {}
    areas = shown_areas(drawn["central"], MOST_RESIDENCES)
    shown = {"year": tenth_years(drawn), "residence": areas}
    shares = drawn["spread_shares"].sel(shown).sel(measure=list(HEADLINES))
    wide = 100 * shares.to_series().unstack("assumption").dropna()
    wide = wide.rename(columns=assumption_in_words).assign(**{_REST: 100 - wide.sum(axis=1)})
    table = wide.melt(ignore_index=False, value_name="percent").reset_index()
    table = table.assign(
        year=table["year"].astype(str), measure=[HEADLINES[name][0] for name in table["measure"]]
    ).rename(columns={"measure": "outcome"})
    if table.empty:
        return {}
    layout = {
        "mark": {"type": "bar", "tooltip": True, "color": COLOURS[0]},
        "encoding": {
            "x": amount("percent", "Per cent of the variance"),
            "y": {"field": "assumption", "title": None, "sort": "-x", "axis": {"labelLimit": 260}},
        },
        "height": 22 * max(wide.shape[1], 4),
    }
    note = (
        "From a linear regression of the draws on their shocks. Assumptions that move together "
        "share their joint effect, so one that offsets another can be below 0."
    )
    if drawn.sizes["residence"] > MOST_RESIDENCES + 1:
        note += f" The {MOST_RESIDENCES} largest residences are here; tables/spread.csv has all."
    selected = {"residence": "total", "outcome": "Households", "year": table["year"].max()}
    return {"spread": Chart("What makes up the spread", table, layout, note, selected)}


def main_sources(drawn: xr.Dataset) -> list[str]:
    """A sentence, if the draws are enough to tell."""
    if "spread_shares" not in drawn:
        return []
    last = drawn["spread_shares"].isel(year=-1).sel(residence="total", measure="households")
    top = last.to_series().dropna().nlargest(_NAMED_IN_BRIEF)
    named = [f"“{assumption_in_words(str(name))}” ({share:.0%})" for name, share in top.items()]
    lead = f"The spread of households in {last['year'].item()} comes most from"
    return [f"{lead} {', '.join(named)}."] if named else []


def precision(drawn: xr.Dataset) -> str:
    errors = _error_shares(drawn).sel(quantile=[0.1, 0.9])
    if errors.isnull().all():
        return "The draws do not differ, so they have no Monte Carlo error to show."
    how = (
        "are those of the draws themselves"
        if drawn.attrs["quantile_method"] == "plain"
        else "are corrected by control variates"
    )
    return (
        f"The quantiles {how}. In {errors['year'].item()}, the Monte Carlo error of a headline's "
        f"low or high end is at most {float(errors.max()):.1%} of its 80% interval."
    )


def _error_shares(drawn: xr.Dataset) -> xr.DataArray:
    """The last year's errors, over the width of the 80% interval."""
    last = drawn.isel(year=-1).sel(residence="total", measure=list(HEADLINES))
    width = last["quantiles"].sel(quantile=0.9, drop=True) - last["quantiles"].sel(quantile=0.1)
    return last["quantile_errors"] / width.where(width > 0).drop_vars("quantile")


def precision_section(drawn: xr.Dataset) -> Section:
    last = drawn.isel(year=-1).sel(residence="total", quantile=list(_ENDS))
    rows = [
        [name, *(_two_digits(error, form) for error in last["quantile_errors"].sel(measure=key))]
        for key, (name, _, form) in headlines_of(drawn["measure"].values).items()
    ]
    table = pd.DataFrame(rows, columns=[f"In {last['year'].item()}", *_ENDS.values()])
    meaning = "With another seed, a quantile would typically be this far from its true value."
    if drawn.sizes["draw"] < _FEW_DRAWS:
        meaning += " So few draws cannot tell these errors well, least of all at the ends."
    return Section("Monte Carlo error", [f"{precision(drawn)} {meaning}"], tables={"": table})


def _two_digits(error: xr.DataArray, form: str) -> str:
    if error.isnull():
        return "-"
    if form.endswith("%"):
        return f"± {100 * float(error):.2f} points"
    rounded = float(f"{float(error):.2g}")
    return f"± {rounded:,.0f}" if rounded >= 10 else f"± {rounded:.2g}"


def drawn_section(drawn: xr.Dataset) -> Section:
    spreads = json.loads(drawn.attrs.get("uncertainty", "{}"))
    once = drawn.attrs.get("drawn_once", "").splitlines()
    rows = [
        (assumption_in_words(name), _shocks(each, name in once), each["source"] or "Not stated.")
        for name, each in spreads.items()
    ]
    table = pd.DataFrame(rows, columns=["Assumption", "Shocks", "Source"])
    is_repeated = (table["Source"] == table["Source"].shift()) & (table["Source"] != "Not stated.")
    tables = (
        {"": table.assign(Source=table["Source"].mask(is_repeated, "As above."))} if rows else {}
    )
    lacking = (
        "These assumptions differ from draw to draw. To tell how much of the spread comes from "
        "each takes at least 100 draws, and none that failed."
    )
    said = [lacking] if rows and "spread_shares" not in drawn else []
    return Section("What is drawn", said, list(spread_charts(drawn).values()), tables)


def _shocks(each: dict[str, Any], is_once: bool) -> str:
    text = shocks_in_words(each, is_once)
    shared = f"; correlation {each['common']:g} with a common shock" if each.get("common") else ""
    return text[0].upper() + text[1:] + shared
