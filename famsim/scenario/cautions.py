"""Warns of measures that are unlikely, and of migrants who are too many or too few for the base."""

from typing import TYPE_CHECKING

import numpy as np

from famsim.core import limits
from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.notes import warn
from famsim.core.year import Year
from famsim.measures.catalogue import GROUPS, Key
from famsim.measures.values import Grid, Inherited
from famsim.schedules.ranges import span
from famsim.schedules.schedule import Counts

if TYPE_CHECKING:
    from famsim.scenario.scenario import Scenario

# A year's migrants, as a share of the base's population.
_LIKELY_MIGRANTS = (1e-5, 0.25)


def doubt_scenario(scenario: "Scenario") -> None:
    """What does not fit at all is left for the run to refuse."""
    for group, measures in scenario.measures.items():
        for key, value in measures.values.items():
            name, keys = f"{group}.{key}", GROUPS[group].keys
            if key == "number":
                yearly = _path(scenario, keys[key], value).sum((1, 2, 3))
                _doubt_migrants(f"The measure `{name}`", yearly, scenario)
            elif key == "tfr_by_order":
                _doubt(
                    f"The sum of `{name}`", _path(scenario, keys[key], value).sum(-1), keys["tfr"]
                )
            else:
                _doubt(f"The measure `{name}`", np.array(_numbers(value)), keys[key])
    for name in ("immigration", "emigration"):
        schedule, asked = scenario.schedules.get(name), scenario.measures.get(name)
        if isinstance(schedule, Counts) and not (asked and "number" in asked.values):
            yearly = schedule.table.sum([dim for dim in schedule.table.dims if dim != "year"])
            _doubt_migrants(f"The schedule '{name}'", yearly.values, scenario)
    _doubt_emptying(scenario)
    for name, each in scenario.uncertainty.items():
        group, key = name.split(".")
        if each.trajectories is not None:
            middle = each.trajectories.median("draw").values
            _doubt(f"The median trajectory of `{name}`", middle, GROUPS[group].keys[key])


def net_emigrants_in(year: Year) -> float:
    """Those whom the year's schedules send away, less those whom they bring."""
    leaving, coming = (np.sum(year.given.get(name, 0.0)) for name in ("emigration", "immigration"))
    return float(leaving - coming)


def way_out(scenario: "Scenario", first: int, net_emigrants: list[float]) -> str:
    """More advice for a run that stopped out of reach of a measure, after these years."""
    persons, left, advice = float(scenario.base.totals.sum()), sum(net_emigrants), ""
    if left > persons / 4:
        is_measure = "emigration" in scenario.measures
        advice += (
            f" The cause is likely to be emigration: a net {left:,.0f} have left a base of "
            f"{persons:,.0f}, which empties the young ages. Lower "
            + ("`emigration.number`." if is_measure else "the schedule 'emigration'.")
        )
    if len(net_emigrants) > 1:
        advice += f" Or stop before it, with `until = {first + len(net_emigrants) - 1}`."
    return advice


def _path(scenario: "Scenario", spec: Key, value: object) -> Array:
    """[year, residence, sex, order], with 0 in years that are not wholly given as numbers."""
    first = scenario.base.year
    years = np.arange(first, np.clip(scenario.until, first, first + limits.YEARS) + 1)
    grid = Grid(years, scenario.base.space.residences, spec.varies_by, spec.adds_over)
    try:
        target = grid.evaluate(value)
    except InputError:
        return np.zeros((1, 1, 1, 1))
    return np.asarray(target.asked * ~target.unchanged.any((1, 2, 3), keepdims=True))


def _numbers(value: object) -> list[float]:
    """Those that the user wrote; a drawn path has none."""
    if isinstance(value, Inherited):
        return _numbers(value.value)
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return [value] if isinstance(value, float) else [n for part in parts for n in _numbers(part)]


def _doubt(what: str, values: Array, spec: Key) -> None:
    if spec.likely is None:
        return
    low, high = spec.likely
    for value in values[((values < low) & (values != 0)) | (values > high)][:1]:
        warn(f"{what} is {value:.4g}, where {span(spec.likely)} is likely. {spec.hint}".strip())


def _doubt_migrants(what: str, yearly: Array, scenario: "Scenario") -> None:
    persons, most = float(scenario.base.totals.sum()), float(f"{yearly.max():.6g}")
    found = f"{what} gives at most {most:,.10g} a year, and the base has {persons:,.0f} persons."
    if most > _LIKELY_MIGRANTS[1] * persons:
        warn(f"{found} Is it for several years, or is the base in thousands? Give both in persons.")
    elif 0 < most < _LIKELY_MIGRANTS[0] * persons:
        warn(
            f"{found} Is it in thousands, or a rate? Give persons, or declare "
            '`unit = "thousands"` beside a file.'
        )


def _doubt_emptying(scenario: "Scenario") -> None:
    """A number is met whoever is left, so a run can go on until nobody is."""
    totals = dict.fromkeys(("emigration", "immigration"), 0.0)
    for name in totals.keys() & scenario.measures.keys():
        number = scenario.measures[name].values.get("number", 0.0)
        totals[name] = float(_path(scenario, GROUPS[name].keys["number"], number)[:-1].sum())
    if "immigration" in scenario.schedules and not totals["immigration"]:
        return
    left, persons = totals["emigration"] - totals["immigration"], scenario.base.totals.sum()
    if left > persons:
        warn(
            f"The measure `emigration.number` sends a net {left:,.0f} away by {scenario.until}, "
            f"more than the base's {persons:,.0f} persons. Lower it, or `until`."
        )
