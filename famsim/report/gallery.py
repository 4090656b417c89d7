"""The charts of whatever famsim makes."""

import xarray as xr

from famsim.core.errors import InputError
from famsim.estimation.child_rates import ChildLives
from famsim.lifecourse.bare_branch import BareBranch
from famsim.lifecourse.multistate import MultistateTable
from famsim.observers.marker_accounting import ARRANGEMENTS
from famsim.report import life_course_charts as life
from famsim.report.chart import Chart
from famsim.report.comparison_report import comparison_charts
from famsim.report.ensemble_report import ensemble_charts
from famsim.report.run_charts import run_charts
from famsim.report.run_report import plugin_charts
from famsim.report.sensitivity_report import sensitivity_charts
from famsim.schedules.home_leaving import HomeLeaving

_STUDIES = {
    "comparison": comparison_charts,
    "ensemble": ensemble_charts,
    "sensitivity": sensitivity_charts,
}


def charts(subject: object) -> dict[str, Chart]:
    """Draw whatever famsim has made.

    Args:
        subject: A run, a comparison, an ensemble, a sensitivity study or a life-course table.

    Returns:
        The charts, by name.

    Example:
        >>> from famsim.testing import tiny_population
        >>> results = famsim.Scenario(tiny_population(), 2002).run()
        >>> famsim.charts(results)["pyramid"].title
        'Population by age and sex'
    """
    match subject:
        case BareBranch():
            return life.bare_branch_charts(subject)
        case HomeLeaving():
            return {"leaving": life.leaving_chart({"model": subject})}
        case MultistateTable():
            return {"states": life.states_chart(subject)}
        case ChildLives():
            return charts(subject.life_table)
        case xr.DataArray(dims=("residence", "sex", "state", "age")):
            lived = subject.sel(state=list(ARRANGEMENTS)).to_dataframe("years").reset_index()
            found = {"arrangements": life.family_status_chart(lived)}
        case xr.Dataset(attrs={"famsim_format": "results"}):
            found = run_charts(subject)
            for added in plugin_charts(subject)[0].values():
                found = {**found, **added}
        case xr.Dataset(attrs={"famsim_format": str(kind)}) if kind in _STUDIES:
            found = _STUDIES[kind](subject)
        case _:
            raise InputError(f"famsim has no charts of this {type(subject).__name__}.")
    note = subject.attrs.get("synthetic", "")
    return {name: chart.with_note(note) for name, chart in found.items()}
