"""Moves between rural and urban residences."""

from typing import ClassVar

import attrs
import numpy as np
import xarray as xr

from famsim import moves
from famsim.core.allocation import allocate
from famsim.core.axes import AXES, BY_AGE, along, at, total
from famsim.core.errors import InputError, suggest
from famsim.core.grouping import Grouping
from famsim.core.kernels import Array, not_negative, ratio
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import FEMALE, StateSpace
from famsim.core.year import Input, Year

_RESIDENCE = AXES.index("residence")


@attrs.frozen
class Urbanisation(Process):
    """Moves people between rural and urban residences, to meet the urban share at the year's end.

    They can move in either direction.
    """

    urban: tuple[str, ...] = ("urban",)
    """The residences that are urban, or the labels of one of their parts. All others are rural."""

    inputs: ClassVar[tuple[Input, ...]] = (
        Input(
            "urban_share",
            "probability",
            (),
            at_year_end=True,
            likely=(0.01, 1.0),
            by_parts=True,
            meaning="The share of the population that is urban.",
        ),
        Input(
            "urban_migrant_ages",
            "count",
            ("sex", "age"),
            meaning="The distribution of those who move to meet `urban_share`, in any unit. "
            "Without it they are like the population.",
        ),
    )

    def migrant_ages(self, population: Population, year: Year) -> xr.DataArray:
        """Override it to change who moves between residences.

        Args:
            population: As the earlier steps left it.
            year: The year, with its schedules.

        Returns:
            Their distribution by sex and age, in any unit. All zero means like everyone.
        """
        return year.schedule("urban_migrant_ages")

    def apply(self, population: Population, year: Year) -> Population:
        if not year.has("urban_share"):
            if year.has("urban_migrant_ages"):
                raise InputError("`urban_migrant_ages` needs `urban_share`. Give both or neither.")
            return population
        space = population.space
        key, part = year.key_of("urban_share"), space.parts.holding(self.urban)
        urban = along("residence", is_urban(space, self.urban, key))
        ages = space.inner(self.migrant_ages(population, year), BY_AGE, "An age share")
        babies = year.flows.risks.babies_per_woman
        # People move within their `region`, until each `whole` has its share.
        everyone = Grouping.of_all(len(space.residences))
        region = everyone if part is None else space.parts.apart_from([part])
        target = year.inner_as_given("urban_share")
        whole = everyone if target.size == 1 else _checked_regions(region, target, key)
        can_move = (region.pooled(urban) > 0) & (region.pooled(1 - urban) > 0)

        # Each urban person lifts the urban share above the target, and each rural one lowers it.
        lift = urban - target
        to_be_born = total(population.by_age[at(sex=FEMALE)] * babies, by="residence")
        urban_surplus = whole.pooled((population.by_residence + to_be_born) * lift)
        is_origin = np.where(urban_surplus > 0, urban, 1 - urban) * can_move
        evenly = region.shares(1 - is_origin)
        receiving = (1 - is_origin) * population.by_residence
        destination = ratio(receiving, region.pooled(receiving), default=evenly)

        # Women who move have their births of the second half at their new home, so fewer need go.
        present = population.by_age * is_origin
        effect = np.ones(present.shape)
        lift_on_arrival = region.pooled(destination * lift * babies)
        effect[at(sex=FEMALE)] += np.abs(lift * babies - lift_on_arrival)
        weight = ratio(ages, whole.pooled(present))
        chance = _allocated(np.abs(urban_surplus), present * effect, weight, whole)
        if part is not None:
            unmet = np.abs(urban_surplus) - whole.pooled(total(present * effect, by="residence"))
            shares = whole.shares(population.by_residence)
            year.flows.adjust("urban_share_not_met", not_negative(unmet) * shares)
        return moves.relocate(population, year, present * chance, destination, keeping=region.names)


def _checked_regions(region: Grouping, target: Array, key: str) -> Grouping:
    """The same regions, once each is known to have one urban share."""
    if not region.names:
        raise InputError(
            f"`{key}` can differ by region only if `steps.urbanisation.urban` names labels of one "
            "part of the residence."
        )
    for label, members in zip(region.labels, region.members, strict=True):
        if np.ptp(target.ravel()[members]) > 1e-9:
            raise InputError(f"`{key}` differs within {label}. Give it by {region.in_words}.")
    return region


def _allocated(needed: Array, available: Array, weight: Array, whole: Grouping) -> Array:
    """The chances that pick the number which is `needed` in each whole."""
    chance = np.zeros(available.shape)
    for members in whole.members:
        own = np.moveaxis(chance, _RESIDENCE, 0)
        number, there, weights = (x.take(members, _RESIDENCE) for x in (needed, available, weight))
        picked = allocate(np.asarray(number.flat[0]), there, weights, over=BY_AGE)
        own[members] = np.moveaxis(picked, _RESIDENCE, 0)
    return chance


def is_urban(space: StateSpace, urban: tuple[str, ...], key: str = "urban_share") -> Array:
    """[residence]: 1 where it is urban. `key` is what the user wrote to ask for a share."""
    if len(space.residences) == 1:
        raise InputError(
            f"`{key}` needs the residence 'urban' and another; the base has only one. Remove it."
        )
    part = space.parts.holding(urban)
    labels = space.residences if part is None else space.parts[part]
    for label in urban:
        if label not in labels:
            raise InputError(
                f"`{key}` needs the residence '{label}', which the base lacks. "
                f"Name the urban ones in `steps.urbanisation.urban`. "
                f"{suggest(label, space.residences)}"
            )
    if len(set(urban)) in (0, len(set(labels))):
        raise InputError(
            f"`{key}` needs an urban and a rural residence. "
            "Name some but not all of them in `steps.urbanisation.urban`."
        )
    return np.array([float(label in urban) for label in labels])
