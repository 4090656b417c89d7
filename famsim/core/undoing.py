"""Notices when later steps undo much of what a plugin's process did.

The invariants cannot show that, since the last step restores them whatever came before. So in the
first year that such a process changes anything, the rest of the year is also run without it, and
the difference that it made is followed from step to step.
"""

from copy import deepcopy

import attrs
import numpy as np

from famsim.core.axes import total
from famsim.core.errors import FamsimError
from famsim.core.kernels import Array
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.steps import title_of
from famsim.core.year import Year

# The share of a process's effect that counts as much of it.
MUCH = 0.5
_ADVICE = "Move people with the functions of `famsim.moves`, which change both sides of a tie."


@attrs.define(eq=False)
class _Trial:
    """The rest of a year without one step."""

    title: str
    population: Population
    year: Year
    differences: dict[str, Array] = attrs.field(factory=dict)
    """After the step itself and after each later one, by its title."""


class UndoingWatch:
    """Follows a run's steps, and keeps a warning for each process whose work does not last."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self._judged: set[str] = set()
        self._trials: dict[str, _Trial] = {}

    def before(self, name: str, process: Process, population: Population, year: Year) -> None:
        if name not in self._judged and not _is_built_in(type(process)):
            flows = deepcopy(year.flows, {id(year.space): year.space})
            own_year = attrs.evolve(year, flows=flows)
            self._trials[name] = _Trial(title_of(name, process), population, own_year)

    def after(self, name: str, process: Process, population: Population, year: Year) -> None:
        for watched, trial in list(self._trials.items()):
            try:
                if watched == name:
                    trial.population = _apply_built_in_part(process, trial.population, trial.year)
                else:
                    trial.population = process.apply(trial.population, trial.year)
            except FamsimError:
                # A later step needs the process, so there is no year without it to compare.
                self._judged.add(watched)
                del self._trials[watched]
                continue
            difference = _figures(population) - _figures(trial.population)
            trial.differences[title_of(name, process)] = difference
            if watched != name:
                continue
            if np.abs(difference).max() <= 1e-9 * population.totals.sum():
                del self._trials[name]  # it is judged in a year in which it acts
            else:
                self._check_timing(trial, year)

    def end_year(self) -> None:
        for name, trial in self._trials.items():
            self._judged.add(name)
            if warning := _verdict(trial):
                self.warnings.append(f"In {trial.year.number}, {warning}")
        self._trials.clear()

    def _check_timing(self, trial: _Trial, year: Year) -> None:
        ties, without = year.flows.ties, trial.year.flows.ties
        children = ties.children_of_changed_parents - without.children_of_changed_parents
        if without.children_know and children > 0:
            self.warnings.append(
                f"In {year.number}, {trial.title} changed the parents of {children:,.0f} children "
                "after the step 'parental_home', so their `k` does not follow. "
                "Put it before that step."
            )


def _verdict(trial: _Trial) -> str:
    titles, differences = list(trial.differences), np.array(list(trial.differences.values()))
    effect = differences[0]
    kept = differences @ effect / (effect @ effect)
    if kept[-1] < 1 - MUCH:
        culprit = titles[1 + int(np.diff(kept).argmin())]
        return (
            f"later steps undid {min(1 - kept[-1], 1):.0%} of what {trial.title} did, most of it "
            f"in {culprit}. {_ADVICE} If that step meets a target, remove the target."
        )
    # The last step keeps the ties whole. What it must add, it adds to people of any age.
    mended = np.linalg.norm(differences[-1] - differences[-2]) if len(titles) > 1 else 0.0
    if mended > MUCH * np.linalg.norm(effect):
        return (
            f"{trial.title} changed one side of a tie, and {titles[-1]} had to change other "
            f"people to match. {_ADVICE}"
        )
    return ""


def _figures(population: Population) -> Array:
    """The numbers that a move changes: persons by residence, `m` and `k`, and parents' children."""
    figures = (
        population.by_residence,
        total(population.by_status, by="m"),
        total(population.once_a_couple(population.by_home), by="k"),
        total(population.children_of_parents),
    )
    return np.concatenate([each.ravel() for each in figures])


def _is_built_in(kind: type[Process]) -> bool:
    """A subclass that only overrides rates still moves people as famsim does."""
    return (kind.apply.__module__ or "").startswith("famsim.")


def _apply_built_in_part(process: Process, population: Population, year: Year) -> Population:
    """What the step would do without its own `apply`: its built-in parent's work, or nothing."""
    for kind in type(process).__mro__:
        if issubclass(kind, Process) and kind.apply is not Process.apply and _is_built_in(kind):
            return kind.apply(process, population, year)
    return population
