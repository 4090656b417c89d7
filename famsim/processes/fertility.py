"""Births in one half of the year: the paper's steps 1 and 3."""

from typing import ClassVar, Literal

import attrs
import numpy as np
import xarray as xr

from famsim import moves
from famsim.core.allocation import allocate
from famsim.core.axes import AXES, at, length, spread, step_up, total
from famsim.core.errors import InputError
from famsim.core.flows import Flows
from famsim.core.kernels import Array, not_negative, probability, ratio, share
from famsim.core.notes import note
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import ADULT_AGE, ADULTS, FEMALE, MALE
from famsim.core.trait_risks import shared_among_traits
from famsim.core.year import Input, Year
from famsim.moves.births import BY_PARITY
from famsim.processes.birth_orders import chances_by_order
from famsim.schedules.birth_risks import birth_risks_of, shows_births
from famsim.schedules.ranges import LIKELY_SEX_RATIO, SEX_RATIO_HINT


def half_year_probability(whole_year: Array, half: int) -> Array:
    """b/2, then b/(2 - b): together they leave 1 - b without a birth."""
    return whole_year / 2 if half == 1 else whole_year / (2 - whole_year)


@attrs.frozen
class Births(Process):
    """Adds the newborn of half a year, and raises their parents' `p` and `c`.

    `fertility` or `fertility_by_order` sets the births at each age. `fertility_by_parity` shares
    them among parities and marital statuses, or sets their number too if it is given alone. If it
    is not given, a run estimates it from the base, and this step on its own estimates it from the
    population that it is given.
    """

    half: Literal[1, 2] = attrs.field(validator=attrs.validators.in_((1, 2)))
    """The half of the year whose births these are."""

    inputs: ClassVar[tuple[Input, ...]] = (
        Input(
            "fertility",
            "fertility",
            ("residence", "age"),
            meaning="Births per woman: the usual age-specific rates.",
        ),
        Input(
            "fertility_by_order",
            "fertility",
            ("residence", "order", "age"),
            meaning="Births of each order per woman of any parity, in place of `fertility`. "
            "Orders run from 1, and the last is open.",
        ),
        Input(
            "fertility_by_parity",
            "hazard",
            BY_PARITY,
            likely=(1e-3, 0.9),
            first_age=ADULT_AGE,
            meaning="Births among the women of one parity and status. Beside `fertility` or "
            "`fertility_by_order` it only shares each age's births, and alone it sets "
            "their number. By default it is estimated from the base.",
        ),
        Input(
            "sex_ratio_at_birth",
            "value",
            ("residence",),
            default=1.05,
            possible=(0, 5),
            likely=LIKELY_SEX_RATIO,
            hint=SEX_RATIO_HINT,
            meaning="Boys born per girl.",
        ),
    )

    def birth_probabilities(self, population: Population, year: Year) -> xr.DataArray:
        """Override it to change who gives birth.

        Args:
            population: As the earlier steps left it.
            year: The year, with its schedules.

        Returns:
            A woman's chance of a birth in the whole year, by `p`, residence, `m` and age.
        """
        hazards = year.array("fertility_by_parity")
        is_lacking = not year.has("fertility_by_parity") and _asked_rates(year) is not None
        if is_lacking and shows_births(population):
            note("No `fertility_by_parity` is given, so it is estimated from the population.")
            hazards = birth_risks_of(population)
        return year.space.label(probability(hazards), BY_PARITY)

    def sex_ratio(self, population: Population, year: Year) -> xr.DataArray:
        """Override it to make the sex of births depend on the population.

        Args:
            population: As the earlier steps left it.
            year: The year, with its schedules.

        Returns:
            Boys born per girl, by residence.
        """
        return year.schedule("sex_ratio_at_birth")

    def apply(self, population: Population, year: Year) -> Population:
        space, what = population.space, "A birth probability"
        whole_year = space.inner(
            self.birth_probabilities(population, year), BY_PARITY, what, most=1
        )
        chance = half_year_probability(whole_year, self.half) * space.is_adult
        chance[at(age=-1)] = 0.0
        women = total(population.by_parity[at(sex=FEMALE)], over=("k", "c"))

        rates = _asked_rates(year)
        if rates is not None:
            # In the first half they have not yet had the birthday that `ageing` gave them.
            rates = (step_up(rates, "age") if self.half == 1 else rates) / 2
            chance = _chances_for_rates(women, chance, rates, year)
            wanted = total(total(women, over=("p", "m")) * rates, by="residence")
            unmet = wanted - total(women * chance, by="residence")
            year.flows.adjust("births_without_mothers", not_negative(unmet))
        chance = chance * _share_with_a_father(women * chance, population, year.flows)
        self._note_rates(women, women * chance, rates, year.flows)

        if space.traits:
            women = total(population.counts[at(sex=FEMALE)], over=("k", "c"))
            chance = shared_among_traits(chance, "births", women, year, FEMALE)
        boys = space.inner(self.sex_ratio(population, year), ("residence",), "The sex ratio")
        return moves.bear_children(population, year, chance, boys)

    def _note_rates(self, women: Array, mothers: Array, asked: Array | None, flows: Flows) -> None:
        """Note this half's births per woman, by parity and the mother's age at the birth."""
        births, everyone = total(mothers, over="m"), total(women, over=("p", "m"))
        # An age without women has no rate of its own, so the one asked for stands.
        without_women = np.zeros(births.shape)
        if asked is not None:
            without_women[at(p=slice(length(asked, "p")))] = asked
        rates = ratio(births, everyone, default=without_women)
        if self.half == 1:
            rates = np.roll(rates, -1, axis=AXES.index("age"))
            flows.risks.births_to_come = total(rates, over="p")
            by_age = share(total(births, by="age"), total(everyone, by="age"))
            flows.risks.fertility = 2 * by_age.ravel()
        else:
            flows.risks.births_to_come = np.zeros(everyone.shape)
        earlier = flows.applied.fertility
        flows.applied.fertility = rates if earlier is None else earlier + rates


def _asked_rates(year: Year) -> Array | None:
    """Births per woman. Their orders lie along `p`, which has length 1 if they are not apart."""
    overall = year.inner("fertility") if year.has("fertility") else None
    if not year.has("fertility_by_order"):
        return overall
    orders = year.given["fertility_by_order"].shape[1]
    by_order = year.array("fertility_by_order")[:, :orders].swapaxes(0, 1)
    rates = spread(by_order, ("p", "residence", "age"))
    if overall is not None and not np.allclose(total(rates, over="p"), overall):
        raise InputError("`fertility` and `fertility_by_order` disagree. Remove one of them.")
    return rates


def _chances_for_rates(women: Array, weight: Array, rates: Array, year: Year) -> Array:
    """The chances by parity and status, in proportion to `weight`, that give these rates."""
    if length(rates, "p") > 1:
        return chances_by_order(women, weight, rates, year)
    births = total(women, over=("p", "m")) * rates
    return allocate(births, women, weight, over=("p", "m"))


def _share_with_a_father(mothers: Array, population: Population, flows: Flows) -> Array:
    """There can be no more births than there are men to be fathers."""
    births = total(mothers, by="residence")
    men = total(population.by_age[at(sex=MALE, age=ADULTS)], by="residence")
    flows.adjust("births_without_fathers", not_negative(births - men))
    return share(men, births)
