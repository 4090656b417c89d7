"""Spouses who live apart, and the children who live with grandparents."""

from typing import ClassVar

import attrs
import xarray as xr

from famsim import moves
from famsim.core.axes import BY_AGE, BY_SEX, at
from famsim.core.errors import InputError
from famsim.core.kernels import probability, share
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import ADULT_AGE
from famsim.core.year import Input, Year

_BY_AGE_ALONE = ("residence", "age")


@attrs.frozen
class LivingApart(Process):
    """Moves married couples apart and together again, and minors to grandparents and back.

    It needs a base with spouses apart. The steps that move migrants read its `migrating_alone` and
    `leaving_children_behind`.
    """

    inputs: ClassVar[tuple[Input, ...]] = (
        Input(
            "moving_apart",
            "hazard",
            BY_AGE,
            likely=(1e-5, 0.5),
            first_age=ADULT_AGE,
            meaning="Moves of married couples into separate homes.",
        ),
        Input(
            "reuniting",
            "hazard",
            BY_AGE,
            likely=(1e-3, 1.5),
            first_age=ADULT_AGE,
            meaning="Moves of spouses who live apart back into one home.",
        ),
        Input(
            "migrating_alone",
            "probability",
            BY_SEX,
            meaning="The chance that a married migrant leaves the spouse behind.",
        ),
        Input(
            "leaving_children_behind",
            "probability",
            ("residence",),
            meaning="The chance that parents who migrate leave their children under 15 with "
            "grandparents.",
        ),
        Input(
            "moving_to_grandparents",
            "hazard",
            _BY_AGE_ALONE,
            likely=(1e-5, 0.5),
            meaning="Moves of children under 15 to their grandparents, other than when their "
            "parents migrate.",
        ),
        Input(
            "rejoining_parents",
            "hazard",
            _BY_AGE_ALONE,
            likely=(1e-3, 1.5),
            meaning="Moves of children under 15 from their grandparents back to their parents.",
        ),
    )

    def parting_rates(self, population: Population, year: Year) -> xr.DataArray:
        """Override it to change which married couples move apart.

        Args:
            population: As the earlier steps left it.
            year: The year, with its schedules.

        Returns:
            Hazards by residence, sex and age, before the sexes are balanced.
        """
        return year.schedule("moving_apart")

    def reuniting_rates(self, population: Population, year: Year) -> xr.DataArray:
        """Override it to change which spouses come together again.

        Args:
            population: As the earlier steps left it.
            year: The year, with its schedules.

        Returns:
            Hazards by residence, sex and age, before the sexes are balanced.
        """
        return year.schedule("reuniting")

    def apply(self, population: Population, year: Year) -> Population:
        space = population.space
        if not can_live_apart(year, LivingApart.inputs):
            return population
        parting = probability(space.inner(self.parting_rates(population, year), BY_AGE, "A rate"))
        joining = probability(space.inner(self.reuniting_rates(population, year), BY_AGE, "A rate"))
        # Both events depend on the status as the year began.
        married = at(m=space.statuses.married)
        reunited = moves.reunite(population, year, joining)
        not_just_now = share(population.by_status[married], reunited.by_status[married])
        population = moves.live_apart(reunited, year, parting * not_just_now)
        rates = (year.inner(name) for name in ("moving_to_grandparents", "rejoining_parents"))
        return moves.join_or_leave_grandparents(population, year, *map(probability, rates))


def can_live_apart(year: Year, inputs: tuple[Input, ...]) -> bool:
    """Whether the base has that status. If not, a schedule among these `inputs` is refused."""
    if not year.space.spouses_apart:
        for name in (spec.name for spec in inputs if year.has(spec.name)):
            raise InputError(
                f"The base has no status `married_apart`. Remove the schedule '{name}'."
            )
    return year.space.spouses_apart
