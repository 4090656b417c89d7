"""Births in one half of the year: the paper's steps 1 and 3."""

from typing import ClassVar, Literal

import attrs
import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.flows import Flows
from famsim.core.kernels import (
    ROUNDING,
    Array,
    allocate,
    per_residence,
    probability,
    ratio,
    residence_totals,
    share,
    step_up,
)
from famsim.core.kinship import partner_ages
from famsim.core.population import Population, sum_over_homes
from famsim.core.process import Process
from famsim.core.space import (
    ADULT_AGE,
    ADULTS,
    COLLECTIVE,
    FEMALE,
    MALE,
    ONE_PARENT,
    PARTNERED,
    PRIVATE,
    SINGLE,
    TWO_PARENTS,
    UNPARTNERED,
)
from famsim.core.year import Input, Year
from famsim.processes.birth_orders import chances_by_order
from famsim.schedules.ranges import LIKELY_SEX_RATIO, SEX_RATIO_HINT

_BY_PARITY = ("p", "residence", "m", "age")


def half_year_probability(whole_year: Array, half: int) -> Array:
    """b/2, then b/(2 - b): together they leave 1 - b without a birth."""
    return whole_year / 2 if half == 1 else whole_year / (2 - whole_year)


@attrs.frozen
class Births(Process):
    """Raises `p` and `c` of women and men, and adds the newborn.

    `fertility` or `fertility_by_order` sets the births at each age. `fertility_by_parity` shares
    them among parities and marital statuses, or sets their number too if it is given alone.
    """

    half: Literal[1, 2] = attrs.field(validator=attrs.validators.in_((1, 2)))

    inputs: ClassVar[tuple[Input, ...]] = (
        Input("fertility", "fertility", ("residence", "age")),
        Input("fertility_by_order", "fertility", ("residence", "order", "age")),
        Input("fertility_by_parity", "hazard", _BY_PARITY, likely=(1e-3, 0.9), first_age=ADULT_AGE),
        Input(
            "sex_ratio_at_birth",
            "value",
            ("residence",),
            default=1.05,
            possible=(0, 5),
            likely=LIKELY_SEX_RATIO,
            hint=SEX_RATIO_HINT,
        ),
    )

    def birth_probabilities(self, population: Population, year: Year) -> xr.DataArray:
        """A woman's chance of a birth in the whole year, by `p`, residence, `m` and age."""
        return year.space.label(probability(year.array("fertility_by_parity")), _BY_PARITY)

    def sex_ratio(self, population: Population, year: Year) -> xr.DataArray:
        """Boys born per girl, by residence."""
        return year.schedule("sex_ratio_at_birth")

    def apply(self, population: Population, year: Year) -> Population:
        chance = self._mothers_chance(population, year)
        boys = year.space.unlabel(self.sex_ratio(population, year), ("residence",), "The sex ratio")
        return population.with_counts(_give_birth(population, chance, boys, self.half, year.flows))

    def _mothers_chance(self, population: Population, year: Year) -> Array:
        """[p, residence, m, age]: the chance of a birth in this half."""
        space = population.space
        whole_year = space.unlabel(
            self.birth_probabilities(population, year), _BY_PARITY, "A birth probability", most=1
        )
        chance = half_year_probability(whole_year, self.half) * space.is_adult
        chance[..., -1] = 0.0
        women, rates = _women_by_parity(population), _asked_rates(year)
        # In the first half they have not yet had the birthday that `ageing` gave them.
        lag = 2 - self.half
        if rates is not None:
            rates = (step_up(rates, axis=-1) if lag else rates) / 2
            if rates.shape[1] > 1:
                chance = chances_by_order(women, chance, rates, year)
            else:
                chance = _chances_for_rates(women, chance, rates)
        return _cap_and_note(population, women, chance, rates, lag, year.flows)


def _women_by_parity(population: Population) -> Array:
    return sum_over_homes(population.counts[:, :, FEMALE])


def _chances_for_rates(women: Array, weight: Array, rates: Array) -> Array:
    return allocate((women.sum((0, 2))[:, None] * rates)[None], women, weight, (0, 2))


def _cap_and_note(
    population: Population, women: Array, chance: Array, rates: Array | None, lag: int, flows: Flows
) -> Array:
    """No more births than there are men to be fathers. The rates that result go to the flows."""
    everyone, births = women.sum((0, 2))[:, None], (women * chance).sum((0, 2, 3))
    men = residence_totals(population.by_status[:, MALE, :, ADULTS])
    # An age without women has no rate of its own, so the one asked for stands.
    realised = np.zeros((len(men), len(women), women.shape[-1]))
    if rates is not None:
        realised[:, : rates.shape[1]] = rates
        unmet = residence_totals(everyone * rates) - births
        flows.adjust("births_without_mothers", np.maximum(unmet, 0.0))
    flows.adjust("births_without_fathers", np.maximum(births - men, 0.0))
    capped: Array = chance * share(men, births)[:, None, None]
    realised = ratio((women * capped).sum(2).swapaxes(0, 1), everyone, default=realised)
    realised = np.roll(realised, -lag, axis=-1)
    flows.applied["fertility"] = flows.applied.get("fertility", 0.0) + realised
    flows.births_to_come = realised.sum(1) * lag
    return capped


def _give_birth(
    population: Population, chance: Array, boys: Array, half: int, flows: Flows
) -> Array:
    counts = population.counts.copy()
    women, men = counts[:, :, FEMALE], counts[:, :, MALE]
    mothers = women * chance[:, :, :, None, None]
    by_age = mothers.sum(0)
    births = by_age.sum(-1)  # [residence, m, k, c]

    sexes = np.stack([np.ones_like(boys), boys], axis=1) / (1 + boys[:, None])
    # The mortality step reaches the first half's babies; the second half's die here.
    dying = flows.risks.death[:, :, 0] * (half == 2)
    alive = sexes * (1 - dying)
    moves_in = np.zeros(births.shape[::2])
    moves_in[:, PRIVATE] = alive.sum(1, keepdims=True).clip(max=1.0)

    _add_child(women, mothers, moves_in)
    fathers = _add_fathers(men, births, chance @ partner_ages(population), moves_in)
    counts[0, :, :, SINGLE, :, 0, 0] += alive[:, :, None] * _newborn_homes(births)[:, None]

    total = residence_totals(births)
    flows.record("births", total[:, None] * sexes)
    flows.record("deaths", total[:, None] * sexes * dying)
    flows.record("births_by_parent", np.stack([total, fathers], axis=1))
    if half == 1:
        exposed = population.by_status[:, FEMALE].sum((0, 1))
        flows.risks.fertility = 2 * share(by_age.sum((0, 1, 2, 3)), exposed)
    return counts


def _asked_rates(year: Year) -> Array | None:
    """[residence, order, age]: births per woman, with one order for all if they are not apart."""
    overall = year.array("fertility")[:, None] if year.has("fertility") else None
    if not year.has("fertility_by_order"):
        return overall
    rates = year.array("fertility_by_order")[:, : year.given["fertility_by_order"].shape[1]]
    if overall is not None and not np.allclose(rates.sum(1, keepdims=True), overall):
        raise InputError("`fertility` and `fertility_by_order` disagree. Remove one of them.")
    return rates


def _add_child(counts: Array, parents: Array, moves_in: Array) -> None:
    """Raise `p` of `parents[p, residence, m, k, c, age]`, and `c` where the child moves in."""
    counts -= parents
    same, chance = np.eye(counts.shape[-2]), moves_in[:, None, :, None, None]
    after = (same + chance * (step_up(same, axis=0) - same)) @ parents
    counts[1:] += after[:-1]
    counts[-1] += after[-1]


def _add_fathers(men: Array, births: Array, pattern: Array, moves_in: Array) -> Array:
    """Give men as many births as women had, and return that number by residence.

    A partnered mother's birth goes to a man with her `m`, `k` and `c`. The other births raise
    the parity of unpartnered men, whose child lives with its mother.
    """
    partners = men[:, :, PARTNERED]
    wanted = births[None, :, PARTNERED, :, :, None]
    present = partners * allocate(wanted, partners, pattern[:, :, PARTNERED, None, None], (0, 5))
    _add_child(partners, present, moves_in)
    fathers = residence_totals(present.sum(0))

    adults = men[..., ADULTS]
    pool = sum_over_homes(men)[..., ADULTS]
    weight = pattern[..., ADULTS].copy()
    weight[:, :, PARTNERED] = 0.0
    rest = residence_totals(births) - fathers
    rest = np.where(rest > ROUNDING * fathers, rest, 0.0)
    chance = allocate(per_residence(rest, pool[0])[None], pool, weight, (0, 2, 3))
    # The partnered take a share only if the unpartnered are too few.
    drawn = slice(None) if chance[:, :, PARTNERED].any() else UNPARTNERED
    absent = adults[:-1, :, drawn] * chance[:-1, :, drawn, None, None]
    adults[:-1, :, drawn] -= absent
    adults[1:, :, drawn] += absent
    total: Array = fathers + (pool * chance).sum((0, 2, 3))
    return total


def _newborn_homes(births: Array) -> Array:
    """[residence, k]: a baby's `k` follows from its mother's status."""
    homes = np.zeros(births.shape[::2])
    homes[:, TWO_PARENTS] = residence_totals(births[:, PARTNERED, PRIVATE])
    homes[:, ONE_PARENT] = residence_totals(births[:, UNPARTNERED, PRIVATE])
    homes[:, COLLECTIVE:] = births[:, :, COLLECTIVE:].sum((1, 3))
    return homes
