"""Fits a schedule to the input that reads it: its checks, its single ages and its hazards."""

from pathlib import Path
from typing import Any, Self
from weakref import WeakKeyDictionary

import attrs
import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.grouping import Grouping
from famsim.core.kernels import Array, hazard_of
from famsim.core.notes import Heard, account, listening
from famsim.core.space import StateSpace
from famsim.core.year import Form, Input
from famsim.schedules import lexis
from famsim.schedules.alignment import align_table
from famsim.schedules.by_parts import at_each_residence, say_how_shared
from famsim.schedules.coverage import say_ages_left_out
from famsim.schedules.flow_tables import between_residences
from famsim.schedules.ranges import check_range
from famsim.schedules.remarks import concerning
from famsim.schedules.schedule import Counts, Probabilities, Rates, Schedule, Values
from famsim.schedules.single_ages import (
    by_single_age,
    deaths_by_single_age,
    has_age_groups,
    is_life_table,
)
from famsim.schedules.stocks import by_age_group

ACCEPTED: dict[Form, tuple[type[Schedule], ...]] = {
    "hazard": (Rates, Probabilities),
    "mortality": (Rates, Probabilities),
    "fertility": (Rates,),
    "probability": (Probabilities,),
    "count": (Counts,),
    "value": (Values,),
}


@attrs.frozen(eq=False)
class YearlyValues:
    """Values[year, ...] in some years. Between those they are interpolated; beyond, they hold."""

    years: Array
    values: Array

    @classmethod
    def of(cls, schedule: Schedule, spec: Input, space: StateSpace) -> Self:
        """A schedule over the input's dims. Chances of an event become hazards."""
        years, values = align_table(schedule.table, spec, space)
        return cls(years, hazard_of(values) if is_read_as_hazard(schedule, spec) else values)

    def in_years(self, wanted: Array) -> Array:
        """The values in all these years at once. They may be a view, so never change them."""
        if len(self.years) == 1:
            return np.broadcast_to(self.values, (len(wanted), *self.values.shape[1:]))
        if np.array_equal(wanted, self.years):
            return self.values
        later = self.years.searchsorted(wanted).clip(1, len(self.years) - 1)
        start, end = self.years[later - 1], self.years[later]
        weight = ((wanted - start) / (end - start)).clip(0, 1)
        weight = weight.reshape(-1, *[1] * (self.values.ndim - 1))
        between: Array = self.values[later - 1] * (1 - weight) + self.values[later] * weight
        return between


@attrs.frozen(eq=False)
class Binding:
    by_single_age: Schedule
    """The user's schedule, with any age groups split."""
    as_read: YearlyValues
    """What the steps read: by the age reached, and over the input's dims."""
    grouping: Grouping | None
    """The groups of residences that it was given by, if it is by only some of their parts."""


@attrs.frozen(eq=False)
class _Kept:
    made_from: tuple[Any, ...]
    binding: Binding
    said: Heard


# Loading, the run and every draw of an ensemble bind the same schedules, so each is kept.
_KEPT: WeakKeyDictionary[Schedule, _Kept] = WeakKeyDictionary()


def bind(schedule: Schedule, spec: Input, space: StateSpace, persons: Array) -> Binding:
    """Say why the schedule does not fit, or whatever is notable in how it does.

    Counts by a part of the residence are shared by the `persons` of each residence.
    """
    origin = getattr(schedule, "origin", "")
    title = f"The schedule '{spec.name}'"
    titles = (f"{title} ({Path(origin).name})", f"{title} ({origin})") if origin else (title,)
    with concerning(*titles):
        if not isinstance(schedule, ACCEPTED[spec.form]):
            accepted = " or ".join(kind.kind for kind in ACCEPTED[spec.form])
            accepted += " or rates" * spec.or_rates
            raise InputError(f"it must be given as {accepted}.")
        # A script can change a table in place, so its content is compared as well.
        shared_by = persons.tobytes() if space.parts else None
        made_from = attrs.astuple(spec), space, _content(schedule.table), shared_by
        kept = _KEPT.get(schedule)
        if kept is None or kept.made_from != made_from:
            # A binding that held the schedule itself would keep it in memory for ever.
            copy = attrs.evolve(schedule)
            with listening(quietly=True) as said:
                binding = _bind(copy, spec, space, persons)
            kept = _KEPT[schedule] = _Kept(made_from, binding, said)
        kept.said.repeat()
    return kept.binding


def is_read_as_hazard(schedule: Schedule, spec: Input) -> bool:
    return spec.form in ("hazard", "mortality") and isinstance(schedule, Probabilities)


def _content(table: xr.DataArray) -> tuple[Any, ...]:
    """Its numbers and labels. `DataArray.identical` takes as long as binding does."""
    labels = {name: repr(each.values.tolist()) for name, each in table.coords.variables.items()}
    return table.dims, table.shape, table.values.tobytes(), labels, repr(table.attrs)


def _bind(schedule: Schedule, spec: Input, space: StateSpace, persons: Array) -> Binding:
    if schedule.table.values.min() < 0:
        raise InputError("it has negative counts, which only `net_migration` and `net_flows` take.")
    schedule, grouping = _by_residence(schedule, spec, space, persons)
    if spec.is_stock:
        return Binding(schedule, YearlyValues(*by_age_group(schedule.table, spec, space)), grouping)
    single = _by_single_age(schedule, spec)
    given = YearlyValues.of(single, spec, space)
    converted = _convert(given.values, single, spec, space.top_age)
    converted.setflags(write=False)
    last_age = schedule.table["age"].values.max() if "age" in schedule.table.dims else 0
    check_range(single, spec, int(last_age))
    say_ages_left_out(single, spec, space.top_age)
    return Binding(single, YearlyValues(given.years, converted), grouping)


def _by_residence(
    schedule: Schedule, spec: Input, space: StateSpace, persons: Array
) -> tuple[Schedule, Grouping | None]:
    are_counts = spec.form == "count"
    if "destination" in spec.dims:
        table, grouping = between_residences(schedule.table, space, persons, are_counts)
    elif "residence" in spec.dims and space.parts:
        shared_by = persons if are_counts else None
        table, grouping = at_each_residence(schedule.table, space.parts, shared_by)
    else:
        return schedule, None
    if grouping is not None and spec.is_stock:
        account(f"it is by {grouping.in_words}, and the run keeps its own split within each.")
    elif grouping is not None and are_counts:
        say_how_shared(grouping, "in each year" if spec.shares_anew else "in the base")
    return attrs.evolve(schedule, table=table), grouping


def _by_single_age(schedule: Schedule, spec: Input) -> Schedule:
    """A script's table is read as a file's is. Ages that make no sense are left to be refused."""
    table, kind = schedule.table, type(schedule)
    if "age" not in table.dims or "age" not in table.coords or schedule.by_cohort:
        return schedule
    if not table.indexes["age"].is_monotonic_increasing:
        table = table.sortby("age")
    if spec.form == "mortality" and is_life_table(table):
        return attrs.evolve(schedule, table=deaths_by_single_age(table, kind))
    if spec.form != "mortality" and has_age_groups(table):
        return attrs.evolve(schedule, table=by_single_age(table, kind, spec.form, spec.first_age))
    return schedule


def _convert(values: Array, schedule: Schedule, spec: Input, top_age: int) -> Array:
    if "age" not in spec.dims or (spec.without_ages and "age" not in schedule.table.dims):
        return values
    axis = 1 + spec.dims.index("age")
    values = np.moveaxis(values, axis, -1)
    if spec.form == "fertility":
        if schedule.by_cohort:
            raise InputError("it must be by age at the birth; remove `by_cohort`.")
        ages = np.flatnonzero(values.reshape(-1, values.shape[-1]).any(0))
        for age in ages[(ages < lexis.FIRST_FERTILE_AGE) | (ages >= top_age)]:
            raise InputError(
                f"it has births at age {age}. It must be by age, and 0 under "
                f"{lexis.FIRST_FERTILE_AGE} and from the top age {top_age}: give rates for "
                "ages such as 15 to 49, or the measure `fertility.tfr`."
                if "age" in schedule.table.dims
                else "it must be by age. For a total, give the measure `fertility.tfr`."
            )
        values = lexis.adult_fertility(values, top_age)
    elif spec.form == "count":
        values = (lexis.fold_counts if schedule.by_cohort else lexis.cohort_counts)(values, top_age)
    elif schedule.by_cohort or spec.form in ("probability", "value"):
        values = values[..., : top_age + 1]
    elif spec.form == "mortality":
        values = lexis.cohort_mortality(values, top_age)
    else:
        values = lexis.cohort_hazard(values, top_age)
    return np.moveaxis(values, -1, axis)
