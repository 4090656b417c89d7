"""One projected year as a process sees it, and how a process asks for schedules."""

import math
from collections.abc import Callable, Mapping
from typing import Literal, TypeAlias

import attrs
import numpy as np
import xarray as xr

from famsim.core.axes import AXES, BY_AGE, spread
from famsim.core.errors import InputError, suggest
from famsim.core.flows import Flows
from famsim.core.grouping import Grouping
from famsim.core.kernels import Array
from famsim.core.space import ADULT_AGE, StateSpace

Form: TypeAlias = Literal["hazard", "mortality", "fertility", "probability", "count", "value"]


@attrs.frozen
class Input:
    """A schedule that a process or observer reads. List them in its class attribute `inputs`.

    Example:
        >>> famsim.Input("epidemic", form="probability", dims=("sex",), likely=(0.0, 0.1)).name
        'epidemic'
    """

    name: str
    """Its key under `[schedules]` in a scenario."""
    form: Form = "hazard"
    """What kind of number it is: `hazard`, `mortality`, `fertility`, `probability`, `count` or
    `value`. The first two take rates or probabilities, and give the hazard of a cohort."""
    dims: tuple[str, ...] = BY_AGE
    """The dims that it may vary by, besides the year."""
    statuses: tuple[str, ...] | None = None
    """The marital statuses that it acts on, if not all."""
    homes: tuple[str, ...] | None = None
    """The states of `k` that it acts on, if not all."""
    default: float = 0.0
    """Its value if the scenario does not give it."""
    at_year_end: bool = False
    """Whether it is a target for a stock. A projected year then reads the value of the year that it
    leads to."""
    # These only judge a user's numbers, so steps that share an input need not agree on them.
    possible: tuple[float, float] | None = attrs.field(default=None, kw_only=True, eq=False)
    """A value outside this range is refused."""
    likely: tuple[float, float] | None = attrs.field(default=None, kw_only=True, eq=False)
    """A value outside this range is warned of, unless it is 0. Rates and probabilities by age are
    judged by their highest mean over ten ages, births by their TFR, and counts by their sum."""
    hint: str = attrs.field(default="", kw_only=True, eq=False)
    """What to tell a user whose values are outside either range, or out of the population's
    reach."""
    first_age: int = attrs.field(default=0, kw_only=True, eq=False)
    """The youngest age that it acts on, at which a first group such as "Under 20" starts."""
    or_rates: bool = attrs.field(default=False, kw_only=True, eq=False)
    """Whether a scenario may give these counts as rates. They are then read as `as_rates`."""
    without_ages: str = attrs.field(default="", kw_only=True, eq=False)
    """What to tell a user whose counts have no ages. Only if it is set may they lack them, and the
    step then gets them without ages."""
    net_of: tuple[str, str] | None = attrs.field(default=None, kw_only=True, eq=False)
    """For net counts: the inputs that their gains and their losses are read as."""
    gives_way: bool = attrs.field(default=False, kw_only=True, eq=False)
    """Whether another step's input of the same name takes its place. Ask `Year.gives` whether the
    schedule is this step's."""
    by_parts: bool = attrs.field(default=False, kw_only=True, eq=False)
    """Whether it may also vary by residence, in a base whose residences have parts. It is for an
    input whose `dims` lack `residence`."""
    shares_anew: bool = attrs.field(default=False, kw_only=True, eq=False)
    """Counts that are given by one part of the residence are shared among its residences, by their
    population in the base. This tells the user that the step shares them anew in each year."""
    meaning: str = attrs.field(default="", kw_only=True, eq=False, repr=False)
    """A sentence for a manual, which says what the numbers are. It changes no result."""

    def in_space(self, space: StateSpace) -> "Input":
        """The input as it is read in this `space`."""
        if not (self.by_parts and space.parts):
            return self
        return attrs.evolve(self, dims=("residence", *self.dims), by_parts=False)

    @property
    def as_rates(self) -> "Input":
        """The input that these counts are read as, where the scenario gives rates."""
        name = f"{self.name} (rates)"
        return attrs.evolve(self, name=name, form="hazard", likely=(1e-7, 0.6), or_rates=False)

    @property
    def is_stock(self) -> bool:
        """Whether it counts the persons at a year's end, and not those who move in the year."""
        return self.form == "count" and self.at_year_end


def relative_risks(name: str, dims: tuple[str, ...], meaning: str = "") -> Input:
    """An input that shares out another's events, and does not change their number."""
    hint = "They are relative risks: write 1 for no difference, and 0.5 for half as likely."
    return Input(
        name,
        "value",
        dims,
        default=1.0,
        possible=(0, 1e6),
        hint=hint,
        first_age=ADULT_AGE,
        meaning=meaning,
    )


class OutOfReachError(InputError):
    """A projected population cannot meet a measure."""


@attrs.frozen(eq=False)
class Year:
    """The year from `number` to the next, with its schedules and its flows so far.

    The population is aged first, so within a year `age` is the age reached by its end.
    """

    number: int
    """The calendar year in which it begins."""
    space: StateSpace
    """The states of the population."""
    inputs: Mapping[str, Input]
    """The schedules that its steps and observers read, by name."""
    given: Mapping[str, Array]
    """The scenario's schedules. A dim that one does not vary by has length 1."""
    flows: Flows = attrs.field(
        default=attrs.Factory(lambda year: Flows(year.space), takes_self=True)
    )
    """What has happened in it so far."""
    must_meet: frozenset[str] = attrs.field(default=frozenset(), kw_only=True)
    """The measures asked for, and the schedules that they set: met exactly, or the run stops."""
    asked_as: Mapping[str, str] = attrs.field(factory=dict, kw_only=True)
    """For a schedule that a measure sets, that measure's key in the scenario."""
    groupings: Mapping[str, Grouping] = attrs.field(factory=dict, kw_only=True)
    """For a schedule that is by only some parts of the residence, the groups that it is by."""

    @property
    def firm(self) -> frozenset[str]:
        """Another name of `must_meet`, which released programs may use."""
        return self.must_meet

    def has(self, name: str) -> bool:
        """Whether the scenario gives the schedule `name`."""
        return name in self.given

    def gives(self, spec: Input) -> bool:
        """Whether the scenario gives the input `spec`, and not another step's of that name."""
        return self.has(spec.name) and self.inputs[spec.name].gives_way == spec.gives_way

    def key_of(self, name: str) -> str:
        """What the user wrote to give the schedule `name`, for a message."""
        return self.asked_as.get(name, name)

    def schedule(self, name: str) -> xr.DataArray:
        """This year's values of a schedule.

        Args:
            name: That of an `Input` of a step or observer.

        Returns:
            A labelled array over all its dims, of its default if the scenario does not give it.
            Counts keep the dims that they were given by.
        """
        spec = self._input(name)
        if "order" in spec.dims and self.has(name):
            orders = self.given[name].shape[spec.dims.index("order")]
            return self.space.label(self.array(name), spec.dims).isel(order=slice(orders))
        if spec.form != "count" or not self.has(name):
            return self.space.label(self.array(name), spec.dims)
        values = self.given[name]
        sizes = zip(spec.dims, values.shape, self.space.shape(spec.dims), strict=True)
        dims = tuple(dim for dim, size, full in sizes if size == full)
        return self.space.label(values.reshape(self.space.shape(dims)).copy(), dims)

    def inner(self, name: str) -> Array:
        """The `schedule` of this `name`, as an inner array over all its dims."""
        values, dims = self.array(name), self._input(name).dims
        if dims and dims[0] in self.space.traits:
            return spread(values[self.space.traits.positions(dims[0])], ("trait", *dims[1:]))
        return spread(values, dims)

    def inner_as_given(self, name: str) -> Array:
        """The given schedule `name`, as an inner array over the dims that it varies by."""
        return spread(self.given[name], self._input(name).dims)

    def array(self, name: str) -> Array:
        """The `schedule` of this `name`, without labels."""
        spec = self._input(name)
        shape, values = self.space.shape(spec.dims), self.given.get(name, spec.default)
        if "order" in spec.dims and self.has(name):  # none come after the last, which is open
            sizes = zip(spec.dims, shape, np.shape(values), strict=True)
            values = np.pad(values, [(0, (full - n) * (dim == "order")) for dim, full, n in sizes])
        filled = np.empty(shape)
        filled[...] = values
        return filled

    def require_within(
        self,
        name: str,
        wanted: Array,
        low: Array | float,
        high: Array,
        per: Array | float = 1.0,
        hint: str = "",
    ) -> None:
        """Refuse a measure's target outside its reach.

        The arrays are inner ones, with length 1 along an axis whose labels are taken together.

        Args:
            name: The schedule that holds the target. Nothing is refused unless a measure set it.
            wanted: The target.
            low: The least that can be reached.
            high: The most.
            per: What the error divides them by, to speak in the measure's unit.
            hint: What to advise, if not the schedule's own hint.
        """
        if name not in self.must_meet:
            return
        slack = 1e-9 * (np.abs(wanted) + per)
        outside = (wanted < low - slack) | (wanted > high + slack)
        if outside.any():
            wanted, low, high, per = np.broadcast_arrays(wanted, low, high, per)
            cell = tuple(np.argwhere(outside)[0])
            # A birth order lies along the axis of the mother's parity.
            dims = self.inputs[name].dims
            axes = {dim: AXES.index("p" if dim == "order" else dim) for dim in dims}
            varied = {dim: cell[axis] for dim, axis in axes.items() if wanted.shape[axis] > 1}
            place = self.space.describe(list(varied), varied.values())
            asked, least, most = (each[cell] / per[cell] for each in (wanted, low, high))
            hint = hint or f" {self.inputs[name].hint}".rstrip()
            raise OutOfReachError(
                f"`{self.key_of(name)}` asks for {asked:.5g}{f' ({place})' if place else ''}, "
                f"and this year's population can reach only {_rounded(least, math.ceil):.10g} to "
                f"{_rounded(most, math.floor):.10g}.{hint}"
            )

    def _input(self, name: str) -> Input:
        if name not in self.inputs:
            raise InputError(
                f"The schedule '{name}' is not among the `inputs` of any step or observer. "
                + suggest(name, self.inputs)
            )
        return self.inputs[name]


def _rounded(value: float, inward: Callable[[float], int]) -> float:
    """To four decimals, or whole if it is a count, so that the end as printed can be reached."""
    unit = 1.0 if value > 100 else 1e-4
    return inward(round(value / unit, 5)) * unit
