"""Gives a scenario a trait, or takes one away."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np
import xarray as xr

from famsim.core.axes import AXES
from famsim.core.errors import InputError, suggest
from famsim.core.notes import note
from famsim.core.population import Population
from famsim.core.year import Input
from famsim.processes.trait import Trait
from famsim.scenario import changes
from famsim.scenario.parts import Parts, ScenarioParts
from famsim.scenario.trait_checks import refuse_unless_whole, step_of
from famsim.schedules.binding import ACCEPTED, bind
from famsim.schedules.schedule import Probabilities, Schedule

ByLabel: TypeAlias = xr.DataArray | Mapping[str, Any]
_LAST_STEP = "reconciliation"


def with_trait(
    scenario: Parts,
    trait: Trait,
    shares: ByLabel | Probabilities | None,
    schedules: Mapping[str, Schedule | ByLabel | None],
) -> Parts:
    if not isinstance(trait, Trait):
        raise InputError(f"A trait is given as `famsim.Trait(name)`, and not as {trait!r}.")
    name = trait.name
    if shares is not None:
        scenario = attrs.evolve(scenario, base=_divided(scenario.base, name, shares))
    elif name not in scenario.base.space.traits:
        known = scenario.base.space.traits
        raise InputError(
            f"The base has no trait '{name}'. {f'{suggest(name, known)} ' * bool(known)}"
            "To add one, give its `shares`, or tabulate the roster with it."
        )
    scenario = _with_step(scenario, trait)
    inputs = schedules_of(trait)
    given: dict[str, Schedule | None] = {}
    for key, values in schedules.items():
        if (spec := inputs.get(key.removeprefix(f"{name}_"))) is None:
            raise InputError(f"The trait '{name}' has no schedule '{key}'. {suggest(key, inputs)}")
        given[spec.name] = None if values is None else _as_schedule(values, spec, name)
    return changes.with_schedules(scenario, given)


def without_trait(scenario: Parts, name: str) -> Parts:
    """Its labels are summed in the base, and its step and schedules go."""
    if name not in (known := scenario.base.space.traits):
        raise InputError(f"There is no trait '{name}' to remove. {suggest(name, known)}")
    if step := step_of(name, scenario):
        scenario = changes.without_steps(scenario, [step])
    return attrs.evolve(scenario, base=_summed(scenario.base, name))


def schedules_of(trait: Trait) -> dict[str, Input]:
    """Its inputs, by what follows its name, such as `transitions`."""
    return {spec.name.removeprefix(f"{trait.name}_"): spec for spec in trait.inputs}


def by_label(values: Mapping[str, Any], dims: tuple[str, ...], default: float) -> xr.DataArray:
    """From numbers by label, or by one label and then another. One level is of the last dim."""
    cells = dict(_cells(values))
    depths = {len(labels) for labels in cells}
    if len(depths) != 1 or max(depths) > len(dims):
        example = "{ first = { second = 0.1 } }" if len(dims) > 1 else "{ first = 1.0 }"
        raise InputError(f"numbers by label are written as {example}. Any other needs a file.")
    own = dims[-max(depths) :]
    coords = {dim: list(dict.fromkeys(cell[at] for cell in cells)) for at, dim in enumerate(own)}
    table = xr.DataArray(np.full([len(each) for each in coords.values()], default), coords, own)
    for labels, value in cells.items():
        table.loc[labels] = value
    return table


def _cells(values: object, labels: tuple[str, ...] = ()) -> list[tuple[tuple[str, ...], float]]:
    if isinstance(values, Mapping):
        return [cell for key, each in values.items() for cell in _cells(each, (*labels, key))]
    if isinstance(values, bool) or not isinstance(values, int | float):
        raise InputError(f"the value for '{'.'.join(labels)}' is {values!r}, which is no number.")
    return [(labels, float(values))]


def _as_schedule(values: Schedule | ByLabel, spec: Input, name: str) -> Schedule:
    if isinstance(values, Schedule):
        schedule = values
    elif len(ACCEPTED[spec.form]) > 1:
        raise InputError(f"Say whether '{spec.name}' are `Rates` or `Probabilities`.")
    else:
        dims = tuple(dim for dim in spec.dims if dim in (name, f"{name}_to"))
        table = by_label(values, dims, spec.default) if isinstance(values, Mapping) else values
        schedule = ACCEPTED[spec.form][0](table)
    own = set(schedule.table.dims) & {name, f"{name}_to"}
    if spec.name == f"{name}_newborn" and own == {name}:  # a lone label is the child's own
        return attrs.evolve(schedule, table=schedule.table.rename({name: f"{name}_to"}))
    return schedule


def _with_step(scenario: Parts, trait: Trait) -> Parts:
    name = trait.name
    if step := step_of(name, scenario):
        overruling = f"{name}_newborn"
        if overruling in scenario.schedules and trait.newborn != scenario.steps[step].newborn:  # type: ignore[attr-defined]
            scenario = changes.with_schedules(scenario, {overruling: None})
        return attrs.evolve(scenario, steps=scenario.steps.replace(step, trait))
    _refuse_taken_names(scenario, trait)
    last = list(scenario.steps)[-1]
    place = {"before": _LAST_STEP} if _LAST_STEP in scenario.steps else {"after": last}
    return attrs.evolve(scenario, steps=scenario.steps.insert(name, trait, **place))


def _refuse_taken_names(scenario: ScenarioParts, trait: Trait) -> None:
    name = trait.name
    if name in scenario.steps:
        raise InputError(f"A trait cannot be named '{name}', as a step is. Choose another name.")
    own = {spec.name: spec for spec in trait.inputs}
    for spec in (spec for reader in scenario.readers for spec in reader.inputs):
        if own.get(spec.name, spec) != spec:
            raise InputError(
                f"A trait cannot be named '{name}', as the schedule '{spec.name}' has another "
                "meaning. Choose another name."
            )


def _divided(base: Population, name: str, shares: ByLabel | Probabilities) -> Population:
    """The shares are read as a schedule is, so they may be by age group or lack a status."""
    if isinstance(shares, Mapping):
        shares = by_label(shares, (name,), 0.0)
    given = shares if isinstance(shares, Probabilities) else Probabilities(shares)
    if name not in given.table.dims or name not in given.table.coords:
        raise InputError(f"The shares must be by '{name}', with its labels.")
    if name in base.space.traits:
        note(f"The base's own {name} is replaced by the shares that are given.")
        base = _summed(base, name)
    labels = given.table[name].values.tolist()
    space = attrs.evolve(base.space, traits={**base.space.traits, name: labels})
    others = [dim for dim in base.space.traits.spelt_out(AXES) if dim in given.table.dims]
    spec = Input(f"{name}_shares", "probability", (name, *others))
    values = bind(given, spec, space, base.totals).as_read.in_years(np.array([base.year]))[0]
    table = space.label(values.copy(), spec.dims)
    is_peopled = base.data.sum([dim for dim in base.space.dims if dim not in others]) > 0
    refuse_unless_whole(table.sum(name).where(is_peopled, 1.0), f"The shares by {name}")
    told = f"The base's {name} is from shares, and was not counted with it."
    told += f" Source: {given.source}" * bool(given.source)
    return attrs.evolve(base.with_trait(name, table), notes=(*base.notes, told))


def _summed(base: Population, name: str) -> Population:
    """The other traits are added again, each by its shares given all that came before it."""
    left = [other for other in base.space.traits if other != name]
    persons, summed = base.data.sum(name), base.without_traits()
    for at, other in enumerate(left, 1):
        known = persons.sum(left[at:])
        summed = summed.with_trait(other, (known / known.sum(other)).fillna(0.0).clip(max=1))
    return summed
