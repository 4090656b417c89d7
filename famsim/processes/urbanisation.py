"""Moves between rural and urban residences."""

from typing import ClassVar

import attrs
import numpy as np
import xarray as xr

from famsim import moves
from famsim.core.allocation import allocate
from famsim.core.axes import BY_AGE, along, at, total
from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array, ratio
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import FEMALE, StateSpace
from famsim.core.year import Input, Year


@attrs.frozen
class Urbanisation(Process):
    """Moves as many people, in either direction, as the urban share at the year's end needs."""

    urban: tuple[str, ...] = ("urban",)
    """The residences that are urban; all others are rural."""

    inputs: ClassVar[tuple[Input, ...]] = (
        Input("urban_share", "probability", (), at_year_end=True, likely=(0.01, 1.0)),
        Input("urban_migrant_ages", "count", ("sex", "age")),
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
        urban = along("residence", is_urban(space, self.urban, year.key_of("urban_share")))
        ages = space.inner(self.migrant_ages(population, year), BY_AGE, "An age share")
        babies = year.flows.risks.babies_per_woman

        # Each urban person lifts the urban share above the target, and each rural one lowers it.
        lift = urban - float(year.array("urban_share"))
        to_be_born = total(population.by_age[at(sex=FEMALE)] * babies, by="residence")
        urban_surplus = float(((population.by_residence + to_be_born) * lift).sum())
        is_origin = urban if urban_surplus > 0 else 1 - urban
        receiving = (1 - is_origin) * population.by_residence
        evenly = (1 - is_origin) / (1 - is_origin).sum()
        destination = ratio(receiving, receiving.sum(), default=evenly)

        # Women who move have their births of the second half at their new home, so fewer need go.
        present = population.by_age * is_origin
        effect = np.ones(present.shape)
        lift_on_arrival = total(destination * lift * babies, over="residence")
        effect[at(sex=FEMALE)] += np.abs(lift * babies - lift_on_arrival)
        weight = ratio(ages, total(present, over="residence"))
        needed = np.asarray(abs(urban_surplus))
        chance = allocate(needed, present * effect, weight, over=BY_AGE)
        return moves.relocate(population, year, present * chance, destination)


def is_urban(space: StateSpace, urban: tuple[str, ...], key: str = "urban_share") -> Array:
    """[residence]: 1 where it is urban. `key` is what the user wrote to ask for a share."""
    if len(space.residences) == 1:
        raise InputError(
            f"`{key}` needs the residence 'urban' and another; the base has only one. Remove it."
        )
    for label in urban:
        if label not in space.residences:
            raise InputError(
                f"`{key}` needs the residence '{label}', which the base lacks. "
                f"Name the urban ones in `steps.urbanisation.urban`. "
                f"{suggest(label, space.residences)}"
            )
    if len(set(urban)) in (0, len(space.residences)):
        raise InputError(
            f"`{key}` needs an urban and a rural residence. "
            "Name some but not all of them in `steps.urbanisation.urban`."
        )
    return np.array([float(label in urban) for label in space.residences])
