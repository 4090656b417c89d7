"""Net migrants as so many who come and so many who go."""

import attrs
import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.notes import note
from famsim.core.space import SEXES
from famsim.core.year import Input
from famsim.schedules.schedule import Counts, Schedule
from famsim.schedules.standards import MIGRATION_FAMILIES, rogers_castro

_AGES = 101


def gains_and_losses(schedule: Schedule, spec: Input, gross: Input) -> tuple[Counts, Counts]:
    """Each cell is one or the other. `gross` is the input that reads the gains."""
    title = f"The schedule '{spec.name}'"
    if not isinstance(schedule, Counts):
        raise InputError(f"{title}: it must be given as counts.")
    if not gross.without_ages:
        schedule = _by_sex_and_age(schedule, title)
    gains, losses = schedule.table.clip(0), (-schedule.table).clip(0)
    return attrs.evolve(schedule, table=gains), attrs.evolve(schedule, table=losses)


def _by_sex_and_age(schedule: Counts, title: str) -> Counts:
    table, family = schedule.table, MIGRATION_FAMILIES[0]
    if "age" not in table.dims:
        labels = {"sex": list(SEXES), "age": np.arange(_AGES)}
        usual = xr.DataArray(rogers_castro(family, _AGES), labels)
        usual /= usual.sum("age") if "sex" in table.dims else usual.sum()
        if "sex" in table.dims:  # a label that is no sex stays, to be refused with the others
            usual = usual.reindex(sex=table["sex"], fill_value=0.0)
        note(f"{title}: it has no ages, so it takes those of the Rogers-Castro `{family}` curve.")
        return attrs.evolve(schedule, table=table * usual, by_cohort=False)
    if "sex" not in table.dims:
        note(f"{title}: it is not by sex, so half of each age are taken to be women.")
        return attrs.evolve(schedule, table=table.expand_dims(sex=list(SEXES)) / 2)
    return schedule
