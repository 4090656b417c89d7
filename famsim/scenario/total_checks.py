"""Refuses totals to hold a run to, if no population could pass from its base to them."""

from itertools import pairwise

import numpy as np

from famsim.core.errors import InputError
from famsim.core.population import Population
from famsim.schedules.calendar import Calendar

_NAME = "population_totals"
# A wrong unit, or a place that is left empty, is far beyond this. Growth between two dates is not.
_MOST_TIMES = 5


def check_population_totals(base: Population, calendar: Calendar) -> None:
    schedule = calendar.schedules.get(_NAME)
    if schedule is None or calendar.dims_of(_NAME) != ("residence", "sex", "age"):
        return
    given = schedule.table["year"].values if "year" in schedule.table.dims else ()
    if not (years := sorted(int(year) for year in given if year >= base.year)):
        return
    held = calendar.series(_NAME, np.array(years)).clip(0).sum((2, 3))
    by_residence = held.shape[1] > 1
    dates = ["the base", *map(str, years)]
    persons = [base.totals if by_residence else base.totals.sum(keepdims=True), *held]
    for (earlier, before), (later, after) in pairwise(zip(dates, persons, strict=True)):
        is_wrong = (before > 0) & ((after > _MOST_TIMES * before) | (after < before / _MOST_TIMES))
        for place in np.flatnonzero(is_wrong):
            where = f" for {base.space.residences[place]}" * by_residence
            raise InputError(
                f"The schedule '{_NAME}' has {after[place]:,.0f} persons{where} in {later}, "
                f"against {before[place]:,.0f} in {earlier}. It must have everyone, in every "
                'region and year that it gives. If it is in thousands, add `unit = "thousands"`.'
            )
