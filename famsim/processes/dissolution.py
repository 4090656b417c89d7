"""The ways out of a union, other than death."""

from typing import ClassVar, Literal

import attrs
import numpy as np
import xarray as xr

from famsim import moves
from famsim.core.allocation import share_out
from famsim.core.axes import BY_STATUS, at, span, total
from famsim.core.kernels import at_most_one, compete, ratio, share
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import ADULT_AGE
from famsim.core.year import Input, Year, relative_risks
from famsim.moves.partings import split_custody


@attrs.frozen
class Dissolution(Process):
    """Ends marriages by divorce, and ends cohabitations by separation or by marriage.

    A cohabiting couple's separation and marriage are competing risks.
    """

    custody: Literal["split", "mother"] = attrs.field(
        default="split", validator=attrs.validators.in_(("split", "mother"))
    )
    """Who keeps a parting couple's children. With `split` they are divided, and the mother takes
    the odd one. With `mother` they all stay with her."""
    after_cohabitation: Literal["divorced", "single"] = attrs.field(
        default="divorced", validator=attrs.validators.in_(("divorced", "single"))
    )
    """The status of those whose cohabitation ends, unless the base tells their legal status."""
    share_with_her_parents: float = attrs.field(
        default=0.5, validator=[attrs.validators.ge(0), attrs.validators.le(1)]
    )
    """Of couples who live with parents, the share who live with hers. When such a couple parts, she
    is the one who stays."""

    inputs: ClassVar[tuple[Input, ...]] = (
        Input(
            "divorce",
            "hazard",
            BY_STATUS,
            statuses=("married",),
            likely=(1e-4, 0.5),
            first_age=ADULT_AGE,
            meaning="Divorces of the married. They include moving apart, unless the base has "
            "spouses apart.",
        ),
        Input(
            "separation",
            "hazard",
            BY_STATUS,
            statuses=("cohabiting",),
            likely=(5e-4, 0.8),
            first_age=ADULT_AGE,
            meaning="Partings of those who cohabit.",
        ),
        Input(
            "marriage_from_cohabitation",
            "hazard",
            BY_STATUS,
            statuses=("cohabiting",),
            likely=(5e-4, 0.8),
            first_age=ADULT_AGE,
            meaning="Marriages of those who cohabit.",
        ),
        relative_risks(
            "parting_by_children",
            ("residence", "sex", "c", "age"),
            meaning="Relative risks that share each age's divorces and separations among couples, "
            "by their children at home.",
        ),
        Input(
            "custody_of_fathers",
            "probability",
            ("residence",),
            meaning="The chance that a parting couple's children all stay with the father. "
            "Otherwise the step's `custody` holds.",
        ),
    )

    def dissolution_rates(self, population: Population, year: Year) -> xr.DataArray:
        """Override it to change who parts.

        Args:
            population: As the earlier steps left it.
            year: The year, with its schedules.

        Returns:
            Hazards of divorce (`m` married) and of separation (`m` cohabiting).
        """
        return year.space.label(year.array("divorce") + year.array("separation"), BY_STATUS)

    def children_with_mother(self, children: int) -> int:
        """How many of a couple's `children` stay with the mother; the rest go with the father."""
        return children if self.custody == "mother" else split_custody(children)

    def apply(self, population: Population, year: Year) -> Population:
        rates = year.space.inner(
            self.dissolution_rates(population, year), BY_STATUS, "A divorce rate"
        )
        parting, wedding = compete(rates, year.inner("marriage_from_cohabitation"))
        if year.has("parting_by_children"):
            couples, risk = total(population.family, over="k"), year.inner("parting_by_children")
            alike = year.space.statuses.in_unions("c")
            parting = at_most_one(share_out(parting, couples, risk, over=alike))
        with_father = year.inner("custody_of_fathers") if year.has("custody_of_fathers") else 0.0
        after = moves.part_couples(
            population,
            year,
            parting,
            children_with_mother=self.children_with_mother,
            all_with_father=with_father,
            share_with_her_parents=self.share_with_her_parents,
            after_cohabitation="single" if self.after_cohabitation == "single" else None,
        )
        if not wedding.any():
            return after
        # The two events compete, so the weddings asked for must come from those still together.
        chance, may_wed = np.zeros(after.family.shape), at(m=span(wedding, "m"))
        still_together = ratio(after.family[may_wed], population.family[may_wed], default=1.0)
        chance[may_wed] = share(wedding[may_wed], still_together)
        return moves.marry_partners(after, year, chance)
