"""New unions: who partners, whose children join, and where the couple lives."""

from typing import ClassVar

import attrs
import xarray as xr

from famsim import moves
from famsim.core.axes import BY_AGE, BY_STATUS, at
from famsim.core.errors import InputError
from famsim.core.kernels import compete, probability, share
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import ADULT_AGE, ADULTS
from famsim.core.trait_risks import against_the_base
from famsim.core.year import Input, Year, relative_risks
from famsim.moves.spouses import marry_abroad

_OF_UNIONS = ("first_marriage", "remarriage", "cohabitation")


@attrs.frozen
class Formation(Process):
    """Forms new couples by first marriage, remarriage and entry into cohabitation.

    Each residence is one market, in which as many women as men must find a partner.
    """

    inputs: ClassVar[tuple[Input, ...]] = (
        Input(
            "first_marriage",
            "hazard",
            BY_STATUS,
            statuses=("single",),
            likely=(5e-4, 0.8),
            first_age=ADULT_AGE,
            meaning="Marriages of the single.",
        ),
        Input(
            "remarriage",
            "hazard",
            BY_STATUS,
            statuses=("widowed", "divorced"),
            likely=(2e-4, 0.8),
            first_age=ADULT_AGE,
            meaning="Marriages of the widowed and the divorced.",
        ),
        Input(
            "cohabitation",
            "hazard",
            BY_STATUS,
            statuses=("single", "widowed", "divorced"),
            likely=(2e-4, 0.8),
            first_age=ADULT_AGE,
            meaning="Entries into cohabitation by the single, the widowed and the divorced.",
        ),
        Input(
            "staying_at_union",
            "probability",
            BY_AGE,
            first_age=ADULT_AGE,
            meaning="The chance that someone who lives with parents stays there on forming a "
            "union, and the new partner moves in.",
        ),
        Input(
            "coresiding_at_union",
            "probability",
            ("residence",),
            hint="Too few who form a union still live with parents. Lower that share.",
            meaning="A target for the share of the single's new unions that live with parents. "
            "`staying_at_union` then only says whose parents.",
        ),
        Input(
            "taking_another_wife",
            "hazard",
            ("residence", "age"),
            likely=(1e-5, 0.4),
            first_age=ADULT_AGE,
            meaning="Further marriages of married men, in a base with polygyny.",
        ),
        relative_risks(
            "becoming_co_wife",
            ("residence", "m", "age"),
            meaning="Relative risks that say which brides marry a married man.",
        ),
        Input(
            "marrying_abroad",
            "probability",
            BY_AGE,
            first_age=ADULT_AGE,
            meaning="The chance that someone who marries weds a person abroad, and so becomes "
            "`married_apart`.",
        ),
    )

    def marriage_rates(self, population: Population, year: Year) -> xr.DataArray:
        """Override it to change who marries.

        Args:
            population: As the earlier steps left it.
            year: The year, with its schedules.

        Returns:
            Hazards of marrying by residence, sex, `m` and age, before the sexes are balanced.
        """
        return year.space.label(year.array("first_marriage") + year.array("remarriage"), BY_STATUS)

    def cohabitation_rates(self, population: Population, year: Year) -> xr.DataArray:
        """Override it to change who starts to cohabit.

        Args:
            population: As the earlier steps left it.
            year: The year, with its schedules.

        Returns:
            Hazards by residence, sex, `m` and age, before the sexes are balanced.
        """
        return year.schedule("cohabitation")

    def staying_probabilities(self, population: Population, year: Year) -> xr.DataArray:
        """Override it to change where new couples live.

        Args:
            population: As the earlier steps left it.
            year: The year, with its schedules.

        Returns:
            The chance that someone who lives with parents stays there and the partner moves in.
        """
        return year.schedule("staying_at_union")

    def apply(self, population: Population, year: Year) -> Population:
        space, what = population.space, "A rate of union"
        marriage = space.inner(self.marriage_rates(population, year), BY_STATUS, what)
        cohabitation = space.inner(self.cohabitation_rates(population, year), BY_STATUS, what)
        if (
            not space.cohabiting
            and cohabitation[at(m=space.statuses.unpartnered, age=ADULTS)].any()
        ):
            raise InputError(
                "The base has no cohabiting status. Remove the schedule 'cohabitation'."
            )
        for name in ("taking_another_wife", "becoming_co_wife"):
            if year.has(name) and not space.polygyny:
                raise InputError(f"The base has no status `co_wife`. Remove the schedule '{name}'.")
        stays = self.staying_probabilities(population, year)
        has_target = year.has("coresiding_at_union")
        by_trait = against_the_base("unions", slice(None), population, year, *_OF_UNIONS)
        marrying, cohabiting = compete(marriage * by_trait, cohabitation * by_trait)
        if year.has("marrying_abroad"):
            if not space.spouses_apart:
                raise InputError(
                    "The base has no status `married_apart`. Remove the schedule 'marrying_abroad'."
                )
            abroad = marrying * year.inner("marrying_abroad")
            population = marry_abroad(population, year.flows, abroad)
            marrying, cohabiting = (share(c, 1 - abroad) for c in (marrying - abroad, cohabiting))
        return moves.form_couples(
            population,
            year,
            marrying,
            cohabiting,
            staying=space.inner(stays, BY_AGE, "The chance of staying", most=1),
            share_with_parents=year.inner("coresiding_at_union") if has_target else None,
            another_wife=probability(year.inner("taking_another_wife")),
            as_co_wife=year.inner("becoming_co_wife") if space.polygyny else 1.0,
        )
