"""From a base and levels of births, deaths and migration to a whole scenario."""

from collections.abc import Sequence

import attrs
import pandas as pd
import xarray as xr

from famsim.calibration.behaviour import levels, optional, usual
from famsim.calibration.behaviour.curves import Curve, CurveSet
from famsim.calibration.behaviour.drift import YEARS
from famsim.calibration.behaviour.evidence import Evidence
from famsim.calibration.behaviour.patterns import CHILDREN, PARENTS, UNIONS
from famsim.calibration.behaviour.solver import Problem, solve
from famsim.calibration.behaviour.tables import as_schedule
from famsim.calibration.earlier import in_states_of
from famsim.calibration.grandparents import with_grandparents_held
from famsim.calibration.regional import require_nation_of, within_nation
from famsim.calibration.traitless import without_traits
from famsim.core.axes import BY_STATUS
from famsim.core.errors import InputError, Problems
from famsim.core.keeping import gathering, notable
from famsim.core.notes import listening, note
from famsim.core.numpy_settings import set_for_a_run
from famsim.core.population import Population
from famsim.core.projection import base_breaches
from famsim.core.year import Year
from famsim.estimation.parity import impute_parity, lacks_parity
from famsim.estimation.past_births import births_from_ages
from famsim.processes.dissolution import Dissolution
from famsim.scenario.scenario import Scenario
from famsim.schedules.schedule import Schedule
from famsim.schedules.status_risks import mortality_by_status

_MOST_YEARS_APART = 25


@attrs.frozen(eq=False)
class Calibration:
    """What `calibrate` finds.

    Args:
        scenario: The scenario with the fitted schedules, ready to run.
    """

    scenario: Scenario
    fit: pd.DataFrame
    """A row for each share: its `topic`, `who`, `residence`, `class` and five-year `age`, the
    `persons` in the group, the `share`, and the `drift` in ten years that the rates leave."""
    notes: list[str]
    """What was fitted, imputed and assumed. The scenario keeps them too."""


def calibrate(
    scenario: Scenario,
    *,
    earlier: Population | None = None,
    past_births: xr.DataArray | None = None,
    nation: Calibration | None = None,
) -> Calibration:
    """Find the rates of family behaviour under which a base keeps its patterns by age.

    The patterns are of union status, living with parents, and children at home. They still change
    where there is a reason, such as fewer births, longer lives or a cohort's past divorces.

    Args:
        scenario: A base with its levels of fertility, mortality and migration. Any other schedule
            or measure that it gives is kept, and the rest are fitted around it.
        earlier: An earlier base of the same population. The rates are then those that carried its
            cohorts to the scenario's base.
        past_births: Births per woman by `year` and `age`, up to the base's year. By default they
            are estimated from the base's ages.
        nation: For a base with many regions, the calibration of their sum. Each region's cohorts
            are then taken to differ in union status as the nation's do, and a small region weighs
            as much as a large one. The `drift` in union status is that beyond the nation's.

    Returns:
        The scenario with the fitted schedules, and how well they fit. If the base has no parity,
        the scenario's has an imputed one.
    """
    _require_usable(scenario.base, earlier)
    if nation is not None:
        require_nation_of(scenario.base, nation.scenario.base, earlier)
    first = scenario.base.year - YEARS if earlier is None else earlier.year
    with gathering() as heard:
        if past_births is None:
            with listening(quietly=True):  # a run says what there is to say of the levels
                calendar = levels.calendar_since(without_traits(scenario), first)
            deaths = levels.death_rates(calendar, range(first, scenario.base.year + 1))
            past_births = births_from_ages(scenario.base.without_traits(), deaths)
        base = _with_parity(scenario.base, past_births)
        scenario = _with_children_staying_together(attrs.evolve(scenario, base=base))
        scenario = with_grandparents_held(scenario)
        plain = without_traits(scenario)
        if earlier is not None:
            earlier = in_states_of(plain.base, earlier.without_traits())
        with listening(quietly=True), set_for_a_run():
            evidence = (
                Evidence.of_one(plain.base, past_births, scenario.until)
                if earlier is None
                else Evidence.of_two(_with_parity(earlier, past_births), plain.base, past_births)
            )
            if nation is not None:
                evidence = within_nation(evidence, nation.fit)
            year = levels.trial_year(levels.calendar_since(plain, first), evidence)
            schedules, fit = _fit(plain, evidence, year, _source(base, earlier))
        _say_what_was_fitted(schedules, base, earlier)
    notes = notable(heard)
    kept = (*scenario.notes, *(text for text in notes if text not in base.notes))
    scenario = attrs.evolve(scenario, schedules={**scenario.schedules, **schedules}, notes=kept)
    return Calibration(scenario, fit, notes)


def _fit(
    scenario: Scenario, evidence: Evidence, year: Year, source: str
) -> tuple[dict[str, Schedule], pd.DataFrame]:
    """Unions come first, since they hardly depend on who lives with whom."""
    base, schedules, tables = scenario.base, {}, []
    of_unions = [*usual.curves_of_unions(base), *optional.curves_of_unions(base)]
    of_homes = [*usual.curves_of_homes(base), *optional.curves_of_homes(base.space)]
    for topics, curves in (((UNIONS,), of_unions), ((PARENTS, CHILDREN), of_homes)):
        to_fit, drifts = _left_to_fit(curves, scenario, year), evidence.drifts(topics)
        problem = Problem(evidence.start, scenario.steps, year, to_fit, drifts)
        trial = problem.trial(solve(problem))
        year = trial.year
        tables.append(drifts[0].table(trial.end))
        for name, spec in to_fit.inputs.items():
            values, own_source = year.given[name], source
            if name == "fertility_by_parity":
                values = levels.at_the_years_births(year, evidence.start)
            if name == "mortality_by_status":
                own_source = f"{mortality_by_status(base.space).source} Their level: {source}"
            schedules[name] = as_schedule(values, spec, base.space, own_source)
    return schedules, pd.concat(tables, ignore_index=True)


def _left_to_fit(curves: Sequence[Curve], scenario: Scenario, year: Year) -> CurveSet:
    space = year.space
    names = dict.fromkeys(cells.schedule for curve in curves for cells in curve.cells)
    inputs = {
        name: year.inputs[name] for name in names if levels.is_left_to_fit(name, scenario, year)
    }
    curves = [each for each in curves if any(cells.schedule in inputs for cells in each.cells)]
    published = space.inner(mortality_by_status(space).table, BY_STATUS, "The published risks")
    standards = {"mortality_by_status": published}
    return CurveSet(curves, inputs, usual.HIGHEST, standards, space, scenario.base.partner_age_gap)


def _require_usable(base: Population, earlier: Population | None) -> None:
    problems = Problems(base_breaches(base))
    if earlier is not None:
        if not 0 < base.year - earlier.year <= _MOST_YEARS_APART:
            problems.append(
                f"The earlier base is of {earlier.year}. It must be from 1 to {_MOST_YEARS_APART} "
                f"years before the base of {base.year}."
            )
        for key in ("top_age", "top_parity", "residences", "cohabiting", "collective"):
            if (then := getattr(earlier.space, key)) != (now := getattr(base.space, key)):
                problems.append(
                    f"The earlier base has {key} = {then}, and the later one {now}. "
                    "Tabulate both with the same."
                )
    problems.refuse()
    if not base.totals.sum() > 0:
        raise InputError("The base has nobody in it, so there is nothing to calibrate to.")


def _with_parity(base: Population, past_births: xr.DataArray) -> Population:
    return impute_parity(base, past_births) if lacks_parity(base) else base


def _with_children_staying_together(scenario: Scenario) -> Scenario:
    """Splitting every couple's children would give more lone fathers than any base shows."""
    step = scenario.steps.get("dissolution")
    is_fitted = "custody_of_fathers" not in scenario.schedules
    if not (is_fitted and isinstance(step, Dissolution) and step.custody == "split"):
        return scenario
    note(
        "When a couple parts, its children stay together: with the father in the fitted share "
        "`custody_of_fathers`, and otherwise with the mother."
    )
    return scenario.replace_step("dissolution", attrs.evolve(step, custody="mother"))


def _source(base: Population, earlier: Population | None) -> str:
    if earlier is None:
        return f"Calibrated to keep the patterns by age of the base of {base.year}."
    return f"Calibrated to carry the base of {earlier.year} to that of {base.year}."


def _say_what_was_fitted(
    schedules: dict[str, Schedule], base: Population, earlier: Population | None
) -> None:
    if not schedules:
        note("The scenario gives every schedule that could be calibrated, so none was.")
        return
    note(f"{_source(base, earlier)[:-1]}, and held constant: {', '.join(schedules)}.")
    if traits := " and ".join(base.space.traits):
        note(f"The rates are fitted to all persons together, whatever their {traits}.")
    note(
        "A base shows net change only. Moves that cancel, such as leaving home and returning, are "
        "near assumed usual rates, so do not quote the calibrated rates as measured ones."
    )
