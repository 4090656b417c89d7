"""Moves between rural and urban residences."""

from typing import ClassVar

import attrs
import numpy as np
import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.core.flows import Flows
from famsim.core.kernels import Array, allocate, ratio
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import BY_AGE, FEMALE, StateSpace
from famsim.core.year import Input, Year
from famsim.processes.migrants import Migrants, spread_over_statuses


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
        """The movers' distribution by sex and age, in any unit. All zero means like everyone."""
        return year.schedule("urban_migrant_ages")

    def apply(self, population: Population, year: Year) -> Population:
        if not year.has("urban_share"):
            if year.has("urban_migrant_ages"):
                raise InputError("`urban_migrant_ages` needs `urban_share`. Give both or neither.")
            return population
        urban = is_urban(population.space, self.urban, year.key_of("urban_share"))
        target = float(year.array("urban_share"))
        ages = population.space.unlabel(self.migrant_ages(population, year), BY_AGE, "An age share")
        counts = _move_between_residences(population, urban, target, ages, year.flows)
        return population.with_counts(counts)


def _move_between_residences(
    population: Population, urban: Array, urban_share: float, ages: Array, flows: Flows
) -> Array:
    everyone, babies = population.by_status.sum(2), flows.babies_per_woman
    excess = urban - urban_share
    surplus = (population.totals + (everyone[:, FEMALE] * babies).sum(1)) @ excess
    origin = urban if surplus > 0 else 1 - urban
    room = (1 - origin) * population.totals
    destination = ratio(room, room.sum(), default=(1 - origin) / (1 - origin).sum())
    present = everyone * origin[:, None, None]
    weight = ratio(ages, present.sum(0))
    # Movers have their births of the second half at their new home, so fewer need to go.
    effect = np.ones_like(present)
    effect[:, FEMALE] += np.abs(excess[:, None] * babies - (destination * excess) @ babies)
    wanted = np.full((1, 1, 1), abs(surplus))
    moving = present * allocate(wanted, present * effect, weight, (0, 1, 2))

    migrants = Migrants.draw(population, spread_over_statuses(population, moving), flows)
    migrants.depart(flows)
    arrivals = migrants.on_arrival().sum(1, keepdims=True)
    counts: Array = population.counts - migrants.counts
    counts += arrivals * destination[:, None, None, None, None, None]
    gone = migrants.by_sex
    flows.record("moves_out", gone)
    flows.record("moves_in", destination[:, None] * gone.sum(0))
    return counts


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
