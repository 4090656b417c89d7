"""A calibrated scenario for a counted base, with or without the UN's levels."""

import attrs

from famsim.calibration.calibrate import Calibration, calibrate
from famsim.calibration.defaults import with_usual_uncertainty
from famsim.calibration.own_levels import Known, own_birth_rates, with_own_levels
from famsim.calibration.un_choices import last_year
from famsim.calibration.un_levels import with_un_levels
from famsim.core.axes import at, total
from famsim.core.errors import InputError
from famsim.core.keeping import gathering, notable
from famsim.core.kernels import ratio
from famsim.core.motherhood import Mothers
from famsim.core.notes import Level, note
from famsim.core.population import Population
from famsim.core.space import FEMALE
from famsim.scenario.scenario import Scenario
from famsim.schedules.ranges import LIKELY_LIFE_EXPECTANCY
from famsim.sources.un.country import CountryData

_YEARS_ON_GUESSES = 30
# Calibration reads the recent past from the same levels.
_YEARS_BEFORE = 10


def scenario_from_base(
    base: Population,
    data: CountryData | None = None,
    *,
    earlier: Population | None = None,
    life_expectancy: tuple[float, float] | None = None,
) -> Calibration:
    """Give a base its levels of fertility, mortality and migration, and calibrate all else.

    Args:
        base: The population to start from.
        data: Its country's tables, which give the levels. Without them fertility comes from the
            base's ages, mortality is a placeholder, and there is no migration.
        earlier: The same population some years before, as for `calibrate`.
        life_expectancy: Without `data`: women's and men's in the base year, in place of the
            placeholder.

    Returns:
        The scenario, its fit, and notes on what was taken and assumed.
    """
    _require_usable(base, earlier)
    if life_expectancy is not None:
        _check_life_expectancy(life_expectancy, data)
    since = min(base.year - _YEARS_BEFORE, (earlier or base).year)
    with gathering(routine=False) as heard:
        scenario = with_levels(base, data, since, life_expectancy)
        # A placeholder is marked where it stands, so the warning goes when it is replaced.
        passing = heard.warnings if data is None else ()
        files_read = [text for text, level in heard.items() if level == Level.ROUTINE]
        past_births = own_birth_rates(base, life_expectancy) if data is None else data.birth_rates
        found = calibrate(scenario, earlier=earlier, past_births=past_births)
        for text in found.notes:
            note(text)
    used = found.scenario.base
    scenario = attrs.evolve(
        with_usual_uncertainty(found.scenario, data),
        base=attrs.evolve(used, notes=(*used.notes, *files_read)),
        notes=tuple(text for text, level in heard.items() if level == Level.NOTE),
        warnings=tuple(text for text in heard.warnings if text not in passing),
    )
    return attrs.evolve(found, scenario=scenario, notes=notable(heard))


def with_levels(
    base: Population, data: CountryData | None, since: int, known: Known = None
) -> Scenario:
    """All that is given to calibration, from the year `since`."""
    if data is None:
        about = f"Calibrated to a base of {base.year}."
        about += " Mortality is a placeholder: replace it." * (known is None)
        scenario = Scenario(base, base.year + _YEARS_ON_GUESSES, description=about)
        scenario = with_own_levels(scenario, since, known)
    else:
        about = f"Calibrated to a base of {base.year}, with the UN's levels for {data.name}."
        scenario = Scenario(base, last_year(data, base.year), description=about)
        scenario = _fertility_by_residence(with_un_levels(scenario, data, since), data)
    note("Assumed: deaths differ by marital status in the pattern of published meta-analyses.")
    return _with_shares_held(scenario)


def summary(scenario: Scenario, data: CountryData | None, earlier: Population | None) -> list[str]:
    """A few lines on where the parts of a scenario from `scenario_from_base` came from."""
    base = scenario.base
    levels = (
        "Fertility is from the base's ages if they allow. Mortality is a model's. Nobody migrates."
        if data is None
        else f"Taken from the UN, for {data.name}: fertility, mortality and net migration."
    )
    aim = "the base's patterns by age" if earlier is None else f"the change since {earlier.year}"
    return [
        f"The base has {base.totals.sum():,.0f} persons in {base.year}.",
        levels,
        f"Fitted to {aim}: unions, who has the births, and who lives with whom.",
        "What is assumed is in the notes, and in each table's source.",
    ]


def _check_life_expectancy(given: tuple[float, float], data: CountryData | None) -> None:
    if data is not None:
        raise InputError("The country's tables have its life expectancy. Give one or the other.")
    low, high = LIKELY_LIFE_EXPECTANCY
    if len(given) != 2 or not all(low <= each <= high for each in given):
        raise InputError(
            f"The life expectancy is {given}. Give women's and men's, from {low:g} to {high:g}."
        )


def _require_usable(base: Population, earlier: Population | None) -> None:
    """`calibrate` checks more, but only after the UN's tables, which can take a minute to read."""
    if not base.totals.sum() > 0:
        raise InputError("The base has nobody in it.")
    if earlier is None:
        return
    if earlier.year >= base.year:
        raise InputError(
            f"The earlier base is of {earlier.year}, which is not before the base's {base.year}."
        )
    if earlier.space.residences != base.space.residences:
        then, now = (", ".join(each.space.residences) for each in (earlier, base))
        raise InputError(
            f"The earlier base has the residences {then}, and the base has {now}. Tabulate both "
            "with the same ones, in the same order."
        )


def _fertility_by_residence(scenario: Scenario, data: CountryData) -> Scenario:
    """The UN's TFR is national. At one level, places with large families would lose them."""
    base, residences = scenario.base, list(scenario.base.space.residences)
    if len(residences) == 1:
        return scenario
    rates = data.birth_rates.sel(year=base.year, method="nearest")
    rates = rates.reindex(age=base.space.ages.ravel(), fill_value=0.0)
    births = total(base.by_age[at(sex=FEMALE)] * rates.values, by="residence").ravel()
    relative = Mothers(base).level_by_residence().ravel()
    relative = ratio(relative * births.sum(), relative @ births, default=1.0)
    given = scenario.measures["fertility"]
    tfr = {
        year: dict(zip(residences, national * relative, strict=True))
        for year, national in given.values["tfr"].items()
    }
    note(
        "Assumed: residences differ in fertility as their children at home do in the base, and "
        "not in mortality."
    )
    source = f"{given.source} Residences keep the ratios of the base's children per woman."
    return scenario.with_measures(fertility={"tfr": tfr, "source": source})


def _with_shares_held(scenario: Scenario) -> Scenario:
    space = scenario.base.space
    if space.collective:
        note("Assumed: the shares in collective households stay as in the base at each age.")
        scenario = scenario.with_measures(collective={"source": "The base"})
    if (setting := space.parts.holding(["urban"])) and len(space.parts.distinct(setting)) > 1:
        note("Assumed: each region's urban share stays as in the base, and nobody leaves a region.")
        shares = dict.fromkeys(space.residences, "unchanged")
        scenario = scenario.with_measures(urban={"share": shares, "source": "The base"})
    elif "urban" in space.residences and len(space.residences) > 1:
        note("Assumed: the urban share stays as in the base.")
        scenario = scenario.with_measures(urban={"share": "unchanged", "source": "The base"})
    elif len(space.residences) > 1:
        note("Assumed: nobody moves between the residences.")
    return scenario
