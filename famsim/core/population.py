"""A population at one moment."""

from functools import cached_property
from typing import Self

import attrs
import numpy as np
import xarray as xr

from famsim.core.axes import AXES, BY_HOME, PERSONAL, along, at, join, spread, total
from famsim.core.children import ChildClasses
from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array, ratio
from famsim.core.labelled_counts import divided_by_trait, space_of, with_parts_joined
from famsim.core.profile import HouseholdProfile
from famsim.core.space import AT_HOME, FEMALE, MALE, NO_CHILD, NO_PARENT, StateSpace
from famsim.core.statuses import APART, CO_WIFE, STATUS_TABLE, Status

_USUAL_AGE_GAP = 2.5
SYNTHETIC = "The base is synthetic: it was simulated and fitted to published tables, not counted."


def _read_only(counts: Array) -> Array:
    view = np.ascontiguousarray(counts, dtype=float).view()
    view.setflags(write=False)
    return view


@attrs.frozen(eq=False, repr=False)
class Population:
    """Persons by age, sex, `k`, `m`, `p`, `c`, residence and any traits. It never changes.

    Build one with `from_array`, `famsim.tabulate` or `famsim.open_base`. Read it through `data`,
    and change it through `famsim.moves` or `with_data`. `counts` and its sums, such as `by_age`,
    are the inner arrays of the built-in processes, and their layout may change.

    Example:
        >>> persons = famsim.StateSpace(top_age=90).zeros()
        >>> persons.loc[{"age": 30, "k": "no_parent", "m": "single", "p": 0, "c": 0}] = 100
        >>> float(famsim.Population.from_array(persons, year=2020).data.sum())
        200.0
    """

    space: StateSpace
    """The states that it distinguishes."""
    year: int
    """The year that it stands for, or that is being projected from."""
    counts: Array = attrs.field(converter=_read_only)
    children_ratio: Array
    """R of eq. 3 in each residence: children at home by `k` over children at home by `c`."""
    child_classes: ChildClasses
    """How many children each class of `c` stands for."""
    mean_top_parity: float
    """The mean of the open class of `p`."""
    profile: HouseholdProfile
    """How the base housed those outside the markers' families."""
    source: str = ""
    """Where the counts are from, for the report."""
    partner_age_gap: float = _USUAL_AGE_GAP
    """z of Appendix A: by how many years men were older than their partners as the year began."""
    synthetic: bool = attrs.field(default=False, kw_only=True)
    """Whether it was built from published tables, and not counted from a roster."""
    notes: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    """What was said while its files were read: rows left out, and what was filled in."""
    base_traits: Array | None = attrs.field(default=None, kw_only=True)
    """The base's persons by trait, residence, sex, `m`, `k` and age, if it has traits."""

    @classmethod
    def from_array(
        cls,
        persons: xr.DataArray,
        year: int,
        *,
        mean_top_parity: float | None = None,
        mean_top_children: float | None = None,
        source: str = "",
        status_table: tuple[Status, ...] = STATUS_TABLE,
    ) -> Self:
        """A base from counts. Their labels set the state space.

        Args:
            persons: Counts over the seven dims, in any order. Each further dim is a trait.
                Coordinates along `residence` are its parts, if slashes join them to its labels.
            year: The year that they stand for.
            mean_top_parity: The mean of the open class of `p`; by default the top parity.
            mean_top_children: Likewise, of `c`.
            source: Where the counts are from, for the report.
            status_table: The statuses of `m`. This is not part of the public API.
        """
        persons = with_parts_joined(persons)
        space = space_of(persons, status_table)
        top = space.top_parity
        means = [top if mean is None else mean for mean in (mean_top_parity, mean_top_children)]
        if not all(top <= mean <= top + 10 for mean in means):
            raise InputError(f"The mean of the open class {top}+ must be from {top} to {top + 10}.")
        population = cls(
            space,
            year,
            space.unlabel(persons, AXES, "The population").copy(),
            np.ones(len(space.residences)),
            ChildClasses(top, float(means[1])),
            float(means[0]),
            HouseholdProfile.neutral(space),
            source,
        )
        by_children = total(population.children_at_home, by="residence").ravel()
        by_parents = total(population.children_of_parents, by="residence").ravel()
        # Where one side is empty there is no ratio to keep, and later children count once.
        measured = ratio(by_children, by_parents * (by_children > 0), default=1.0)
        by_trait = total(population.counts, by=("trait", *BY_HOME)) if space.traits else None
        return attrs.evolve(population, children_ratio=measured, base_traits=by_trait).starting(
            year
        )

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> Self:
        """The population in a `dataset` that `to_dataset` gave."""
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
        """A labelled copy of the counts, with dims (age, sex, k, m, p, c, residence).

        Any traits follow those.
        """
        space, axes = self.space, self.space.traits.spelt_out(AXES)
        counts = self.counts.take(space.public_statuses, AXES.index("m")).reshape(space.shape(axes))
        public = counts.transpose([axes.index(dim) for dim in space.dims])
        return xr.DataArray(public, space.coordinates(AXES), space.dims, "population")

    def with_data(self, persons: xr.DataArray) -> Self:
        """The same population with `persons` as its counts, whose dims may be in any order."""
        if set(persons.dims) != set(self.space.dims):
            raise InputError(f"The population has the dims {self.space.dims}, not {persons.dims}.")
        return self.with_counts(self.space.align(persons, AXES, "The population").copy())

    def with_counts(self, counts: Array) -> Self:
        """The same population with other inner `counts`, which it takes over."""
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
            base_traits=self.base_traits,
        )

    def with_trait(self, name: str, shares: xr.DataArray) -> Self:
        """The same persons, divided among the labels of one more trait.

        Args:
            name: The trait's dim, such as `education`.
            shares: Over that dim, in which they sum to 1, and over any of the population's dims.

        Returns:
            The population with the trait.
        """
        space, counts = divided_by_trait(self.counts, self.space, name, shares)
        by_trait = total(counts, by=("trait", *BY_HOME))
        return attrs.evolve(self, space=space, counts=counts, base_traits=by_trait)

    def with_parts(self, *names: str) -> Self:
        """The same persons, with residences such as `Ohio/urban` read as having parts.

        Args:
            *names: The parts' names in the order of the labels, such as `region` and `setting`.
        """
        return attrs.evolve(self, space=attrs.evolve(self.space, parts=names))

    def with_statuses(self, *names: str) -> Self:
        """The same persons in a state space with further statuses, which nobody has yet.

        Args:
            *names: `married_apart`, `co_wife`, or both. One that it has already changes nothing.
        """
        choices = (APART.name, CO_WIFE.name)
        for name in set(names) - set(choices):
            raise InputError(f"The status '{name}' cannot be added. {suggest(name, choices)}")
        labels = list(dict.fromkeys((*self.space.labels("m"), *names)))
        stored = self.to_dataset()
        widened = self.from_dataset(stored.reindex(m=labels, fill_value=0.0))
        return attrs.evolve(widened, profile=HouseholdProfile.from_dataset(stored, widened.space))

    def without_traits(self) -> Self:
        """The same persons, summed over their traits."""
        if not self.space.traits:
            return self
        space = attrs.evolve(self.space, traits={})
        return attrs.evolve(self, space=space, counts=self.by_parity, base_traits=None)

    def starting(self, year: int) -> Self:
        """The same counts as the population with which `year` begins."""
        start = attrs.evolve(self, year=year, partner_age_gap=self._measure_age_gap())
        for name in ("family", "by_home", "by_status"):  # the sums hold, and need no repeating
            object.__setattr__(start, name, getattr(self, name))
        return start

    def __repr__(self) -> str:
        return f"<Population of {self.totals.sum():,.0f} in {self.year}: {self.space}>"

    @cached_property
    def by_parity(self) -> Array:
        """The counts without traits."""
        return _read_only(total(self.counts, over="trait")) if self.space.traits else self.counts

    @cached_property
    def by_trait(self) -> Array:
        """The counts without parity."""
        return _read_only(total(self.counts, over="p")) if self.space.traits else self.family

    @cached_property
    def family(self) -> Array:
        """The counts without parity or traits."""
        return _read_only(total(self.counts, over=PERSONAL))

    @cached_property
    def by_home(self) -> Array:
        """Persons by residence, sex, `m`, `k` and age."""
        return _read_only(total(self.family, over="c"))

    @cached_property
    def by_status(self) -> Array:
        """Persons by residence, sex, `m` and age."""
        return _read_only(total(self.by_home, over="k"))

    @cached_property
    def by_age(self) -> Array:
        """Persons by residence, sex and age."""
        return _read_only(total(self.by_status, over="m"))

    @cached_property
    def by_residence(self) -> Array:
        return _read_only(total(self.by_status, by="residence"))

    @property
    def totals(self) -> Array:
        """`by_residence`, with that axis alone."""
        return self.by_residence.ravel()

    @cached_property
    def units(self) -> Array:
        """`family` with each couple counted once, through the woman."""
        return _read_only(self.once_a_couple(self.family))

    def once_a_couple(self, persons: Array) -> Array:
        """These `persons` without the partnered men, since a couple fills one place in a home."""
        units = persons.copy()
        units[at(sex=MALE, m=self.space.statuses.partnered)] = 0.0
        return units

    @cached_property
    def children_at_home(self) -> Array:
        """By residence, `k` and age: places under two parents and under one, as `k` has them."""
        places = self.once_a_couple(self.by_home[at(k=AT_HOME)])
        return _read_only(total(places, over=("sex", "m")))

    @cached_property
    def children_by_parent(self) -> Array:
        """The same places as `c` has them, by the parent's residence, sex, `m` and age."""
        children = total(self.child_classes.count(self.family), over="k")
        return _read_only(self.once_a_couple(children))

    @cached_property
    def children_of_parents(self) -> Array:
        """`children_by_parent`, with the `k` that the parent offers in place of `m`."""
        return _read_only(self.by_home_offered(self.children_by_parent))

    def by_home_offered(self, parents: Array) -> Array:
        """From the `m` of `parents` to their children's `k`: two for couples, one for the lone."""
        statuses = self.space.statuses
        couples = total(parents[at(m=statuses.partnered)], over="m")
        lone_parents = total(parents[at(m=statuses.unpartnered)], over="m")
        return join("k", couples, lone_parents)

    @property
    def children_per_place(self) -> Array:
        """`children_ratio`, as an inner array."""
        return along("residence", self.children_ratio)

    @cached_property
    def lone_adults(self) -> Array:
        """By residence, sex, `m` and age: adults who live with no partner, parent or child."""
        is_lone_adult = self.space.is_adult * ~self.space.statuses.is_partnered
        lone = self.family[at(k=NO_PARENT, c=NO_CHILD)] * is_lone_adult
        if self.space.polygyny:
            lone[at(m=self.space.statuses.co_wife)] -= self.co_wives_with_husband[at(c=NO_CHILD)]
        return _read_only(lone)

    @property
    def co_wives_with_husband(self) -> Array:
        """By residence, sex, `c` and age: those who live in his household."""
        if not self.space.polygyny:
            return self.space.inner_zeros(("residence", "sex", "c", "age"))
        co_wives = self.family[at(m=self.space.statuses.co_wife, k=NO_PARENT)]
        return co_wives * spread(self.profile.with_husband, ("residence", "c"))

    @property
    def parity_values(self) -> Array:
        """The mean number of children ever born in each class of `p`."""
        return along("p", [*range(self.space.top_parity), float(self.mean_top_parity)])

    def _measure_age_gap(self) -> float:
        partnered = total(self.by_status[at(m=self.space.statuses.partnered)], by=("sex", "age"))
        persons = total(partnered, by="sex")
        if persons.min() <= 0:
            return _USUAL_AGE_GAP
        mean_age = ratio(total(partnered * self.space.ages, by="sex"), persons).ravel()
        return float(min(max(mean_age[MALE] - mean_age[FEMALE], -10), 20))
