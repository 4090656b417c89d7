"""`famsim.testing` gives plugins' authors a tiny population, and a test for any process."""

import warnings
from collections.abc import Mapping, Sequence
from copy import deepcopy
from itertools import product
from typing import Any

import attrs
import numpy as np
import xarray as xr

from famsim.core.errors import FamsimError
from famsim.core.invariants import check_invariants, count_breaches, flow_breaches
from famsim.core.notes import listening
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import StateSpace
from famsim.core.undoing import UndoingWatch
from famsim.core.year import Input, Year
from famsim.processes.living_apart import LivingApart
from famsim.processes.reconciliation import reconcile
from famsim.processes.shares_apart import SharesApart
from famsim.processes.standard import standard_steps
from famsim.processes.trait import Trait
from famsim.schedules.calendar import Calendar
from famsim.schedules.schedule import Probabilities, Rates, Schedule

__all__ = ["check_process", "tiny_population"]

_SPACES: tuple[dict[str, Any], ...] = (
    {},
    {"cohabiting": False, "collective": False},
    {"cohabiting": False, "residences": ("all",)},
    {"collective": False, "top_parity": 1},
)
_OPTIONAL_SPACES: tuple[dict[str, Any], ...] = (
    {"seven_statuses": True, "top_parity": 2},
    {"spouses_apart": True, "cohabiting": False, "top_parity": 2},
    {"seven_statuses": True, "spouses_apart": True, "polygyny": True, "top_parity": 2},
)
# Of a trait that no step knows of.
_CARRIED = xr.DataArray([0.25, 0.75], {"carried": ["few", "most"]})


def tiny_population(
    *,
    residences: tuple[str, ...] = ("rural", "urban"),
    cohabiting: bool = True,
    collective: bool = True,
    top_parity: int = 3,
    seven_statuses: bool = False,
    spouses_apart: bool = False,
    polygyny: bool = False,
    traits: Mapping[str, Sequence[str]] | None = None,
) -> Population:
    """A synthetic population of the year 2000, with someone in most kinds of state.

    Args:
        residences: Their labels. Each is larger than the one before.
        cohabiting: Whether it has that status.
        collective: Whether it has collective households.
        top_parity: The open class of `p` and `c`.
        seven_statuses: Whether cohabitants are told apart by their legal status.
        spouses_apart: Whether it has the status `married_apart`, and minors with grandparents.
        polygyny: Whether it has the status `co_wife`.
        traits: Each trait's labels, by its name. The later labels are commoner at older ages.

    Returns:
        A base of a few thousand persons aged up to 90, which keeps every invariant.
    """
    space = StateSpace(90, top_parity, residences, cohabiting, collective)
    zeros = attrs.evolve(
        space, seven_statuses=seven_statuses, spouses_apart=spouses_apart, polygyny=polygyny
    ).zeros()
    age, k, m, p, c = (zeros[dim] for dim in ("age", "k", "m", "p", "c"))
    partnered, adult = (m == "married") | m.str.startswith("cohabiting"), age >= 18
    home = xr.where(k == "no_parent", 1.0, xr.where(age < 45, 0.2, 0.01))
    grown = adult * home * 0.5**c * (c <= p) * xr.where(m == "married", 4, 1)
    grown = grown * ((k != "collective") | ((c == 0) & ~partnered))
    grown = grown * xr.where(m == "co_wife", 0.5 * (zeros["sex"] == "female"), 1)
    young = (
        ~adult
        * (m == "single")
        * (p + c == 0)
        * (30 * (k == "two_parents") + 8 * (k == "one_parent") + spouses_apart * (k == "no_parent"))
    )
    size = zeros["residence"].copy(data=1.0 + np.arange(len(residences)))
    persons = zeros + (grown + young) * size * np.exp(-((age / 75) ** 4))
    base = reconcile(Population.from_array(persons, 2000, source="Synthetic.")).starting(2000)
    for name, labels in (traits or {}).items():
        weights = (0.5 + age / 90) ** xr.DataArray(np.arange(len(labels)), {name: list(labels)})
        base = base.with_trait(name, weights / weights.sum(name))
    return base


def check_process(
    process: Process,
    *,
    after: str | None = None,
    optional_states: bool = False,
    traits: Mapping[str, Sequence[str]] | None = None,
    **schedules: Schedule,
) -> None:
    """Run a year with the process among the standard steps, on each of four state spaces.

    Args:
        process: It takes the place of the standard step that it subclasses, if any.
        after: Or it comes after this step; by default `mortality`, and a `Trait` after the births.
        optional_states: Whether to try it also with seven statuses, spouses apart and co-wives,
            and with a trait that it does not know of, which it must carry along.
        traits: The labels of the traits that it needs in the base, by their names.
        schedules: By name. Rates that are not given are made up.

    Raises:
        AssertionError: If it breaks an invariant, changes its inputs in place, gives other
            numbers when applied again, or fails where a state is absent.

    Warns:
        UserWarning: If later steps undo much of what it did.
    """
    undone: list[str] = []
    spaces = (*_SPACES, *_OPTIONAL_SPACES * optional_states)
    for options, with_rates in product(spaces, (True, False)):
        base = tiny_population(**options, traits=traits)
        try:
            after_a_year, said = _check_year(process, base, after, schedules, with_rates)
            undone += said
            if optional_states and with_rates and options is spaces[0]:
                base = base.with_trait("carried", _CARRIED)
                _check_carried(after_a_year, _check_year(process, base, after, schedules, True)[0])
        except Exception as error:
            plain = isinstance(error, AssertionError | FamsimError)
            rates = "" if with_rates else ", with no made-up rates"
            raise AssertionError(
                f"{type(process).__name__} on {base.space}{rates}: "
                f"{'' if plain else f'{type(error).__name__}: '}{error}"
            ) from error
    if undone:
        warnings.warn(undone[0], stacklevel=2)


def _check_carried(without: Population, carrying: Population) -> None:
    difference = carrying.data - without.data * _CARRIED
    if float(abs(difference).max()) > 1e-8 * without.counts.max():
        raise AssertionError(
            "it gives other numbers when the base has a trait that it does not know of. "
            "Does it sum over named dims only, or add the same persons to every label?"
        )


def _check_year(
    process: Process,
    base: Population,
    after: str | None,
    given: dict[str, Schedule],
    with_rates: bool,
) -> tuple[Population, list[str]]:
    """The population after a year that broke no rule, and its warnings."""
    steps = standard_steps()
    alike = [name for name, step in steps.items() if isinstance(process, type(step))]
    alike = [n for n in alike if getattr(steps[n], "half", 0) == getattr(process, "half", 0)]
    if alike and after is None:
        steps = steps.replace(alike[0], process)
    else:
        usual = "births_second_half" if isinstance(process, Trait) else "mortality"
        steps = steps.insert("tested", process, after=after or usual)
    inputs = {spec.name: spec for step in steps.values() for spec in step.inputs}
    made_up = {n: s for n, spec in inputs.items() if with_rates and (s := _made_up(spec, base))}
    if unknown := given.keys() - inputs.keys():
        raise AssertionError(f"no step declares the schedule '{unknown.pop()}' in its `inputs`.")
    fitting = {name: each for name, each in given.items() if _fits(name, each, base)}
    with listening(quietly=True):  # nothing is to be said of the rates that are made up here
        calendar = Calendar(made_up, steps.values(), base.space)
    for name, schedule in fitting.items():
        calendar.bind(name, schedule)
    year = calendar(base.year)
    population, watch = base, UndoingWatch()
    for name, step in steps.items():
        watch.before(name, step, population, year)
        population = (_apply_twice if step is process else type(step).apply)(step, population, year)
        for breach in (*count_breaches(population), *flow_breaches(population, base, year.flows)):
            raise AssertionError(f"it breaks {breach}")
        watch.after(name, step, population, year)
    check_invariants(population, base, year.flows)
    watch.end_year()
    return population, watch.warnings


def _apply_twice(process: Process, population: Population, year: Year) -> Population:
    counts, settings = population.counts.copy(), repr(process)
    schedules, again = deepcopy(dict(year.given)), attrs.evolve(year, flows=deepcopy(year.flows))
    changed = process.apply(population, year)
    if not isinstance(changed, Population) or changed.space != population.space:
        raise AssertionError("`apply` must return a Population of the same states.")
    intact = [np.array_equal(values, year.given[name]) for name, values in schedules.items()]
    if not (
        np.array_equal(counts, population.counts) and all(intact) and settings == repr(process)
    ):
        raise AssertionError("it changes its population, its schedules or its settings in place.")
    if not np.array_equal(changed.counts, process.apply(population, again).counts, equal_nan=True):
        raise AssertionError("it gives other numbers when it is applied again.")
    return changed


def _fits(name: str, schedule: Schedule, base: Population) -> bool:
    """A schedule for what this space lacks is left out, so that the process meets its absence."""
    space, table = base.space, schedule.table
    lacking = {
        "collective": not space.collective,
        "cohabitation": not space.cohabiting,
        "separation": not space.cohabiting,
        "urban": len(space.residences) == 1,
        "_wife": not space.polygyny,
        "marrying_abroad": not space.spouses_apart,
        **{
            spec.name: not space.spouses_apart
            for spec in (*LivingApart.inputs, *SharesApart.inputs)
        },
    }
    labelled = [dim for dim in ("residence", "m", "k", "p") if dim in table.dims]
    stand_ins = {"cohabiting"} if space.seven_statuses else set()
    return not any(word in name and lacks for word, lacks in lacking.items()) and all(
        set(table[dim].values.tolist()) <= {*space.labels(dim), *stand_ins} for dim in labelled
    )


def _made_up(spec: Input, base: Population) -> Schedule | None:
    """Every event happens to someone. Targets and counts have no harmless value, and stay unset."""
    schedule: Schedule | None = None
    if spec.name.endswith(("_newborn", "_immigrants")) and spec.dims[0] in base.space.traits:
        return None  # they must sum to 1
    if spec.name == "fertility":
        schedule = Rates(xr.DataArray(np.full(25, 0.08), {"age": range(18, 43)}))
    elif spec.form in ("hazard", "mortality") and spec.name != "overall_mortality":
        schedule = Rates(0.03)
    elif spec.form == "probability" and not spec.at_year_end and spec.name != "coresiding_at_union":
        schedule = Probabilities(0.1)
    return schedule if schedule is not None and _fits(spec.name, schedule, base) else None
