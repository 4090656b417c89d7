"""Builds the seven-way base from a population's margins."""

from collections.abc import Callable

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from famsim.calibration import plausibility, polygyny, surplus
from famsim.calibration.by_parts import by_residence, with_one_residence
from famsim.calibration.fit_table import fit_table
from famsim.calibration.household_fit import Figures, Target, fit_households, measure, targets_of
from famsim.calibration.marital import MaritalMargin
from famsim.calibration.presimulation import presimulate
from famsim.calibration.stated_statuses import StatedStatuses, with_those_stated
from famsim.core.axes import AXES, BY_AGE, BY_STATUS, along, at, compact, least, length, total
from famsim.core.errors import InputError
from famsim.core.invariants import check_invariants
from famsim.core.keeping import gathering, notable
from famsim.core.kernels import Array, ratio
from famsim.core.notes import note
from famsim.core.population import Population
from famsim.core.profile import HouseholdProfile
from famsim.core.raking import Margin, rake
from famsim.core.residence_parts import ResidenceParts
from famsim.core.space import (
    ADULTS,
    FEMALE,
    MALE,
    MINORS,
    NO_CHILD,
    NO_PARENT,
    PRIVATE,
    TWO_PARENTS,
    StateSpace,
)
from famsim.core.statuses import APART
from famsim.processes.collective import CollectiveHouseholds
from famsim.processes.fertility import Births
from famsim.processes.reconciliation import reconcile
from famsim.scenario.scenario import Scenario
from famsim.schedules.calendar import Calendar, prepare_year
from famsim.schedules.schedule import Probabilities, Rates

_RAKING_ROUNDS = 9


@attrs.frozen(eq=False)
class Synthesis:
    """A synthetic base, and how well it meets the tables that it was built from.

    Args:
        base: The base, which is marked as synthetic.
    """

    base: Population
    fit: pd.DataFrame
    """The columns margin, residence, published and base."""
    notes: list[str]
    """What was left out, assumed or found unlikely. The base keeps them too."""


def synthesize_base(
    year: int,
    population: xr.DataArray,
    marital: xr.DataArray,
    fertility: xr.DataArray,
    mortality: xr.DataArray,
    households: Figures | None = None,
    *,
    collective: xr.DataArray | None = None,
    top_parity: int = 5,
    customs: Callable[[Scenario], Scenario] = lambda scenario: scenario,
    source: str = "",
    unmatched: str | None = None,
) -> Synthesis:
    """Simulate the past at these birth and death rates, then fit the result to the margins.

    The population, the marital table and the collective share may be by residence, and the rates by
    year.

    Args:
        year: The base year.
        population: Persons by single age and sex. Two or more further dims, such as region and
            setting, are the parts of the residence, and any other table may be by any of them.
        marital: By sex, `m` and each age group's first age, in any unit. It may count
            `married_apart` and `co_wife` beside the `married` who live together.
        fertility: Birth rates by age.
        mortality: Death rates by age and sex.
        households: Published household figures to meet, such as `{"mean_size": 3.9}`. Beside
            those of `household_figures` there are `couples`, the share of households that a couple
            marks, and `grown_children`, the share of those aged 18 and over in private households
            who have no partner and live with a parent.
        collective: The share who live in collective households, by age.
        top_parity: The open class of `p` and `c`.
        customs: Changes the scenario of the past, such as who stays with whose parents.
        source: Where the tables come from, for reports to cite.
        unmatched: The status of the partnered who have no partner in the population:
            married_apart, co_wife, divorced or single. Without it the tables choose between the
            first two, or they count as divorced if they are at most 1% of the partnered.

    Returns:
        The base, with its fit to each margin and notes on what was assumed.
    """
    surplus.check_choice(unmatched)
    with gathering() as heard:
        population = with_one_residence(population)
        parts = ResidenceParts.along(population)
        marital = by_residence(marital, parts, "Marital status")
        fertility = by_residence(fertility, parts, "Fertility")
        mortality = by_residence(mortality, parts, "Mortality")
        if collective is not None:
            collective = by_residence(collective, parts, "The collective share")
        stated = StatedStatuses.of(marital)
        space = _space_of(population, stated.marital, collective, top_parity)
        persons, margin, targets = _margins(space, population, stated.marital, households or {})
        rough = margin.rough_shares(space.top_age + 1) * (persons + 1e-9)
        survival, boys_per_girl = polygyny.male_survival(mortality, space, year), None
        if surplus.stay_married(rough, space, unmatched):
            boys_per_girl = polygyny.boys_per_girl_for_all_to_pair(rough, space, survival)
        else:
            rough = surplus.pair_off(rough, space, unmatched or "divorced")
        simulated = presimulate(space, year, rough, fertility, mortality, customs, boys_per_girl)

        by_status = margin.fitted(ratio(simulated.by_status, simulated.by_age, 1e-9), persons)
        by_status, theirs = stated.set_aside(by_status, margin, space)
        co_wives = polygyny.likely_co_wives(by_status, space, survival)
        if APART.name in theirs and unmatched is None and not co_wives:
            unmatched = APART.name
        wider, by_status = surplus.with_the_surplus(by_status, space, unmatched, co_wives)
        wider, by_status = with_those_stated(wider, by_status, theirs)
        base = _fitted(_raked(simulated, wider, by_status), collective, fertility, targets)
        plausibility.check_fit(targets, measure(base, targets), space)
    base = attrs.evolve(
        base, source=source or "Published tables.", synthetic=True, notes=tuple(heard)
    ).starting(year)
    check_invariants(base)
    return Synthesis(base, fit_table(base, persons, margin, targets), notable(heard))


def _margins(
    space: StateSpace, population: xr.DataArray, marital: xr.DataArray, households: Figures
) -> tuple[Array, MaritalMargin, list[Target]]:
    persons = space.inner(population, BY_AGE, "The population")
    if not (np.isfinite(persons) & (persons >= 0)).all():
        raise InputError("The population needs a number, not negative, for every age and sex.")
    if (one_sex := least(total(persons[at(age=ADULTS)], over="age"), over="sex") <= 0).any():
        residence = space.residences[one_sex.argmax()]
        raise InputError(
            f"The population needs adults of both sexes in every residence, and '{residence}' "
            "lacks them. Join it to another, or leave it out."
        )
    margin, targets = MaritalMargin.of(marital, space), targets_of(households, space)
    plausibility.check_population(persons, space)
    plausibility.check_marital_table(marital, space)
    plausibility.check_marital_shares(margin)
    plausibility.check_households(targets, persons, space)
    if len(space.residences) > 1 and "residence" not in marital.dims:
        note("Marital status is not by residence, so it is the same in each.")
    if not targets:
        note("There is no household figure, so living arrangements are wholly assumed.")
    return persons, margin, targets


def _raked(simulated: Population, space: StateSpace, by_status: Array) -> Population:
    """Spouses apart and co-wives are like the married, but for whom they cannot have at home."""
    known = simulated.space.statuses
    like = [
        known.position(row.name if row in known.rows else row.kind) for row in space.statuses.rows
    ]
    counts = _make_up(simulated).take(like, AXES.index("m")) * by_status
    if space.spouses_apart:
        _move_all(counts[at(sex=MALE, m=space.statuses.apart)], "c", NO_CHILD)
    if space.polygyny:
        _move_all(counts[at(m=space.statuses.co_wife)], "k", NO_PARENT)
    raked = attrs.evolve(
        simulated, space=space, counts=counts, profile=HouseholdProfile.neutral(space)
    )
    return raked.starting(simulated.year)


def _move_all(counts: Array, axis: str, place: int) -> None:
    everyone = total(counts, over=axis)
    counts[...] = 0.0
    counts[at(**{axis: place})] = everyone


def _fitted(
    raked: Population,
    collective: xr.DataArray | None,
    fertility: xr.DataArray,
    targets: list[Target],
) -> Population:
    if collective is not None:
        step = CollectiveHouseholds()
        raked = step.apply(
            raked, prepare_year(raked, step, collective_share=Probabilities(collective))
        )
    fitted = fit_households(raked, _mothers(raked, fertility), targets)
    return reconcile(fitted.with_counts(_with_parity(fitted.family, raked.counts)))


def _space_of(
    population: xr.DataArray,
    marital: xr.DataArray,
    collective: xr.DataArray | None,
    top_parity: int,
) -> StateSpace:
    if not {"age", "sex"} <= set(population.dims):
        raise InputError(f"The population must be by age and sex, not {population.dims}.")
    by_residence = "residence" in population.dims
    cohabit = "m" in marital.dims and marital.where(marital["m"] == "cohabiting").sum() > 0
    return StateSpace(
        int(population["age"].max()),
        top_parity,
        population["residence"].values.tolist() if by_residence else ("all",),
        cohabiting=bool(cohabit),
        collective=collective is not None,
        parts=ResidenceParts.along(population),
    )


def _make_up(simulated: Population) -> Array:
    """The shares by `p`, `k` and `c` within each status and age, even where none was simulated."""
    counts = simulated.counts + 1e-9 * total(simulated.counts, over="m")
    childless = counts[at(p=0, c=NO_CHILD)]
    childless[at(k=NO_PARENT, age=ADULTS)] += 1e-100
    childless[at(m=simulated.space.statuses.single, k=TWO_PARENTS, age=MINORS)] += 1e-100
    return ratio(counts, total(counts, by=BY_STATUS))


def _mothers(population: Population, fertility: xr.DataArray) -> Array:
    """[residence, child's age, mother's age]: today's women, at the birth rates of the time."""
    ages = np.arange(population.space.top_age + 1)
    calendar = Calendar({"fertility": Rates(fertility)}, [Births(half=1)], population.space)
    rates = calendar.series(
        "fertility", population.year - ages - 0.5
    )  # [child's age, residence, age]
    then = np.maximum(ages - ages[:, None], 0)
    # A birth came, on average, half a year before the mother's age less the child's.
    by_age = [np.take_along_axis(rates, np.maximum(then - lag, 0)[:, None], -1) for lag in (0, 1)]
    by_age_alone = ("residence", "age")
    women = compact(
        total(population.by_home[at(sex=FEMALE, k=PRIVATE)], by=by_age_alone), by_age_alone
    )
    weights = (by_age[0] + by_age[1]).swapaxes(0, 1) * women[:, None]
    return ratio(weights, weights.sum(-1, keepdims=True))


def _with_parity(family: Array, simulated: Array) -> Array:
    """Parities as simulated, given the children now at home."""
    classes = range(length(simulated, "p"))
    all_at_home = along("p", classes) == along("c", classes)  # for a cell that nobody was in
    seed = total(simulated, over="k") + 1e-100 * all_at_home
    within_age = ("m", "k", "c")

    def counts(seed: Array) -> Array:
        return family * (seed / total(seed, over="p"))

    by_age = Margin(
        total(simulated, over=within_age),
        lambda seed: total(counts(seed), over=within_age),
        limits=(0.5, 2),
    )
    return counts(rake(seed, [by_age] * _RAKING_ROUNDS))
