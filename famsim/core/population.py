"""A population at one moment."""

from functools import cached_property
from typing import NamedTuple, Self

import attrs
import numpy as np
import xarray as xr

from famsim.core.children import ChildClasses
from famsim.core.errors import InputError
from famsim.core.kernels import Array, ratio, residence_totals
from famsim.core.profile import HouseholdProfile
from famsim.core.space import (
    AT_HOME,
    DIMS,
    MALE,
    MEMORY_DIMS,
    NO_PARENT,
    PARTNERED,
    UNPARTNERED,
    StateSpace,
)

_USUAL_AGE_GAP = 2.5
SYNTHETIC = "The base is synthetic: it was simulated and fitted to published tables, not counted."


def _read_only(counts: Array) -> Array:
    view = np.ascontiguousarray(counts, dtype=float).view()
    view.setflags(write=False)
    return view


class _Sums(NamedTuple):
    family: Array
    by_home: Array
    by_status: Array
    totals: Array
    lowest: float


@attrs.frozen(eq=False, repr=False)
class Population:
    """Persons by age, sex, `k`, `m`, `p`, `c` and residence. It never changes in place.

    Read it through `data` and change it through `with_data`. `counts` and the properties
    below it are the inner arrays of the built-in processes, and their layout may change.
    """

    space: StateSpace
    year: int
    counts: Array = attrs.field(converter=_read_only)
    children_ratio: Array
    """R of eq. 3 in each residence: children at home by `k` over children at home by `c`."""
    child_classes: ChildClasses
    mean_top_parity: float
    profile: HouseholdProfile
    source: str = ""
    partner_age_gap: float = _USUAL_AGE_GAP
    """z of Appendix A: by how many years men were older than their partners as the year began."""
    synthetic: bool = attrs.field(default=False, kw_only=True)
    """Whether it was built from published tables, and not counted from a roster."""
    notes: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    """What was said while its files were read: rows left out, and what was filled in."""

    @classmethod
    def from_array(
        cls,
        persons: xr.DataArray,
        year: int,
        *,
        mean_top_parity: float | None = None,
        mean_top_children: float | None = None,
        source: str = "",
    ) -> Self:
        """A base from counts over the seven dims, in any order. The labels set the state space.

        The means of the open classes of `p` and `c` default to the top parity itself.
        """
        space = _space_of(persons)
        top = space.top_parity
        means = [top if mean is None else mean for mean in (mean_top_parity, mean_top_children)]
        if not all(top <= mean <= top + 10 for mean in means):
            raise InputError(f"The mean of the open class {top}+ must be from {top} to {top + 10}.")
        population = cls(
            space,
            year,
            space.unlabel(persons, MEMORY_DIMS, "The population").copy(),
            np.ones(len(space.residences)),
            ChildClasses(top, float(means[1])),
            float(means[0]),
            HouseholdProfile.neutral(space),
            source,
        )
        by_children = residence_totals(population.children_at_home)
        by_parents = residence_totals(population.children_of_parents)
        # Where one side is empty there is no ratio to keep, and later children count once.
        measured = ratio(by_children, by_parents * (by_children > 0), default=1.0)
        return attrs.evolve(population, children_ratio=measured).starting(year)

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> Self:
        """The reverse of `to_dataset`."""
        population = cls.from_array(
            dataset["population"],
            int(dataset.attrs["year"]),
            mean_top_parity=float(dataset.attrs["mean_top_parity"]),
            mean_top_children=float(dataset.attrs["mean_top_children"]),
            source=str(dataset.attrs.get("source", "")),
        )
        profile = HouseholdProfile.from_dataset(dataset, population.space)
        return attrs.evolve(
            population,
            profile=profile,
            synthetic="synthetic" in dataset.attrs,
            notes=tuple(dataset.attrs.get("notes", "").splitlines()),
        )

    def to_dataset(self) -> xr.Dataset:
        """The counts, as `population`, with all else that a base carries."""
        dataset = self.profile.to_dataset(self.space).assign(population=self.data)
        return dataset.assign_attrs(
            year=self.year,
            mean_top_parity=self.mean_top_parity,
            mean_top_children=self.child_classes.top_mean,
            source=self.source,
            **({"synthetic": SYNTHETIC} if self.synthetic else {}),
            **({"notes": "\n".join(self.notes)} if self.notes else {}),
        )

    @property
    def data(self) -> xr.DataArray:
        """A labelled copy of the counts, with dims (age, sex, k, m, p, c, residence)."""
        space = self.space
        counts = self.counts.take(space.public_statuses, MEMORY_DIMS.index("m"))
        public = counts.transpose([MEMORY_DIMS.index(dim) for dim in DIMS])
        return xr.DataArray(public, space.coordinates(MEMORY_DIMS), DIMS, "population")

    def with_data(self, persons: xr.DataArray) -> Self:
        """The same population with other counts, over the seven dims in any order."""
        _require_dims(persons)
        return self.with_counts(self.space.align(persons, MEMORY_DIMS, "The population").copy())

    def with_counts(self, counts: Array) -> Self:
        """The same population with another inner array, which it takes over."""
        return type(self)(  # `attrs.evolve` takes three times as long
            self.space,
            self.year,
            counts,
            self.children_ratio,
            self.child_classes,
            self.mean_top_parity,
            self.profile,
            self.source,
            self.partner_age_gap,
            synthetic=self.synthetic,
            notes=self.notes,
        )

    def starting(self, year: int) -> Self:
        """The same counts as the population with which `year` begins."""
        start = attrs.evolve(self, year=year, partner_age_gap=self._measure_age_gap())
        object.__setattr__(start, "_summed", self._summed)
        return start

    def __repr__(self) -> str:
        return f"<Population of {self.totals.sum():,.0f} in {self.year}: {self.space}>"

    @cached_property
    def _summed(self) -> _Sums:
        *arrays, _ = sums = _Sums(*_sums(self.counts))
        for array in arrays:
            array.setflags(write=False)
        return sums

    @property
    def family(self) -> Array:
        """[residence, sex, m, k, c, age]: the counts without parity."""
        return self._summed.family

    @property
    def by_home(self) -> Array:
        """[residence, sex, m, k, age]."""
        return self._summed.by_home

    @property
    def by_status(self) -> Array:
        """[residence, sex, m, age]."""
        return self._summed.by_status

    @property
    def totals(self) -> Array:
        """[residence]."""
        return self._summed.totals

    @property
    def lowest(self) -> float:
        """The least of the counts, if all are numbers."""
        return self._summed.lowest

    @cached_property
    def units(self) -> Array:
        """`family` with each couple counted once, through the woman."""
        units = self.family.copy()
        units[:, MALE, PARTNERED] = 0.0
        return _read_only(units)

    @cached_property
    def children_at_home(self) -> Array:
        """[residence, home, age]: places under two parents and under one, as `k` reports them."""
        return _read_only(_children_at_home(self))

    @cached_property
    def children_of_parents(self) -> Array:
        """[residence, home, sex, age of the parent]: the same places, as `c` reports them."""
        return _read_only(_children_of_parents(self))

    @cached_property
    def lone_adults(self) -> Array:
        """[residence, sex, m, age]: adults who live with no partner, parent or child."""
        lone = self.family[:, :, :, NO_PARENT, 0] * self.space.is_adult
        lone[:, :, PARTNERED] = 0.0
        return _read_only(lone)

    @cached_property
    def parity_values(self) -> Array:
        """The mean number of children ever born in each class of `p`."""
        return np.array([*range(self.space.top_parity), self.mean_top_parity], dtype=float)

    def _measure_age_gap(self) -> float:
        partnered = self.by_status[:, :, PARTNERED].sum((0, 2))
        persons = partnered.sum(1)
        if min(persons) <= 0:
            return _USUAL_AGE_GAP
        women, men = ratio(partnered @ np.arange(partnered.shape[1]), persons).tolist()
        return float(min(max(men - women, -10), 20))


def _sums(counts: Array) -> tuple[Array, Array, Array, Array, float]:
    family = (np.ones(len(counts)) @ counts.reshape(len(counts), -1)).reshape(counts.shape[1:])
    by_home = family.sum(-2)
    return family, by_home, by_home.sum(3), residence_totals(family), float(counts.min())


def _children_at_home(population: Population) -> Array:
    return np.asarray(population.units[:, :, :, AT_HOME].sum((1, 2, 4)))


def _children_of_parents(population: Population) -> Array:
    return by_home_offered(population.child_classes.count(population.units.sum(3)))


def sum_over_homes(counts: Array) -> Array:
    """From [..., k, c, age] to [..., age]. A matrix product is quicker than `sum`."""
    flat = counts.reshape(*counts.shape[:-3], -1, counts.shape[-1])
    return np.asarray(np.ones(flat.shape[-2]) @ flat)


def by_home_offered(parents: Array) -> Array:
    """From [residence, sex, m, age] to [residence, home, sex, age]: couples, then the lone."""
    return np.stack([parents[:, :, PARTNERED].sum(2), parents[:, :, UNPARTNERED].sum(2)], axis=1)


def _require_dims(persons: xr.DataArray) -> None:
    if set(persons.dims) != set(DIMS):
        raise InputError(f"A population has the dims {DIMS}, not {persons.dims}.")


def _space_of(persons: xr.DataArray) -> StateSpace:
    _require_dims(persons)
    return StateSpace(
        top_age=persons.sizes["age"] - 1,
        top_parity=persons.sizes["p"] - 1,
        residences=persons["residence"].values.tolist(),
        cohabiting="cohabiting" in persons["m"].values.tolist(),
        collective="collective" in persons["k"].values.tolist(),
    )
