"""The ways out of a union, other than death."""

from functools import lru_cache
from typing import ClassVar, Literal

import attrs
import numpy as np
import xarray as xr

from famsim.core.children import ChildClasses
from famsim.core.errors import InputError
from famsim.core.flows import Flows
from famsim.core.kernels import Array, compete, probability, ratio, residence_totals, share
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import (
    ADULT_AGE,
    AT_HOME,
    BY_STATUS,
    COHABITING,
    DIVORCED,
    FEMALE,
    MALE,
    MARRIED,
    NO_PARENT,
    PARTNERED,
    SINGLE,
)
from famsim.core.year import Input, Year
from famsim.processes.two_sex import balance_sexes

_AGE = (4,)


@attrs.frozen
class Dissolution(Process):
    """Divorce, the end of cohabitation, and marriage from cohabitation, which competes with it."""

    custody: Literal["split", "mother"] = attrs.field(
        default="split", validator=attrs.validators.in_(("split", "mother"))
    )
    """Children are split, the mother taking the odd one, or all stay with the mother."""
    after_cohabitation: Literal["divorced", "single"] = attrs.field(
        default="divorced", validator=attrs.validators.in_(("divorced", "single"))
    )
    """The status of those whose cohabitation ends."""
    share_with_her_parents: float = attrs.field(
        default=0.5, validator=[attrs.validators.ge(0), attrs.validators.le(1)]
    )
    """Of couples who live with parents, the share where she stays and he moves out."""

    inputs: ClassVar[tuple[Input, ...]] = (
        Input(
            "divorce",
            "hazard",
            BY_STATUS,
            statuses=("married",),
            likely=(1e-4, 0.5),
            first_age=ADULT_AGE,
        ),
        Input(
            "separation",
            "hazard",
            BY_STATUS,
            statuses=("cohabiting",),
            likely=(5e-4, 0.8),
            first_age=ADULT_AGE,
        ),
        Input(
            "marriage_from_cohabitation",
            "hazard",
            BY_STATUS,
            statuses=("cohabiting",),
            likely=(5e-4, 0.8),
            first_age=ADULT_AGE,
        ),
    )

    def dissolution_rates(self, population: Population, year: Year) -> xr.DataArray:
        """Hazards of divorce (`m` married) and of separation (`m` cohabiting)."""
        return year.space.label(year.array("divorce") + year.array("separation"), BY_STATUS)

    def children_with_mother(self, children: int) -> int:
        """How many of a couple's children stay with the mother; the rest go with the father."""
        return children if self.custody == "mother" else (children + 1) // 2

    def apply(self, population: Population, year: Year) -> Population:
        rates = self.dissolution_rates(population, year)
        classes = population.child_classes
        hers = tuple(map(self.children_with_mother, range(classes.spread.shape[1])))
        counts = _end_unions(
            population,
            year.space.unlabel(rates, BY_STATUS, "A divorce rate"),
            year.array("marriage_from_cohabitation"),
            _custody(classes, hers),
            self.share_with_her_parents,
            SINGLE if self.after_cohabitation == "single" else DIVORCED,
            year.flows,
        )
        return population.with_counts(counts)


def _end_unions(
    population: Population,
    rates: Array,
    wedding_rates: Array,
    custody: Array,
    with_her_parents: float,
    after: int,
    flows: Flows,
) -> Array:
    """`after` is the status of those whose cohabitation ends."""
    space, counts = population.space, population.counts.copy()
    ended = np.zeros_like(population.by_status[:, :, MARRIED])

    def part(status: int, chance: Array, event: str, becomes: int) -> Array:
        at_risk = population.family[:, :, status]
        balanced = balance_sexes(at_risk, chance[:, :, None, None], _AGE)
        parted = at_risk * balanced
        movers = population.counts[:, :, :, status] * balanced
        counts[:, :, :, status] -= movers
        counts[:, :, :, becomes] += custody[:, None] @ _one_moves_out(movers, with_her_parents)
        by_age = parted.sum((2, 3))
        ended[...] += by_age
        flows.record(event, by_age)
        flows.applied[event] = ratio(by_age, at_risk.sum((2, 3)), chance * space.is_adult)
        flows.newly_unpartnered[:, :, becomes] += by_age
        children = population.child_classes.count(parted[:, FEMALE])
        flows.homes.parents_parted += residence_totals(children)
        return balanced

    part(MARRIED, probability(rates[:, :, MARRIED]), "divorces", DIVORCED)
    if space.cohabiting:
        parting, wedding = compete(rates[:, :, COHABITING], wedding_rates[:, :, COHABITING])
        asked = wedding * space.is_adult
        parted = part(COHABITING, parting, "separations", after)
        together = population.family[:, :, COHABITING] * (1 - parted)
        wedding = balance_sexes(together, share(wedding[:, :, None, None], 1 - parted), _AGE)
        wed = counts[:, :, :, COHABITING] * wedding
        counts[:, :, :, COHABITING] -= wed
        counts[:, :, :, MARRIED] += wed
        flows.applied["weddings"] = ratio(
            (together * wedding).sum((2, 3)), population.by_status[:, :, COHABITING], asked
        )
        flows.record("marriages", together * wedding)
        flows.record("marriages_from_cohabitation", together * wedding)
    flows.risks.dissolution = share(ended, population.by_status[:, :, PARTNERED].sum(2))
    return counts


def _one_moves_out(parted: Array, with_her_parents: float) -> Array:
    """Of a couple who lived with parents, only their own child stays."""
    stays = np.array([with_her_parents, 1 - with_her_parents])
    leavers = parted[:, :, :, AT_HOME] * (1 - stays)[:, None, None, None]
    parted[:, :, :, AT_HOME] -= leavers
    parted[:, :, :, NO_PARENT] += leavers.sum(3)
    return parted


@lru_cache(maxsize=8)
def _custody(classes: ChildClasses, with_mother: tuple[int, ...]) -> Array:
    """[sex, c after, c before], given how many of each number of children stay with her."""
    custody = np.zeros((2, classes.top + 1, classes.top + 1))
    for children, (hers, chance) in enumerate(zip(with_mother, classes.spread.T, strict=True)):
        if not 0 <= hers <= children:
            raise InputError(f"`children_with_mother` gives her {hers} of {children} children.")
        custody[FEMALE, min(hers, classes.top)] += chance
        custody[MALE, min(children - hers, classes.top)] += chance
    return custody
