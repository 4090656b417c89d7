"""The yearly loop."""

from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import chain

import attrs
import numpy as np
import xarray as xr

from famsim.core.axes import AXES
from famsim.core.errors import InputError, InvariantError
from famsim.core.flows import Flows
from famsim.core.invariants import (
    count_breaches,
    family_breaches,
    flow_breaches,
    household_breaches,
)
from famsim.core.numpy_settings import set_for_a_run
from famsim.core.population import Population
from famsim.core.process import Observer
from famsim.core.recorder import Recorder
from famsim.core.space import bare
from famsim.core.steps import Steps, title_of
from famsim.core.undoing import UndoingWatch
from famsim.core.year import Year


@set_for_a_run()
def project(
    base: Population,
    steps: Steps,
    observers: Mapping[str, Observer],
    calendar: Callable[[int], Year],
    until: int,
    snapshots: Collection[int],
    projected: Callable[[Year], None],
) -> xr.Dataset:
    """Advance `base` to the year `until`, checking and observing it on the way."""
    for breach in base_breaches(base):
        raise InvariantError(breach)
    recorder, watch = Recorder(base.space), UndoingWatch()
    population = base.starting(base.year)
    for number in range(base.year, until + 1):
        year = calendar(number)
        for name, observer in observers.items():
            try:
                counts = observer.observe(population, year)
            except InputError as error:
                raise InputError(f"In {number}, the observer '{name}': {error}") from error
            if "households" in counts:
                for breach in household_breaches(population, counts):
                    raise InvariantError(f"In {number}, the observer '{name}' broke {breach}")
            recorder.add("year", number, counts, observer.labels())
            if number in snapshots:
                recorder.add("snapshot", number, observer.observe_snapshot(population, year))
        if number in snapshots:
            recorder.add("snapshot", number, {"population": _snapshot(population)})
        if number < until:
            before, population = population.totals, advance(population, steps, year, watch)
            # An adjustment that empties a residence is a share of those who were there.
            persons = np.where(population.totals > before / 2, population.totals, before)
            recorder.add_flows(number, year.flows, persons)
            projected(year)
    results = recorder.to_dataset()
    results.attrs["warnings"] = "\n".join([*watch.warnings, results.attrs["warnings"]]).strip()
    if snapshots:
        results["population"] = results.variables["population"].transpose(
            "snapshot", *base.space.dims
        )
    return results


def _snapshot(population: Population) -> xr.Variable:
    dims = population.space.traits.spelt_out(AXES)
    return bare(dims, population.counts.reshape(population.space.shape(dims)))


def base_breaches(base: Population) -> Iterator[str]:
    for breach in chain(count_breaches(base), family_breaches(base)):
        yield f"The base breaks {breach} `famsim.reconcile` can mend a base."


def advance(
    start: Population, steps: Steps, year: Year, watch: UndoingWatch | None = None
) -> Population:
    """The population one year on. A breach of an invariant names the step that caused it."""
    population = start
    for name, population in _run(start, steps, year, watch):
        breaches = chain(count_breaches(population), flow_breaches(population, start, year.flows))
        for breach in breaches:
            raise InvariantError(f"In {year.number}, {title_of(name, steps[name])} broke {breach}")
    for breach in family_breaches(population):
        name = _last_to_unbalance(start, steps, year)
        culprit = title_of(name, steps[name])
        raise InvariantError(
            f"In {year.number}, {culprit} broke {breach} No later step restored it; "
            "the step 'reconciliation' restores invariants 4 and 5 when it runs last."
        )
    return population.starting(year.number + 1)


def _run(
    population: Population, steps: Steps, year: Year, watch: UndoingWatch | None = None
) -> Iterator[tuple[str, Population]]:
    for name, process in steps.items():
        if watch is not None:
            watch.before(name, process, population, year)
        try:
            population = process.apply(population, year)
        except InputError as error:
            raise InputError(f"In {year.number}, {title_of(name, steps[name])}: {error}") from error
        if not isinstance(population, Population):
            raise InputError(
                f"{title_of(name, steps[name])} must return a Population from `apply`."
            )
        yield name, population
        if watch is not None:
            watch.after(name, process, population, year)
    if watch is not None:
        watch.end_year()


def _last_to_unbalance(start: Population, steps: Steps, year: Year) -> str:
    """Replay the year to find when the breach at its end began. Sound years pay nothing."""
    replay = attrs.evolve(year, flows=Flows(year.space))
    history = [
        (name, [breach.partition(":")[0] for breach in family_breaches(population)])
        for name, population in _run(start, steps, replay)
    ]
    culprit, at_end = history[-1]
    for name, broken in reversed(history):
        if not at_end or at_end[0] not in broken:
            break
        culprit = name
    return culprit
