"""Occurrence/exposure schedules from event histories."""

from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.space import ADULT_AGE, SEXES
from famsim.core.statuses import STATUSES
from famsim.core.wording import counted
from famsim.estimation.estimates import Estimates
from famsim.estimation.smoothing import graduated, sample_scale
from famsim.sources.histories import Histories, completed_years

_AGES, _TOP_PARITY, _OLDEST_MOTHER = 121, 3, 49
_UNPARTNERED = ("single", "widowed", "divorced")
# Each schedule's event, and the statuses at risk of it.
_UNION_SCHEDULES = {
    "first_marriage": ("marriage", ("single",)),
    "remarriage": ("marriage", ("widowed", "divorced")),
    "cohabitation": ("cohabitation", _UNPARTNERED),
    "marriage_from_cohabitation": ("marriage", ("cohabiting",)),
    "divorce": ("separation", ("married",)),
    "separation": ("separation", ("cohabiting",)),
}


def estimate_from_histories(
    histories: Histories,
    years: float = 10,
    *,
    after_cohabitation: Literal["divorced", "single"] = "divorced",
    men_later: float = 2.5,
) -> Estimates:
    """Estimate smoothed rates of unions, dissolutions and births from dated events.

    Args:
        histories: The respondents' events, from `read_histories`.
        years: The rates are of so many years before each interview.
        after_cohabitation: The status of those whose cohabitation ends. It must be that of the
            scenario's step `dissolution`.
        men_later: If only one sex is given, men are taken to have women's rates so many years
            later.

    Returns:
        The schedules, with their events and exposure.
    """
    if not years > 0:
        raise InputError(f"`years` is {years:g}; it must be above 0.")
    if after_cohabitation not in ("divorced", "single"):
        raise InputError("`after_cohabitation` must be 'divorced' or 'single'.")
    estimates = Estimates(notes=histories.report())
    spells = _spells(histories, years, after_cohabitation, estimates.notes)
    exposure, scale = _exposure(spells), sample_scale(histories.persons["weight"].to_numpy())
    sexes = [sex for sex in SEXES if exposure.sel(sex=sex).any()]
    source = f"{histories.source}: rates of the last {years:g} years, smoothed."

    def add(name: str, events: xr.DataArray, at_risk: xr.DataArray) -> None:
        if not (events.any() and at_risk.any()):
            estimates.notes.append(f"There are no events for `{name}`, so it is left out.")
        else:
            estimates.add(name, graduated(events, at_risk, scale), source, men_later)

    for name, (event, statuses) in _UNION_SCHEDULES.items():
        cells = {"sex": sexes, "m": list(statuses) if len(statuses) > 1 else statuses[0]}
        counts = (
            each.sel(cells, drop=True).sum("p") for each in (_events(spells, event), exposure)
        )
        add(name, *(each.sel(age=slice(ADULT_AGE, None)) for each in counts))
    statuses = STATUSES[: 4 + bool(exposure.sel(m="cohabiting").any())]
    mothers = {"sex": "female", "m": list(statuses), "age": slice(ADULT_AGE, _OLDEST_MOTHER)}
    births, women = (each.sel(mothers, drop=True) for each in (_events(spells, "birth"), exposure))
    add("fertility", births.sum(["m", "p"]), women.sum(["m", "p"]))
    add("fertility_by_parity", births, women)
    if not estimates.schedules:
        raise InputError(f"{histories.source}: nothing happened in the last {years:g} years.")
    oldest = int(exposure["age"][exposure.sum(["sex", "m", "p"]) > 0].max())
    estimates.notes.append(f"Nobody was seen above age {oldest}; a scenario has no events there.")
    return estimates


def _spells(
    histories: Histories, years: float, after_cohabitation: str, notes: list[str]
) -> pd.DataFrame:
    """A row for each stretch of one status and parity within the window, by age, and its event."""
    events, persons = histories.events, histories.persons
    undated = events.loc[events["date"].isna(), "person"].unique()
    if len(undated):
        who = counted(len(undated), "respondent", "are")
        notes.append(f"{who} left out: a birth's date is missing.")
    interviews = pd.DataFrame(
        {"person": persons.index, "event": "", "date": persons["interviewed"]}
    )
    rows = pd.concat([events, interviews], ignore_index=True).sort_values("person", kind="stable")
    rows = rows[~rows["person"].isin(undated)].join(persons, on="person")
    after = rows["event"].map(
        {"cohabitation": "cohabiting", "marriage": "married", "widowhood": "widowed"}
    )
    ended = rows["before"].map({"married": "divorced", "cohabiting": after_cohabitation})
    after = after.mask(rows["event"] == "separation", ended)
    born = (rows["event"] == "birth").astype(int)
    by_person = rows["person"]
    since = rows["date"].groupby(by_person).shift().fillna(rows["born"])
    opens = rows["interviewed"] - years
    spells = pd.DataFrame(
        {
            "sex": rows["sex"],
            "m": after.groupby(by_person).ffill().groupby(by_person).shift().fillna("single"),
            "p": (born.groupby(by_person).cumsum() - born).clip(upper=_TOP_PARITY),
            "start": np.maximum(since, opens) - rows["born"],
            "end": rows["date"] - rows["born"],
            "event": rows["event"],
            "weight": rows["weight"],
        }
    )
    return spells[rows["date"] > opens + 1e-6]


def _tally(spells: pd.DataFrame, age: "pd.Series[int]", amount: Array) -> xr.DataArray:
    labels: dict[str, Any] = {
        "sex": SEXES,
        "m": STATUSES,
        "p": range(_TOP_PARITY + 1),
        "age": range(_AGES),
    }
    cells = spells.assign(age=age)
    positions = tuple(
        pd.Index(each).get_indexer(pd.Index(cells[dim])) for dim, each in labels.items()
    )
    totals = np.zeros([len(each) for each in labels.values()])
    np.add.at(totals, positions, amount)
    return xr.DataArray(totals, {dim: list(each) for dim, each in labels.items()})


def _events(spells: pd.DataFrame, event: str) -> xr.DataArray:
    ended = spells[spells["event"] == event]
    return _tally(ended, completed_years(ended["end"]), ended["weight"].to_numpy())


def _exposure(spells: pd.DataFrame) -> xr.DataArray:
    """The years lived at each age up to the spells' ends, less those up to their starts."""

    def lived_until(age: "pd.Series[float]") -> xr.DataArray:
        whole, weight = completed_years(age), spells["weight"].to_numpy()
        stopping = _tally(spells, whole, weight)
        passing = stopping.sum("age") - stopping.cumsum("age")
        return passing + _tally(spells, whole, weight * (age - whole).to_numpy())

    lived = lived_until(spells["end"]) - lived_until(spells["start"])
    return lived.where(lived > 1e-9 * spells["weight"].sum(), 0.0)
