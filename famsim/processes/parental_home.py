"""Changes in `k`: living with two parents, one, none, or in a collective household."""

from typing import ClassVar, Literal

import attrs
import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.kernels import Array, per_residence, probability, ratio, residence_totals, share
from famsim.core.kinship import Generations
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import (
    ADULT_AGE,
    AT_HOME,
    BY_STATUS,
    COLLECTIVE,
    MINORS,
    NO_PARENT,
    ONE_PARENT,
    PRIVATE,
    SINGLE,
    TWO_PARENTS,
)
from famsim.core.year import Input, Year
from famsim.processes import appendix_a
from famsim.processes.appendix_a import Moves, OwnRates
from famsim.processes.generations import Exits, childrens_factors, parents_factors
from famsim.processes.parent_risks import ParentRisks

_BY_HOME = ("residence", "sex", "m", "k", "age")


@attrs.frozen
class ParentalHome(Process):
    """Appendix A, with the children's side of eqs. 1 to 6."""

    formulas: Literal["corrected", "printed"] = attrs.field(
        default="corrected", validator=attrs.validators.in_(("corrected", "printed"))
    )

    inputs: ClassVar[tuple[Input, ...]] = (
        Input(
            "leaving_home",
            "hazard",
            _BY_HOME,
            homes=("two_parents", "one_parent"),
            likely=(5e-4, 1.0),
            first_age=ADULT_AGE,
        ),
        Input("returning_home", "hazard", BY_STATUS, likely=(1e-4, 0.6), first_age=ADULT_AGE),
        Input("entering_collective", "hazard", BY_STATUS, likely=(1e-5, 0.5)),
        Input("leaving_collective", "hazard", BY_STATUS, likely=(5e-4, 3.0)),
    )

    def leaving_rates(self, population: Population, year: Year) -> xr.DataArray:
        """Hazards of leaving other than at a union, by residence, sex, `m`, `k` and age."""
        return year.schedule("leaving_home")

    def returning_rates(self, population: Population, year: Year) -> xr.DataArray:
        """Hazards of moving in with parents, among all who do not live with one."""
        return year.schedule("returning_home")

    def apply(self, population: Population, year: Year) -> Population:
        space = population.space
        for name in ("entering_collective", "leaving_collective"):
            if year.has(name) and not space.collective:
                raise InputError(
                    f"The base has no collective status. Remove the schedule '{name}'."
                )
        leaving = space.unlabel(self.leaving_rates(population, year), _BY_HOME, "A leaving rate")
        returning = space.unlabel(
            self.returning_rates(population, year), BY_STATUS, "A returning rate"
        )
        printed = self.formulas == "printed"
        counts = _change_homes(population, leaving * space.is_adult, returning, printed, year)
        return population.with_counts(counts)


def _change_homes(
    population: Population, leaving: Array, returning: Array, printed: bool, year: Year
) -> Array:
    parents = ParentRisks.estimate(population, year.flows.risks, printed)
    own = OwnRates(
        (leaving[:, :, :, TWO_PARENTS], leaving[:, :, :, ONE_PARENT]),
        returning,
        year.array("entering_collective"),
        year.array("leaving_collective"),
    )
    moves = (appendix_a.printed_moves if printed else appendix_a.corrected_moves)(parents, own)
    units = population.units.sum(4)  # [residence, sex, m, k, age]
    _note_parents_entering_collective(population, year, moves)
    if not printed:
        moves = _match_parents_unions(population, year, units, moves)
    moves = _balance_generations(population, year, units, moves)
    _note_leaving(year, units, own)

    to_two = appendix_a.share_returning_to_two_parents(population.by_home)
    matrix, excess = appendix_a.transition_matrix(moves, to_two)
    homes = units.shape[3]
    matrix = matrix[:, :, :, :homes, :homes]
    year.flows.adjust("moves_above_certainty", units * excess[:, :, :, :homes])
    returners = matrix[:, :, :, AT_HOME, NO_PARENT:] * units[:, :, :, None, NO_PARENT:]
    year.flows.homes.returners += returners.sum((1, 2, 4))
    _keep_minors_with_carers(matrix)

    counts: Array = np.einsum("rsmjka,prsmkca->prsmjca", matrix, population.counts)
    collective = counts[:, :, :, :, COLLECTIVE:]
    collective[..., 0, :] = collective.sum(-2)
    collective[..., 1:, :] = 0.0
    return counts


def _at_home(units: Array, chances: tuple[Array, ...]) -> Array:
    """[residence, home, age]: the expected events, given the chances under two parents and one."""
    events: Array = (units[:, :, :, AT_HOME] * np.stack(chances, axis=3)).sum((1, 2))
    return events


def _scale(chance: Array, factor: Array) -> Array:
    scaled: Array = np.minimum(chance * per_residence(factor, chance), 1.0)
    return scaled


def _note_leaving(year: Year, units: Array, own: OwnRates) -> None:
    chances = probability(np.stack(own.leaving, axis=3)[:, :, SINGLE])
    single = units[:, :, SINGLE, AT_HOME]
    chance = ratio((single * chances).sum(2), single.sum(2), chances[:, :, TWO_PARENTS])
    year.flows.applied["leaving_home"] = _scale(chance, year.flows.factors["a1"])


def _note_parents_entering_collective(population: Population, year: Year, moves: Moves) -> None:
    """Their children stay behind, as if orphaned."""
    if not population.space.collective:
        return
    children = population.child_classes.count(population.units)
    left = children[:, :, :, PRIVATE] * np.stack(moves.enters_collective, axis=3)
    year.flows.homes.parents_lost += residence_totals(left)


def _match_parents_unions(population: Population, year: Year, units: Array, moves: Moves) -> Moves:
    """Scale w12 and w21 to the parents' own count of children whose union ended or began."""
    flows = year.flows
    per_place = ratio(
        residence_totals(population.children_at_home),
        residence_totals(population.children_of_parents),
    )

    def matched(name: str, chance: Array, home: int, recorded: Array) -> Array:
        expected = residence_totals(units[:, :, :, home] * chance)
        flows.note_factor(name, expected, recorded * per_place)
        return _scale(chance, flows.factors[name])

    return attrs.evolve(
        moves,
        parents_part=matched("w12", moves.parents_part, TWO_PARENTS, flows.homes.parents_parted),
        parent_partners=matched(
            "w21", moves.parent_partners, ONE_PARENT, flows.homes.parents_partnered
        ),
    )


def _balance_generations(population: Population, year: Year, units: Array, moves: Moves) -> Moves:
    """Apply a1 and a2, and leave b1 and b2 for the step that changes `c`."""
    flows, homes, ratio_r = year.flows, year.flows.homes, population.children_ratio
    counted = homes.still_counted(population.children_at_home)
    generations = Generations(population, counted, flows.risks.fertility_shape)
    to_collective = _at_home(units, moves.enters_collective[:2])
    places = population.child_classes.count(population.units.sum(3))

    def parents_count(exits: Array) -> Array:
        chance = generations.mean_by_parent(share(exits, counted))
        return residence_totals(places * chance)

    child_deaths = parents_count(homes.child_deaths)

    def both_views(moves: Moves) -> tuple[Array, Exits, Exits]:
        leavers = homes.leavers + to_collective + _at_home(units, moves.leaves)
        orphans = _at_home(units, moves.orphaned)
        children = Exits(*map(residence_totals, (leavers, orphans, homes.child_deaths)))
        parents = Exits(parents_count(leavers), homes.parents_lost, child_deaths)
        return leavers, children, parents

    a1, a2 = childrens_factors(*both_views(moves)[1:], ratio_r)
    if "leaving_home" in year.firm:  # the children's rates stand, and b1 takes up the difference
        a1 = np.ones_like(a1)
    moves = attrs.evolve(
        moves,
        leaves=(_scale(moves.leaves[0], a1), _scale(moves.leaves[1], a1)),
        orphaned=(_scale(moves.orphaned[0], a2), _scale(moves.orphaned[1], a2)),
    )
    leavers, children, parents = both_views(moves)
    b1, b2 = parents_factors(children, parents, ratio_r)
    flows.factors.update(a1=a1, a2=a2, b1=b1, b2=b2)
    homes.leavers = leavers
    homes.leaving_factor, homes.death_factor = b1, b2
    return moves


def _keep_minors_with_carers(matrix: Array) -> None:
    """Table 1, note 2: a minor without parents lives with a carer, who counts as one parent."""
    minors = matrix[..., MINORS]
    minors[:, :, :, ONE_PARENT] += minors[:, :, :, NO_PARENT]
    minors[:, :, :, NO_PARENT] = 0.0
