"""What has happened so far in a year. Processes talk through this record alone."""

from collections.abc import Iterator

import attrs
import numpy as np
import xarray as xr

from famsim.core.axes import (
    AXES,
    BY_AGE,
    BY_PLACE,
    BY_SEX,
    BY_STATUS,
    at,
    compact,
    mean,
    spread,
    total,
)
from famsim.core.kernels import Array, at_most_one, ratio
from famsim.core.kinship import usual_fertility
from famsim.core.last_children import LastChildren
from famsim.core.population import Population
from famsim.core.space import AT_HOME, StateSpace


@attrs.define(eq=False)
class Events:
    """The persons to whom each event happened, by residence and sex."""

    births: Array
    deaths: Array
    immigrants: Array
    emigrants: Array
    moves_in: Array
    moves_out: Array
    births_by_parent: Array
    marriages: Array
    marriages_from_cohabitation: Array
    divorces: Array
    cohabitations: Array
    separations: Array
    deaths_of_partnered: Array
    widowings: Array

    @property
    def net_change(self) -> Array:
        """Births - deaths + net migration."""
        gains = self.births + self.immigrants + self.moves_in
        losses = self.deaths + self.emigrants + self.moves_out
        change: Array = gains - losses
        return change


EVENTS = tuple(field.name for field in attrs.fields(Events))


@attrs.define(eq=False)
class Ties:
    """Changes in families that the other generation has yet to take in.

    A move changes one side of a tie and notes the other here. The step `parental_home` then
    changes the children's `k`, and `children_at_home` the parents' `c`.
    """

    leavers: Array
    """By residence, `k` and the child's age: places given up by moving out."""
    returners: Array
    """Likewise: places taken by moving in."""
    child_deaths: Array
    """Likewise: places given up by death (C3)."""
    parents_lost: Array
    """By residence: children whose last parent died or went away (P3)."""
    parents_parted: Array
    """By residence: children whose two parents became one."""
    parents_partnered: Array
    """By residence: children whose lone parent took a partner."""
    leaving_factor: Array
    """By residence: b1 of eq. 6."""
    death_factor: Array
    """By residence: b2 of eq. 6."""
    children_know: bool = False
    """Whether the children's `k` has taken in what befell their parents."""

    def still_counted(self, at_home: Array) -> Array:
        """The places that parents' `c` counts until it takes these changes in."""
        stayed_all_year = np.maximum(at_home - self.returners, 0.0)
        counted: Array = stayed_all_year + self.leavers + self.child_deaths
        return counted

    @property
    def children_of_changed_parents(self) -> float:
        return float((self.parents_lost + self.parents_parted + self.parents_partnered).sum())


@attrs.define(eq=False)
class Risks:
    """The chances that the year's moves applied. Appendix A ages the parents by them."""

    fertility: Array
    """Births per woman, one for each age."""
    births_to_come: Array
    """By residence and age, per woman: the second half of the year's, at the first half's rates."""
    death: Array
    """By residence, sex and age."""
    partners_death: Array
    """By residence, sex and age, of the partnered: that the partner dies."""
    parting: Array
    """Likewise, that they part."""
    partnering: Array
    """By residence, sex, `m` and age, of those who began the year unpartnered."""
    exposed: Population | None = None
    """The families as they were before the year's deaths, partings and unions."""
    with_her_parents: float = 0.5
    """Of couples who live with parents, the share whose parents are hers."""

    @property
    def fertility_shape(self) -> Array:
        """The year's fertility by age, or a usual curve in a year without births."""
        has_births = self.fertility.sum() > 1e-9
        return self.fertility if has_births else usual_fertility(len(self.fertility))

    @property
    def babies_per_woman(self) -> Array:
        """The births still to come that will live to the year's end."""
        survival = 1 - mean(self.death[at(age=0)], over="sex")
        babies: Array = self.births_to_come * survival
        return babies


@attrs.define(eq=False)
class Applied:
    """The chances that held once the sexes and generations were balanced.

    The run's realised measures are worked out from them. Each is None until a step applies it.
    """

    fertility: Array | None = None
    """Births per woman of any parity, by the mother's `p`, residence and age at the birth."""
    marriage: Array | None = None
    """By residence, sex, `m` and age, of the unpartnered."""
    cohabitation: Array | None = None
    """Likewise."""
    marriage_from_cohabitation: Array | None = None
    """By residence, sex and age. With seven statuses, `m` has the three kinds of cohabiting."""
    separation: Array | None = None
    """Likewise."""
    divorce: Array | None = None
    """By residence, sex and age, of all who are legally married."""
    leaving_home: Array | None = None
    """Likewise, of the single."""
    first_unions: Array | None = None
    """By residence: the couples that the single formed."""
    first_unions_with_parents: Array | None = None
    """By residence: those of them who live with parents."""


def in_addition(earlier: Array | None, chance: Array) -> Array:
    """The chance of an event that an earlier move of the year may have had its turn at."""
    # A quotient of two sums can pass 1 by rounding.
    return at_most_one(chance if earlier is None else earlier + (1 - earlier) * chance)


class Flows:
    """A year's events, adjustments and balancing factors, all of which go to the results.

    The functions of `famsim.moves` fill it in. A process that changes the counts by hand must
    `record` whoever enters or leaves the population.

    Args:
        space: The states of the population that it is for.
    """

    def __init__(self, space: StateSpace) -> None:
        self.space = space
        self.events = Events(*(space.inner_zeros(BY_SEX) for _ in EVENTS))
        self.other_events: dict[str, Array] = {}
        """Those that plugins record under names of their own."""
        self.adjustments: dict[str, Array] = {}
        self.factors: dict[str, Array] = {}
        self.between: Array | None = None
        """[origin, destination]: the persons who moved by a table of flows, if there is one."""
        self.applied = Applied()
        self.last_children: LastChildren | None = None
        """Found only where the custom is that they stay."""
        self.newly_unpartnered = space.inner_zeros(BY_STATUS)
        by_residence = space.inner_zeros(("residence",))
        places = space.inner_zeros(BY_PLACE)[at(k=AT_HOME)]
        self.ties = Ties(
            leavers=places.copy(),
            returners=places.copy(),
            child_deaths=places.copy(),
            parents_lost=by_residence.copy(),
            parents_parted=by_residence.copy(),
            parents_partnered=by_residence.copy(),
            leaving_factor=by_residence + 1,
            death_factor=by_residence + 1,
        )
        self.risks = Risks(
            fertility=np.zeros(space.top_age + 1),
            births_to_come=space.inner_zeros(("residence", "age")),
            death=space.inner_zeros(BY_AGE),
            partners_death=space.inner_zeros(BY_AGE),
            parting=space.inner_zeros(BY_AGE),
            partnering=space.inner_zeros(BY_STATUS),
        )

    def __getitem__(self, event: str) -> xr.DataArray:
        """The events of one kind so far, by residence and sex, as in `flows["deaths"]`."""
        return self.space.label(dict(self.all_events())[event].copy(), BY_SEX)

    def all_events(self) -> Iterator[tuple[str, Array]]:
        """Each event's name, and its persons as an array [residence, sex]."""
        built_in = ((name, getattr(self.events, name)) for name in EVENTS)
        for name, persons in (*built_in, *self.other_events.items()):
            yield name, compact(persons, BY_SEX)

    def record(self, event: str, persons: xr.DataArray | Array) -> None:
        """Add to an event's count.

        Args:
            event: Such as `deaths` or `emigrants`, or a name of your own.
            persons: By residence and sex. Any other labelled dim is summed.
        """
        counted = self._total(event, persons, BY_SEX)
        if event in EVENTS:
            setattr(self.events, event, getattr(self.events, event) + counted)
        else:
            self.other_events[event] = self.other_events.get(event, 0.0) + counted

    def adjust(self, name: str, persons: xr.DataArray | Array) -> None:
        """Add to the persons who were moved or held back to keep an invariant.

        Args:
            name: The adjustment's label in the results.
            persons: By residence. Any other labelled dim is summed.
        """
        counted = self._total(name, persons, ("residence",)).ravel()
        self.adjustments[name] = self.adjustments.get(name, 0.0) + counted

    def note_factor(self, name: str, wanted: Array, realised: Array) -> Array:
        """Note, as `name`, by how much a balancing rule scaled a flow: `realised` / `wanted`."""
        factor = ratio(realised, wanted * (wanted > 1e-100), default=1.0)
        self.factors[name] = factor.ravel()
        return factor

    def _total(self, name: str, persons: xr.DataArray | Array, dims: tuple[str, ...]) -> Array:
        if not isinstance(persons, xr.DataArray):
            if persons.ndim == len(AXES):
                return total(persons, by=dims)
            return spread(persons.reshape(*self.space.shape(dims), -1).sum(-1), dims)
        for dim in dims:
            if dim not in persons.dims:
                raise ValueError(f"The flow '{name}' needs the dim '{dim}'.")
        summed = persons.sum([dim for dim in persons.dims if dim not in dims], skipna=False)
        return spread(self.space.align(summed, dims, f"The flow '{name}'"), dims)
