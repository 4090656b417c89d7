"""The charts of a run whose base has optional statuses or traits."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from famsim.core.space import ADULT_AGE, ADULTS
from famsim.core.statuses import APART, CO_WIFE
from famsim.report.areas import by_area, parts_chart
from famsim.report.chart import Chart, words
from famsim.report.page import Section
from famsim.results.statuses import optional_statuses

_SKIPPED = "skipped_generation_households"
PARTNERS_TRAITS = (
    "A household has the traits of its marker: the woman of a couple, or the lone adult; in three "
    "generations, the one in the middle. Partners' traits are assumed to be independent, given "
    "their ages and families: like does not seek like, and couples are not counted by both traits."
)


def status_charts(results: xr.Dataset) -> dict[str, Chart]:
    optional = optional_statuses(results)
    if not optional:
        return {}
    adults = by_area(results, "persons", ["sex", "m_detail"], age=ADULTS, percent="m_detail")
    title = f"Marital status of those aged {ADULT_AGE} and over"
    found = {"marital_status": parts_chart(title, adults, "Per cent").select(sex="Female")}
    if APART.name in optional:
        apart = _of_the_married(results, APART.name)
        found["spouses_apart"] = Chart.lines(
            "Spouses who live apart", apart, "percent", "Per cent of the married", "sex"
        ).with_note(
            "They count as married, and in households by whom they live with. "
            "Where one sex has more in the whole population, the surplus have a spouse abroad. "
            "Otherwise the two lines lie on each other."
        )
    if _SKIPPED in results:
        found["skipped_generation"] = Chart.lines(
            "Skipped-generation households", by_area(results, _SKIPPED), _SKIPPED, "Households"
        ).with_note(
            f"A child under {ADULT_AGE} lives in them with a grandparent and no parent. "
            "They are among the types above."
        )
    if CO_WIFE.name in optional:
        co_wives = _of_the_married(results, CO_WIFE.name).query("sex == 'Female'")
        found["co_wives"] = Chart.lines(
            "Co-wives", co_wives.drop(columns="sex"), "percent", "Per cent of married women"
        ).with_note("These are a man's wives beyond the first. They count as married.")
    return found


def _of_the_married(results: xr.Dataset, status: str) -> pd.DataFrame:
    table = by_area(results, "persons", ["sex", "m_detail"], m="married", percent="m_detail")
    return table[table["m_detail"] == words(status)].drop(columns="m_detail")


def trait_charts(results: xr.Dataset, trait: str) -> dict[str, Chart]:
    name = trait.replace("_", " ")
    titles = {"persons": f"Persons by {name}", "households": f"Households by their marker's {name}"}
    return {
        f"{of}_by_{trait}": parts_chart(title, by_area(results, of, [trait]), words(of))
        for of, title in titles.items()
        if f"{of}_by_{trait}" in results
    }


def trait_section(results: xr.Dataset, trait: str, charts: Mapping[str, Chart]) -> Section:
    years = results["snapshot"].values[[0, -1]].tolist()
    own = {of: charts.get(f"{of}_by_{trait}") for of in ("persons", "households")}
    shares = {words(trait): list(map(words, results[trait].values))}
    for of in (of for of, chart in own.items() if chart):
        table = by_area(results, of, [trait], year=years, percent=True)
        for year, rows in table[table["residence"] == "total"].groupby("year"):
            shares[f"{words(of)}, {year}"] = [f"{percent:.1f}%" for percent in rows["percent"]]
    drawn = [chart for chart in own.values() if chart]
    return Section(words(trait), [PARTNERS_TRAITS], drawn, {"": pd.DataFrame(shares)})
