"""The family-status life table of a scenario's year."""

import attrs
import numpy as np
import xarray as xr

from famsim.core.axes import BY_SEX, at, compact, total
from famsim.core.kernels import Array, ratio
from famsim.core.population import SYNTHETIC, Population
from famsim.core.projection import advance
from famsim.core.space import AT_HOME, SEXES, WITH_CHILDREN, StateSpace
from famsim.core.statuses import STANDARD
from famsim.core.year import Year
from famsim.observers.marker_accounting import ARRANGEMENTS, MarkerAccounting
from famsim.processes.standard import MOVING_STEPS
from famsim.scenario.assembly import assemble
from famsim.scenario.scenario import Scenario

_ROLES = (
    "with_parents",
    "partnered",
    "with_children_at_home",
    "lone_parent",
    "between_generations",
)


def family_status_table(scenario: Scenario, year: int | None = None) -> xr.DataArray:
    """The family-status life table of one year's schedules.

    The year's schedules are held, nobody migrates, and the engine runs until the year's newborn
    reach the top age.

    Args:
        scenario: The scenario whose schedules are used.
        year: The year whose schedules are held; by default the base year.

    Returns:
        The years lived at each age in each state, per birth, by residence and sex. The marital
        statuses sum to `alive`, and so do the living arrangements and each trait's labels. An
        optional status is a part of `married` or of `cohabiting`.
    """
    year = scenario.base.year if year is None else year
    population = scenario.snapshot(scenario.run(year))
    closed = scenario.remove_step(*(name for name in MOVING_STEPS if name in scenario.steps))
    accounting = MarkerAccounting()
    counted = closed.with_observer("family_status", accounting)
    calendar = assemble(attrs.evolve(counted, until=year)).calendar

    space, alive, lived = (
        population.space,
        np.ones(population.space.shape(("residence", "sex"))),
        [],
    )
    for age in range(space.top_age + 1):
        held = attrs.evolve(calendar(year), number=population.year, must_meet=frozenset())
        population = advance(population, closed.steps, held)
        death = compact(held.flows.risks.death[at(age=age)], BY_SEX)
        # The open age is lived in for as many years as its chance of death allows.
        alive = alive * (1 - death) * (ratio(1.0, death, np.nan) if age == space.top_age else 1)
        lived.append(alive * _shares(population, accounting, held, age))
    of_traits = [f"{name}_{label}" for name, labels in space.traits.items() for label in labels]
    states = ["alive", *_ROLES, *_statuses(space), *of_traits, *ARRANGEMENTS]
    coords = {
        "age": range(len(lived)),
        "state": states,
        "residence": list(space.residences),
        "sex": list(SEXES),
    }
    marks = {"synthetic": SYNTHETIC} if population.synthetic else {}
    return xr.DataArray(np.array(lived), coords, attrs=marks).transpose(
        "residence", "sex", "state", "age"
    )


def _statuses(space: StateSpace) -> dict[str, list[int]]:
    """Their places along `m`: each of the five, and then its optional parts."""
    rows, found = space.statuses.rows, {}
    for kind in (name for name in STANDARD.names if name in {row.kind for row in rows}):
        found[kind] = [m for m, row in enumerate(rows) if row.kind == kind]
        found |= {row.name: [m] for m, row in enumerate(rows) if row.like == kind}
    return found


def _by_sex(persons: Array) -> Array:
    return compact(total(persons, by=BY_SEX), BY_SEX)


def _shares(population: Population, accounting: MarkerAccounting, year: Year, age: int) -> Array:
    """[state, residence, sex], among those of this age."""
    space, statuses = population.space, population.space.statuses
    family = population.family[at(age=age)]
    with_husband, parents = population.co_wives_with_husband[at(age=age)], at(c=WITH_CHILDREN)
    by_role = (
        _by_sex(family),
        _by_sex(family[at(k=AT_HOME)]),
        _by_sex(family[at(m=statuses.partnered)]) + _by_sex(with_husband),
        _by_sex(family[parents]),
        _by_sex(family[parents][at(m=statuses.unpartnered)]) - _by_sex(with_husband[parents]),
        _by_sex(family[parents][at(k=AT_HOME)]),
    )
    by_state = compact(population.by_status[at(age=age)], (*BY_SEX, "m"))
    by_status = [by_state[..., places].sum(-1) for places in _statuses(space).values()]
    by_cell = total(population.by_trait[at(age=age)], by=("trait", *BY_SEX))
    by_trait = [
        compact(by_cell, ("trait", *BY_SEX))[space.traits.positions(name) == label].sum(0)
        for name, labels in space.traits.items()
        for label in range(len(labels))
    ]
    living = accounting.observe(population, year)["living_arrangements"]
    by_arrangement = xr.DataArray(living).isel(age=age).values
    counts = np.dstack([*by_role, *by_status, *by_trait, by_arrangement])
    return np.moveaxis(ratio(counts, counts[..., :1], np.nan), -1, 0)
