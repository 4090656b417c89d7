"""The observer that turns persons into households."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, ClassVar

import attrs
import xarray as xr

from famsim.core.allocation import scale_odds_to
from famsim.core.axes import BY_AGE, BY_SEX, BY_STATUS, compact, length, spread, total
from famsim.core.kernels import Array, scale_odds
from famsim.core.population import Population
from famsim.core.process import Observations, Observer
from famsim.core.profile import HOUSEHOLD_TYPES
from famsim.core.space import bare
from famsim.core.year import Input, Year
from famsim.observers.households import Households
from famsim.observers.joining_kin import with_joining_kin
from famsim.observers.living_arrangements import ARRANGEMENTS as ARRANGEMENTS
from famsim.observers.living_arrangements import living_arrangements
from famsim.observers.marker_traits import by_each_trait, households_by_trait, shares_by_trait
from famsim.observers.markers import Markers
from famsim.observers.sizes import SizeAlgebra

_BY_ARRANGEMENT = (*BY_AGE, "arrangement")
_BY_SIZE = ("residence", "type", "size")
_MARKER = ("sex", "m", "age")


@attrs.frozen
class MarkerAccounting(Observer):
    """Counts households by type, size and marker, and persons by living arrangement.

    It is Table 2 of Zeng, Vaupel and Wang.
    """

    top_size: int = attrs.field(
        default=7, validator=[attrs.validators.ge(7), attrs.validators.le(30)]
    )
    """The last household size, which is open. It can be from 7 to 30."""

    inputs: ClassVar[tuple[Input, ...]] = (
        Input(
            "other_members",
            "value",
            BY_STATUS,
            default=1.0,
            possible=(0, 1e6),
            likely=(0.01, 10),
            hint="It multiplies odds: write 1 for no change, and 1.2 for 20% more.",
            meaning="A factor on the base's odds of living in someone else's household.",
        ),
        Input(
            "other_members_share",
            "probability",
            ("residence", "sex"),
            meaning="A target for the share of lone adults who live with others. Without `sex`, "
            "it is of both sexes together.",
        ),
    )

    def labels(self) -> Mapping[str, Sequence[Any]]:
        return {
            "type": HOUSEHOLD_TYPES,
            "size": range(1, self.top_size + 1),
            "arrangement": ARRANGEMENTS,
        }

    def observe(self, population: Population, year: Year) -> Observations:
        space, (found, counted) = population.space, _assembled(population, year, self.top_size)
        households, persons = counted.by_size()
        traits = shares_by_trait(population, found)
        living = living_arrangements(population, counted, traits)
        counts = {
            "households": bare(_BY_SIZE, households),
            "household_persons": bare(_BY_SIZE, persons),
            "households_by_marker": bare(("residence", "type", *_MARKER), counted.by_marker()),
            "lone_adults": bare(BY_SEX, compact(total(population.lone_adults, by=BY_SEX), BY_SEX)),
            "living_arrangements": bare(_BY_ARRANGEMENT, living.sum(0)),
        }
        # Other bases cannot tell grandparents from other carers, so they have no such figure.
        if space.spouses_apart:
            skipped = counted.of_skipped_generations()
            counts["skipped_generation_households"] = bare(("residence", "type"), skipped)
            grandparents = total(counted.of_lone_grandparents(), by=BY_SEX)
            counts["lone_grandparents"] = bare(BY_SEX, compact(grandparents, BY_SEX))
        if space.traits:
            by_trait = households_by_trait(population, counted, traits)
            counts |= by_each_trait(space, "households", by_trait, _BY_SIZE)
            counts |= by_each_trait(space, "living_arrangements", living, _BY_ARRANGEMENT)
        return counts

    def count(self, population: Population, year: Year) -> xr.Dataset:
        """What `observe` finds, with its labels, for another observer to build on.

        Args:
            population: The population whose households to count.
            year: Its year, which must have this observer's `inputs`.
        """
        space = population.space
        coords = {dim: list(space.memory_labels[dim]) for dim in (*BY_STATUS, *space.traits)}
        coords |= {dim: list(labels) for dim, labels in self.labels().items()}
        return xr.Dataset(self.observe(population, year), coords).sel(m=list(space.labels("m")))

    def observe_snapshot(self, population: Population, year: Year) -> Observations:
        detail = _assembled(population, year, self.top_size)[1].by_size_and_marker()
        return {"households_by_size_and_marker": bare((*_BY_SIZE, *_MARKER), detail)}


@lru_cache(maxsize=1)
def _assembled(population: Population, year: Year, top_size: int) -> tuple[Markers, Households]:
    """Kept, since snapshots and other observers ask for the same year again."""
    markers = Markers.find(population, odds_of_living_with_others(population, year))
    households = Households.assemble(population, markers, SizeAlgebra(top_size))
    return markers, with_joining_kin(population, markers, households)


def lone_grandparents(population: Population, year: Year) -> Array:
    """By residence, sex, `m` and age: those who would live alone but for grandchildren."""
    return _assembled(population, year, MarkerAccounting().top_size)[1].of_lone_grandparents()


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
