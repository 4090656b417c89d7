"""Says that a run was held to another projection's persons, and by how much."""

import numpy as np
import pandas as pd
import xarray as xr

from famsim.report.chart import Chart
from famsim.report.page import Section
from famsim.report.rounding import count

_TITLE = "Held to given totals"
_CHANGES = {"persons_added_to_meet_totals": "Added", "persons_removed_to_meet_totals": "Removed"}
_ABOUT = (
    "At the end of each year that has totals, each age and sex is scaled to meet them, so one year "
    "can both add and remove. Those added and removed count in net migration. Large or one-sided "
    "changes mean that the scenario's births, deaths or migration differ from those behind the "
    "totals."
)
_LISTED = 10


def held_in_brief(results: xr.Dataset) -> list[str]:
    if (changes := _changes(results)) is None:
        return []
    added, removed = changes.sum(["year", "residence"]).values
    persons = _persons(results).sum("residence")
    shares = (changes.sum(["residence", "adjustment"]) / persons.where(persons > 0)).fillna(0)
    held = "This run was held to given totals of persons by age and sex"
    if added + removed < 0.5:
        return [f"{held}, and met them without adding or removing anybody."]
    if (last := int(shares["year"][shares > 0].max()) + 1) < results["year"].max():
        held += f" until {last}"
    return [
        f"{held}, so its population follows them and not its own rates alone. In all, that added "
        f"{count(added)} persons and removed {count(removed)}. Together they came to at most "
        f"{shares.max().item():.2%} of the population in a year, in {shares.idxmax().item():.0f}."
    ]


def held_charts(results: xr.Dataset) -> dict[str, Chart]:
    if (changes := _changes(results)) is None:
        return {}
    table = changes.sum("residence").to_dataframe("persons", ["year", "adjustment"]).reset_index()
    title = "Persons added and removed to meet the totals"
    return {"held_totals": Chart.lines(title, table, "persons", "Persons a year", "adjustment")}


def held_section(results: xr.Dataset) -> Section:
    if (changes := _changes(results)) is None:
        return Section(_TITLE)
    added, removed = changes.sum("year").transpose("adjustment", "residence").values
    start = _persons(results).isel(year=0).values
    net = (added - removed) / np.where(start > 0, start, np.nan)
    shares = ["-" if np.isnan(share) else f"{share:+.2%}" for share in net]
    rows = [
        (results["residence"].values[at], f"{added[at]:,.0f}", f"{removed[at]:,.0f}", shares[at])
        for at in np.argsort(-abs(net), kind="stable")[:_LISTED]
    ]
    header = [
        "Residence",
        "Added in all",
        "Removed in all",
        f"Net, of its persons in {results['year'].values[0]}",
    ]
    caption = (
        f"The {_LISTED} residences that changed most" if len(net) > _LISTED else "By residence"
    )
    charts = list(held_charts(results).values())
    return Section(_TITLE, [_ABOUT], charts, {caption: pd.DataFrame(rows, columns=header)})


def _changes(results: xr.Dataset) -> xr.DataArray | None:
    """Those added and those removed, by year and residence."""
    if "adjustments" not in results or not {*_CHANGES} & {*results["adjustment"].values}:
        return None
    changes = results["adjustments"].reindex(adjustment=list(_CHANGES)).dropna("year", how="all")
    changes = abs(changes.fillna(0)).assign_coords(adjustment=list(_CHANGES.values()))
    return changes if changes.size else None


def _persons(results: xr.Dataset) -> xr.DataArray:
    return results["persons"].sum(["sex", "m", "age"])
