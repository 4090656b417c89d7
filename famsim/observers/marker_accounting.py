"""The observer that turns persons into households."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, ClassVar

import attrs
import numpy as np
import xarray as xr

from famsim.core.kernels import Array, allocate, scale_odds, scale_odds_to, share
from famsim.core.population import Population
from famsim.core.process import Observations, Observer
from famsim.core.profile import HOUSEHOLD_TYPES
from famsim.core.space import (
    BY_AGE,
    BY_STATUS,
    COLLECTIVE,
    FEMALE,
    MALE,
    NO_PARENT,
    PARTNERED,
    PRIVATE,
    UNPARTNERED,
    bare,
)
from famsim.core.year import Input, Year
from famsim.observers.households import ONE_COUPLE, Households
from famsim.observers.markers import Markers
from famsim.observers.sizes import SizeAlgebra

ARRANGEMENTS = ("alone", "with_spouse_only", "with_children", "with_others", "collective")
_BY_SIZE = ("residence", "type", "size")
_MARKER = ("sex", "m", "age")


@attrs.frozen
class MarkerAccounting(Observer):
    """Table 2: households by type, size and marker, and persons by living arrangement."""

    top_size: int = attrs.field(
        default=7, validator=[attrs.validators.ge(7), attrs.validators.le(30)]
    )
    """The last size, which is open."""

    inputs: ClassVar[tuple[Input, ...]] = (
        Input(
            "other_members",
            "value",
            BY_STATUS,
            default=1.0,
            possible=(0, 1e6),
            likely=(0.01, 10),
            hint="It multiplies odds: write 1 for no change, and 1.2 for 20% more.",
        ),
        Input("other_members_share", "probability", ("residence", "sex")),
    )

    def labels(self) -> Mapping[str, Sequence[Any]]:
        return {
            "type": HOUSEHOLD_TYPES,
            "size": range(1, self.top_size + 1),
            "arrangement": ARRANGEMENTS,
        }

    def observe(self, population: Population, year: Year) -> Observations:
        found = self._households(population, year)
        households, persons = found.by_size()
        return {
            "households": bare(_BY_SIZE, households),
            "household_persons": bare(_BY_SIZE, persons),
            "households_by_marker": bare(("residence", "type", *_MARKER), found.by_marker()),
            "lone_adults": bare(("residence", "sex"), population.lone_adults.sum((2, 3))),
            "living_arrangements": bare(
                (*BY_AGE, "arrangement"), _living_arrangements(population, found)
            ),
        }

    def count(self, population: Population, year: Year) -> xr.Dataset:
        """What `observe` finds, with its labels, for another observer to build on."""
        space = population.space
        coords = {dim: list(space.memory_labels[dim]) for dim in BY_STATUS}
        coords |= {dim: list(labels) for dim, labels in self.labels().items()}
        return xr.Dataset(self.observe(population, year), coords).sel(m=list(space.labels("m")))

    def observe_snapshot(self, population: Population, year: Year) -> Observations:
        detail = self._households(population, year).by_size_and_marker()
        return {"households_by_size_and_marker": bare((*_BY_SIZE, *_MARKER), detail)}

    def _households(self, population: Population, year: Year) -> Households:
        return _assembled(population, year, self.top_size)


@lru_cache(maxsize=1)
def _assembled(population: Population, year: Year, top_size: int) -> Households:
    """Kept, since snapshots and other observers ask for the same year again."""
    markers = Markers.find(population, odds_of_living_with_others(population, year))
    return Households.assemble(population, markers, SizeAlgebra(top_size))


def odds_of_living_with_others(population: Population, year: Year) -> Array:
    """`other_members`, scaled to meet the share of lone adults who live with others, if given."""
    factor = year.array("other_members")
    if not year.has("other_members_share"):
        return factor
    lone, asked = population.lone_adults, year.given["other_members_share"][..., None, None]
    chance = scale_odds(population.profile.lodging + population.profile.sharing, factor)
    axes = (2, 3) if asked.shape[1] > 1 else (1, 2, 3)
    everyone, always, ever = (
        (lone * part).sum(axes, keepdims=True) for part in (1.0, chance >= 1, chance > 0)
    )
    hint = " It only scales the base's own odds by age. Give a share in that range."
    year.require_within("other_members_share", asked * everyone, always, ever, everyone, hint)
    scaled: Array = factor * scale_odds_to(chance, lone, asked * everyone, axes)[0]
    return scaled


def _living_arrangements(population: Population, households: Households) -> Array:
    """[residence, sex, age, arrangement]. Living with parents counts as living with others."""
    family, childless = population.family, households.markers[:, 0, :, :, 0]
    alone = childless[:, :, UNPARTNERED].sum(2)
    with_children = family[:, :, :, PRIVATE, 1:].sum((2, 3, 4))
    collective = family[:, :, :, COLLECTIVE:].sum((2, 3, 4))

    wives = childless[:, FEMALE, PARTNERED].sum(1) * (1 - households.with_guests[:, ONE_COUPLE, :1])
    men = family[:, MALE, PARTNERED, NO_PARENT, 0].sum(1)
    husbands = men * allocate(wives.sum(1, keepdims=True), men, np.ones(1), (1,))
    spouse_only = np.stack([wives, husbands], axis=1)

    private = family[:, :, :, PRIVATE].sum((2, 3, 4))
    # Where `c` had to be lowered to fit the children, those parents now count above.
    with_children *= share(private - alone - spouse_only, with_children)
    with_others = np.maximum(private - alone - spouse_only - with_children, 0.0)
    return np.stack([alone, spouse_only, with_children, with_others, collective], axis=-1)
