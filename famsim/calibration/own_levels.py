"""Levels of fertility and mortality for a base that comes with no other data."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
import xarray as xr

from famsim.core.axes import at
from famsim.core.errors import InputError
from famsim.core.notes import note, warn
from famsim.core.population import Population
from famsim.core.space import MINORS, SEXES
from famsim.estimation.past_births import births_from_ages
from famsim.scenario.scenario import Scenario
from famsim.schedules.lexis import FIRST_FERTILE_AGE
from famsim.schedules.ranges import LIKELY_TFR
from famsim.schedules.schedule import Rates
from famsim.schedules.standards import model_fertility, model_mortality
from famsim.schedules.status_risks import mortality_by_status

# Women's and men's life expectancy as lines in the share under 15, by least squares on the UN's
# countries of a million or more in 1990-2019. They miss by 4.4 years on average.
_INTERCEPTS, _SLOPES = np.array([95.4, 86.7]), np.array([-79.8, -68.8])
_SHARES_SEEN = (0.12, 0.5)
_YEARLY_GAIN = 0.15  # assumed
_FAMILY = "cd_west"
_REPLACEMENT_TFR, _HIGHEST_TFR = 2.1, 15
_END_OF_BIRTHS = 50
_PAST_YEARS = 70


Known: TypeAlias = tuple[float, float] | None
"""Women's and men's life expectancy in the base year, if the user gives them."""


def with_own_levels(scenario: Scenario, since: int, known: Known = None) -> Scenario:
    """Fertility from the base's ages and a model of mortality, from the year `since`."""
    base = scenario.base
    expectancy = guess_life_expectancy(base, sorted({since, base.year, scenario.until}), known)
    women, men = expectancy.sel(year=base.year).values
    level = "Given for the base year"
    if known is None:
        level = "Placeholder: usual in countries with the base's share under 15"
        warn(
            f"Mortality is a placeholder: a life expectancy of {women:.0f} for women and {men:.0f} "
            "for men, guessed from the share of children, and often 5 years off. The other rates "
            "are fitted around it, so start again with --life-expectancy or --country."
        )
    else:
        note(f"Assumed: life expectancy rises by {_YEARLY_GAIN} a year, on a model life table.")
    note("Assumed: there is no migration.")
    source = f"{level}, and assumed to rise by {_YEARLY_GAIN} a year."
    scenario = scenario.with_schedules(mortality_by_status=mortality_by_status(base.space))
    return scenario.with_measures(
        mortality={"life_expectancy": expectancy, "standard": _FAMILY, "source": source},
        fertility=_fertility(base, since, known),
    )


def guess_life_expectancy(
    base: Population, years: Iterable[int], known: Known = None
) -> xr.DataArray:
    """By sex and year. Children are a smaller share where lives are long."""
    children = np.clip(base.by_age[at(age=MINORS)].sum() / base.totals.sum(), *_SHARES_SEEN)
    labels = {"sex": list(SEXES), "year": list(years)}
    gains = _YEARLY_GAIN * (np.array(labels["year"]) - base.year)
    now = (_INTERCEPTS + _SLOPES * children).round() if known is None else np.array(known)
    return xr.DataArray((now[:, None] + gains).round(2), labels)


def own_birth_rates(base: Population, known: Known = None) -> xr.DataArray:
    """By year up to the base's, residence and age. The attribute `source` says how they came."""
    try:
        rates = births_from_ages(base, _past_death_rates(base, known))
    except InputError as error:
        return _placeholder_births(base, str(error))
    tfr = rates.sum("age")
    for level in (float(tfr.sel(year=base.year).min()), float(tfr.max())):
        if not LIKELY_TFR[0] <= level <= _HIGHEST_TFR:
            return _placeholder_births(base, f"The base's ages imply a TFR of {level:.2f}.")
    note(
        "Assumed: fertility stays as the base's youngest children imply. If the base misses some "
        "of them, it is too low."
    )
    source = "The base's children and women by age, by reverse survival; then assumed constant."
    return rates.assign_attrs(source=source)


def _fertility(base: Population, since: int, known: Known) -> dict[str, object]:
    """The settings of its measures. The last year's level holds beyond the base."""
    rates = own_birth_rates(base, known)
    source, tfr = rates.attrs["source"], rates.sum("age").sel(year=slice(since, None))
    if len(base.space.residences) == 1:
        tfr = tfr.squeeze("residence", drop=True)
    pattern = rates.sel(year=base.year, drop=True).mean("residence")
    standard = Rates(pattern, source=f"A model curve by age. {source}")
    return {"tfr": tfr.round(3), "standard": standard, "source": source}


def _placeholder_births(base: Population, reason: str) -> xr.DataArray:
    warn(
        f"{reason} Fertility is therefore a placeholder, a TFR of {_REPLACEMENT_TFR}. Replace it "
        "under [measures.fertility]."
    )
    pattern = xr.DataArray(model_fertility(_END_OF_BIRTHS), {"age": range(_END_OF_BIRTHS)})
    rates = (_REPLACEMENT_TFR * pattern).sel(age=slice(FIRST_FERTILE_AGE, None))
    rates = rates.expand_dims(year=[base.year], residence=list(base.space.residences))
    return rates.assign_attrs(source="Placeholder.")


def _past_death_rates(base: Population, known: Known) -> xr.DataArray:
    years = [base.year - _PAST_YEARS, base.year]
    rates = model_mortality(_FAMILY, guess_life_expectancy(base, years, known).values.T)
    return xr.DataArray(rates, {"year": years, "sex": list(SEXES), "age": range(rates.shape[-1])})
