"""The observer that turns persons into households."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, ClassVar

import attrs
import numpy as np
import xarray as xr

from famsim.core.allocation import allocate, scale_odds_to
from famsim.core.axes import BY_AGE, BY_SEX, BY_STATUS, at, compact, join, length, spread, total
from famsim.core.kernels import Array, not_negative, scale_odds
from famsim.core.population import Population
from famsim.core.process import Observations, Observer
from famsim.core.profile import HOUSEHOLD_TYPES
from famsim.core.space import (
    COLLECTIVE,
    FEMALE,
    MALE,
    NO_CHILD,
    NO_PARENT,
    PRIVATE,
    WITH_CHILDREN,
    bare,
)
from famsim.core.year import Input, Year
from famsim.observers.households import Households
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
            "lone_adults": bare(BY_SEX, compact(total(population.lone_adults, by=BY_SEX), BY_SEX)),
            "living_arrangements": bare(
                (*BY_AGE, "arrangement"), _living_arrangements(population, found)
            ),
        }

    def count(self, population: Population, year: Year) -> xr.Dataset:
        """What `observe` finds, with its labels, for another observer to build on.

        Args:
            population: The population whose households to count.
            year: Its year, which must have this observer's `inputs`.
        """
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
    factor = year.inner("other_members")
    if not year.has("other_members_share"):
        return factor
    profile, lone = population.profile, population.lone_adults
    chance = scale_odds(spread(profile.lodging + profile.sharing, BY_STATUS), factor)
    asked = year.inner_as_given("other_members_share")
    together = ("m", "age") if length(asked, "sex") > 1 else ("sex", "m", "age")
    everyone = total(lone, over=together)
    # No factor on the odds moves those whose chance is 0 or 1.
    fewest = total(lone * (chance >= 1), over=together)
    most = total(lone * (chance > 0), over=together)
    hint = " It only scales the base's own odds by age. Give a share in that range."
    year.require_within("other_members_share", asked * everyone, fewest, most, everyone, hint)
    scaled: Array = factor * scale_odds_to(asked * everyone, lone, chance, over=together)[0]
    return scaled


def _living_arrangements(population: Population, households: Households) -> Array:
    """[residence, sex, age, arrangement]. Living with parents counts as living with others."""
    statuses, on_their_own = population.space.statuses, at(k=NO_PARENT, c=NO_CHILD)
    childless_heads = households.markers[on_their_own]
    alone = total(childless_heads[at(m=statuses.unpartnered)], over="m")

    women, men = at(sex=FEMALE, m=statuses.partnered), at(sex=MALE, m=statuses.partnered)
    without_guests = 1 - households.with_guests[on_their_own][women]
    wives = total(childless_heads[women] * without_guests, over="m")
    partnered_men = total(population.family[on_their_own][men], over="m")
    husbands = partnered_men * allocate(total(wives, over="age"), partnered_men, 1.0, over="age")
    spouse_only = join("sex", wives, husbands)

    private = total(population.by_home[at(k=PRIVATE)], by=BY_AGE)
    collective = total(population.by_home[at(k=COLLECTIVE)], by=BY_AGE)
    parents = total(population.family, over="m")[at(k=PRIVATE, c=WITH_CHILDREN)]
    # Where `c` had to be lowered to fit the children, those parents now count above.
    in_larger_households = not_negative(private - alone - spouse_only)
    with_children = np.minimum(total(parents, by=BY_AGE), in_larger_households)
    with_others = in_larger_households - with_children
    arrangements = (alone, spouse_only, with_children, with_others, collective)
    return np.stack([compact(each, BY_AGE) for each in arrangements], axis=-1)
