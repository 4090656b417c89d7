"""Targets for the shares of wives who live apart, and of children with grandparents."""

from typing import ClassVar

import attrs
import numpy as np

from famsim import moves
from famsim.core.absent_spouses import of_the_likely_spouse, share_with_spouse_here
from famsim.core.allocation import allocate
from famsim.core.axes import at, join, total
from famsim.core.kernels import Array, not_negative, share
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import ADULT_AGE, AT_HOME, FEMALE, MALE, NO_PARENT
from famsim.core.year import Input, Year
from famsim.processes.living_apart import can_live_apart

_BY_AGE_ALONE = ("residence", "age")


@attrs.frozen
class SharesApart(Process):
    """Parts or reunites as many spouses, and children and parents, as the target shares need.

    It needs a base with spouses apart, and belongs after marriages and migration.
    """

    inputs: ClassVar[tuple[Input, ...]] = (
        Input(
            "apart_share",
            "probability",
            _BY_AGE_ALONE,
            at_year_end=True,
            first_age=ADULT_AGE,
            meaning="The share of wives who live apart from their husband.",
        ),
        Input(
            "grandparents_share",
            "probability",
            _BY_AGE_ALONE,
            at_year_end=True,
            meaning="The share of children who live with grandparents and no parent.",
        ),
    )

    def apply(self, population: Population, year: Year) -> Population:
        if not can_live_apart(year, SharesApart.inputs):
            return population
        if year.has("apart_share"):
            population = _with_the_share_apart(population, year)
        if year.has("grandparents_share"):
            population = _with_the_share_at_grandparents(population, year)
        return population


def _with_the_share_apart(population: Population, year: Year) -> Population:
    """Wives of each age move apart or reunite, as far as their husbands are there to do so."""
    statuses = population.space.statuses
    together, apart = (population.by_status[at(m=m)] for m in (statuses.married, statuses.apart))
    women = at(sex=FEMALE)
    excess = apart[women] - year.inner("apart_share") * (together + apart)[women]
    here = share_with_spouse_here(population)
    joining = _of_both(share(excess, (apart * here)[women]), apart * here, population, "residence")
    population = moves.reunite(population, year, joining)

    couples = population.family[at(m=statuses.married)]
    hers = share(-excess, population.by_status[at(sex=FEMALE, m=statuses.married)])
    population = moves.live_apart(population, year, _of_both(hers, couples, population))
    reached = population.by_status[at(sex=FEMALE, m=statuses.apart)]
    unmet = not_negative(reached - apart[women] + excess)
    year.flows.adjust("wives_with_no_husband_to_rejoin", unmet)
    return population


def _of_both(hers: Array, persons: Array, population: Population, *across: str) -> Array:
    """The women's chances, and those of as many men of their likely ages."""
    over = (*across, "age")
    couples = total(persons[at(sex=FEMALE)] * hers, over=over)
    likely_ages = of_the_likely_spouse(join("sex", hers, hers), population)[at(sex=MALE)]
    his = allocate(couples, persons[at(sex=MALE)], likely_ages, over=over)
    return join("sex", np.broadcast_to(hers, his.shape), his)


def _with_the_share_at_grandparents(population: Population, year: Year) -> Population:
    with_parents = total(population.by_home[at(k=AT_HOME)], by=_BY_AGE_ALONE)
    without = total(population.by_home[at(k=NO_PARENT)], by=_BY_AGE_ALONE)
    lacking = year.inner("grandparents_share") * (with_parents + without) - without
    joining, leaving = share(lacking, with_parents), share(-lacking, without)
    return moves.join_or_leave_grandparents(population, year, joining, leaving)
