"""A dim that belongs to a person, such as education: how it is acquired, and how it changes."""

from typing import get_args

import attrs
import numpy as np
import xarray as xr

from famsim.core.axes import BY_AGE, BY_FAMILY, at, spread
from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array, probability, ratio
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.trait_risks import Risk
from famsim.core.year import Input, Year

_AS_THE_MOTHER = "mother"
_RISKS_HINT = "They are relative risks: write 1 for no difference, and 0.5 for half as likely."
_EVENTS: dict[Risk, str] = {
    "deaths": "dying",
    "births": "giving birth",
    "unions": "forming a union",
    "leaving_home": "leaving the parents' home",
    "moving_in": "moving in with a child",
    "entering_collective": "entering a collective household",
}


@attrs.frozen
class Trait(Process):
    """Gives the newborn their label of a trait, and changes everyone's by its transitions.

    Its schedules are named after it, as in `education_transitions` and `education_deaths`. The
    other steps read its relative risks. It belongs after the year's last births.

    Example:
        >>> [each.name for each in famsim.Trait("education", newborn="low").inputs][:2]
        ['education_transitions', 'education_newborn']
    """

    name: str
    """The trait's dim in the base."""
    newborn: str = _AS_THE_MOTHER
    """The label of every newborn, or `mother` for their mother's. A schedule of shares can take its
    place."""

    @property
    def inputs(self) -> tuple[Input, ...]:  # type: ignore[override]
        """The schedules that it reads, which are named after it."""
        name, change = self.name, (self.name, f"{self.name}_to")
        risks = (
            Input(
                f"{name}_{event}",
                "value",
                (name, *BY_AGE),
                default=1.0,
                possible=(0, 1e6),
                likely=(0.01, 30),
                hint=_RISKS_HINT,
                meaning=f"Each label's relative risk of {_EVENTS[event]}.",
            )
            for event in get_args(Risk)
        )
        return (
            Input(
                f"{name}_transitions",
                "hazard",
                (*change, *BY_FAMILY),
                meaning="Changes from one label to another.",
            ),
            Input(
                f"{name}_newborn",
                "probability",
                (*change, "residence"),
                meaning="The shares of the newborn with each label, by their mother's label.",
            ),
            Input(
                f"{name}_immigrants",
                "probability",
                (name, *BY_AGE),
                meaning="The shares of immigrants with each label. Without it they are like the "
                "residents of their sex and age.",
            ),
            *risks,
        )

    def transition_rates(self, population: Population, year: Year) -> xr.DataArray | None:
        """Override it to change who acquires or loses a label.

        Args:
            population: As the earlier steps left it.
            year: The year, with its schedules.

        Returns:
            Hazards by the trait, by the trait's name with `_to`, and by any of residence, sex,
            `m`, `k`, `c` and age. With `None` nobody changes.
        """
        name = f"{self.name}_transitions"
        return year.schedule(name) if year.has(name) else None

    def apply(self, population: Population, year: Year) -> Population:
        space, name = population.space, self.name
        if name not in space.traits:
            raise InputError(f"The base has no trait '{name}'. {suggest(name, space.traits)}")
        counts = population.counts.copy()
        newborn = at(age=0)
        counts[newborn] = self._changed(counts[newborn], self._of_the_newborn(year), year)
        if (given := self.transition_rates(population, year)) is not None:
            if "m" in given.dims:
                given = space.statuses.spelt_out(given, married_too=True)
            hazards = space.unlabel(given, (name, f"{name}_to", *BY_FAMILY), "A transition's rate")
            counts = self._changed(counts, _chances(spread(hazards, BY_FAMILY)), year)
        return population.with_counts(counts)

    def _of_the_newborn(self, year: Year) -> Array:
        """[mother's label, child's]."""
        labels, schedule = year.space.traits[self.name], f"{self.name}_newborn"
        if year.has(schedule):
            chances = year.array(schedule)
            sums = chances.sum(1, keepdims=True)
            if np.abs(sums - 1).max() > 1e-3:
                raise InputError(
                    f"`{schedule}` must sum to 1 over the child's labels, and sums to "
                    f"{sums.flat[np.abs(sums - 1).argmax()]:g}."
                )
            return spread(chances / sums, ("residence",))
        if self.newborn not in (choices := (*labels, _AS_THE_MOTHER)):
            raise InputError(
                f"The newborn cannot have the {self.name} '{self.newborn}'. "
                + suggest(self.newborn, choices)
            )
        chances = np.eye(len(labels))
        if self.newborn in labels:
            chances[:] = chances[labels.index(self.newborn)].copy()
        return spread(chances, ())

    def _changed(self, counts: Array, chances: Array, year: Year) -> Array:
        """The `counts`, after each person has changed by `chances[from, to]`."""
        positions = year.space.traits.positions(self.name)
        changed = np.zeros(counts.shape)
        for before, by_label in enumerate(chances):
            persons = counts[positions == before]
            for after, chance in enumerate(by_label):
                if chance.any():
                    changed[positions == after] += persons * chance
        return changed


def _chances(hazards: Array) -> Array:
    """[from, to]: the changes compete, and a person makes at most one in a year."""
    stays = spread(np.eye(len(hazards)), ())
    hazards = hazards * (1 - stays)
    any_change = hazards.sum(1, keepdims=True)
    changing = ratio(hazards, any_change) * probability(any_change)
    chances: Array = changing + stays * np.exp(-any_change)
    return chances
