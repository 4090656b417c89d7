"""Says when the totals of moves between residences cannot all be true."""

from collections.abc import Mapping
from contextlib import suppress

import xarray as xr

from famsim.core.errors import InputError
from famsim.core.notes import note, warn
from famsim.core.year import Input
from famsim.scenario.parts import ScenarioParts
from famsim.schedules.by_parts import at_each_residence, is_by_place
from famsim.schedules.calendar import inputs_of
from famsim.schedules.flow_tables import say_who_cannot_keep
from famsim.schedules.remarks import concerning
from famsim.schedules.schedule import Counts

# Of the larger of all arrivals and all departures.
_LIKELY_GAP, _POSSIBLE_GAP = 0.01, 0.25


def check_flow_totals(scenario: ScenarioParts) -> None:
    """Whoever leaves a residence arrives in another, so the two sums must agree."""
    inputs = inputs_of(scenario.readers)
    tables = {
        name: each.table
        for name, each in scenario.schedules.items()
        if isinstance(each, Counts) and name in inputs and inputs[name].gives_way
    }
    _say_if_ageless(scenario, inputs)
    if "net_flows" in tables:
        _compare("`net_flows`", tables["net_flows"].clip(0), (-tables["net_flows"]).clip(0))
    elif "inflows" in tables and "outflows" in tables:
        _compare("`inflows` and `outflows`", tables["inflows"], tables["outflows"])
    for name in tables.keys() & {"net_flows", "inflows"}:
        with suppress(InputError), concerning(f"The schedule '{name}'"):  # binding refuses it
            _say_what_movers_keep(tables[name], scenario)


def _say_if_ageless(scenario: ScenarioParts, inputs: Mapping[str, Input]) -> None:
    has_curve = any(getattr(step, "standard", "") for step in scenario.steps.values())
    if has_curve or "mover_ages" in scenario.schedules:
        return
    for name in ("flows", "outflows", "net_flows"):
        is_given = name in scenario.schedules and name in inputs and inputs[name].gives_way
        if is_given and "age" not in scenario.schedules[name].table.dims:
            note(
                f"The schedule '{name}' has no ages, so all ages are as likely to move. Real "
                "movers are young. Give `mover_ages`, or in [steps.regional_flows] write "
                '`standard = "family"`.'
            )


def _say_what_movers_keep(arrivals: xr.DataArray, scenario: ScenarioParts) -> None:
    parts = scenario.base.space.parts
    if not is_by_place(arrivals, parts):
        return
    if (regions := at_each_residence(arrivals, parts)[1]) is not None:
        say_who_cannot_keep(parts, regions)
    elif not any(getattr(step, "keep", ()) for step in scenario.steps.values()):
        note(
            f"it is by {' and '.join(parts)}, and movers may change each of those. Name any that "
            "they keep in `steps.regional_flows.keep`."
        )


def _compare(what: str, arrivals: xr.DataArray, departures: xr.DataArray) -> None:
    yearly = (each.sum(set(each.dims) - {"year"}) for each in (arrivals, departures))
    coming, going = xr.broadcast(*xr.align(*yearly))
    gaps = (abs(coming - going) / (coming.where(coming > going, going) + 1e-100)).values.ravel()
    if not len(gaps) or gaps.max() <= _LIKELY_GAP:
        return
    worst = gaps.argmax()
    when = f" in {coming['year'].values[worst]}" if "year" in coming.dims else ""
    found = (
        f"By {what}, {coming.values.ravel()[worst]:,.0f} arrive{when} and "
        f"{going.values.ravel()[worst]:,.0f} leave, but moves between residences sum to 0. "
        "Migrants from and to abroad go in `immigration`, `emigration` or `net_migration`."
    )
    if gaps.max() > _POSSIBLE_GAP:
        raise InputError(found)
    warn(f"{found} The arrivals are scaled to the departures.")
