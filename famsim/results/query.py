"""Any cross-tabulation of a run's counts."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.core.notes import note
from famsim.core.profile import HOUSEHOLD_TYPES
from famsim.results.parts import parts_among, parts_of, unstacked, with_parts_of_flows
from famsim.results.selection import is_total, listed, select, selection_in_words
from famsim.results.statuses import VIEWS, choices, in_view, summed_by_label, whole_events
from famsim.results.traits import by_trait

# Where each thing is counted. The first that has all the dims asked for is used.
_SOURCES = {
    "persons": ("persons", "living_arrangements", "population"),
    "households": ("households", "households_by_marker", "households_by_size_and_marker"),
    "children": ("children_by_family",),
    "never_married_men": ("never_married_men_by_home",),
}
_NOT_COUNTS = ("coresidence_share", "factors", "measures_asked", "measures_realised")
_RATIOS = "support_ratios"
GROUPS = dict(
    zip(
        HOUSEHOLD_TYPES,
        ["one_person"] * 2
        + ["one_couple", "couple_with_children"]
        + ["lone_parent"] * 2
        + ["three_generation"] * 6
        + ["other"],
        strict=True,
    )
)


def query(
    results: xr.Dataset,
    of: str,
    by: str | Sequence[str] = (),
    *,
    ages: int | Sequence[int] | None = None,
    percent: bool | str | Sequence[str] = False,
    total: bool = False,
    **where: Any,
) -> pd.DataFrame:
    """Tabulate one of a run's counts by year and other dims, summed over the rest.

    Args:
        results: A run, from `Scenario.run` or `open_results`.
        of: `persons`, `households`, `children`, `never_married_men`, `support_ratios`, or the name
            of any count in the results.
        by: The dims to keep, which can be traits or parts of the residence. In `m`, spouses apart
            and co-wives are `married`. `m_detail` tells them apart, and `m_legal` is the legal
            status.
        ages: The width of the age groups, or each one's first age.
        percent: Make the dims that it names, or else all of `by` but residence and its parts, sum
            to 100.
        total: Give the residence `total`, and then each residence if there are several. If
            `by` has parts of the residence, it is those that get a `total`.
        **where: For any dim, the label, list or slice to keep, as in `sex="female", age=slice(65,
            None)`.

    Returns:
        A long table. Percentages are of those whom `where` keeps, and its `attrs["percent"]` says
        so in words.

    Example:
        >>> from famsim.testing import tiny_population
        >>> results = famsim.Scenario(tiny_population(), 2002).run()
        >>> table = famsim.query(results, "persons", "sex", percent=True, year=2000)
        >>> table["sex"].tolist(), round(float(table["percent"].sum()))
        (['female', 'male'], 100)
    """
    by = [dim for dim in dict.fromkeys([by] if isinstance(by, str) else by) if dim != "year"]
    parts = parts_of(results)
    where = {
        dim: each for dim, each in where.items() if dim not in parts or listed(each) != ["total"]
    }
    places = [dim for dim in by if dim in parts] or ["residence"]
    if "residence" in by and places != ["residence"]:
        raise InputError(f"Each residence has one {places[0]}. Keep only one of the two in `by`.")
    if total:
        by = [dim for dim in by if dim not in places]
    if of == _RATIOS and percent:
        raise InputError(f"{_RATIOS} are not counts, so leave out `percent`.")
    over = _percent_dims(percent, by, places)
    table = _table(results, of, by, ages, over, where)
    if total:
        for at, dim in enumerate(places, 1):
            table.insert(at, dim, "total")
        by = [*places, *by]
        if results.sizes["residence"] > 1:
            each = _table(results, of, by, ages, over, where)
            table = pd.concat([table, each], ignore_index=True)
    if over:
        within = ["year", *(dim for dim in by if dim not in over)]
        # To choose among the groups that each sum to 100 changes no percentage.
        apart = [dim for dim in within if not (total and dim in places)]
        narrowed = {
            dim: wanted
            for dim, wanted in where.items()
            if dim not in apart and not is_total(dim, wanted)
        }
        table.attrs["percent"] = _percent_in_words(of, within, narrowed)
        if narrowed:
            note(table.attrs["percent"])
    return table


def labels_of(results: xr.Dataset, of: str, dim: str) -> list[Any]:
    """The labels by which `of` can be selected along `dim`."""
    counts = _source(results, "persons" if of == _RATIOS else of, {dim})
    if dim in VIEWS:
        return list(choices(dim, counts["m"].values.tolist()))
    return list(dict.fromkeys(counts[dim].values.tolist()))


def _table(
    results: xr.Dataset, of: str, by: list[str], ages: Any, over: list[str], where: dict[str, Any]
) -> pd.DataFrame:
    if of == _RATIOS:
        return _support_ratios(results, by, ages, where)
    counts = _source(results, of, {*by, *where})
    for dim, wanted in where.items():
        if dim not in VIEWS:
            counts = select(counts, dim, wanted, results)
    if {*by, *where} & set(VIEWS):
        counts = in_view(counts, by, where)
    if "group" in by and "type" not in by:
        counts = summed_by_label(counts.drop_vars("group"), "type", counts["group"].values.tolist())
        counts = counts.rename(type="group")
    elif "group" in by:
        raise InputError("Each type is in one group. Keep only one of the two in `by`.")
    parts = parts_among(counts, by)
    kept = ("year", *by, *parts)
    counts = counts.sum([dim for dim in counts.dims if dim not in kept], skipna=False)
    existing = [
        pd.MultiIndex.from_arrays([counts[n].values for n in ns], names=ns) for ns in parts.values()
    ]
    for dim, names in parts.items():
        if dim in by:
            raise InputError(f"Each {dim} has one {names[0]}. Keep only one of the two in `by`.")
        counts = unstacked(counts, dim, names)
    if ages is not None and "age" not in by:
        raise InputError("`ages` groups the dim age. Add it to `by`.")
    if ages is not None:
        counts = summed_by_label(counts, "age", _age_groups(counts["age"].values, ages, results))
    if over:
        sums = counts.sum(over, skipna=False)
        counts = 100 * counts / sums.where(sums != 0)
    name = "percent" if over else of
    table = counts.reset_coords(drop=True).to_dataframe(name, ["year", *by]).reset_index()
    for cells in existing:
        table = table[pd.MultiIndex.from_frame(table[cells.names]).isin(cells)]
    return table.reset_index(drop=True)


def _percent_dims(
    percent: bool | str | Sequence[str], by: list[str], places: list[str]
) -> list[str]:
    """The dims that sum to 100; none for counts."""
    if percent is False:
        return []
    if not by:
        raise InputError(
            "Percentages are over the dims in `by`, and it has none. For the share of one sex, "
            "say, put sex in `by` and do not select by it."
        )
    if percent is True:
        return [dim for dim in by if dim not in places] or by
    over = [percent] if isinstance(percent, str) else list(percent)
    if not over or set(over) - set(by):
        raise InputError(f"Percentages are over dims of `by`. {suggest('', by)}")
    return over


def _percent_in_words(of: str, within: list[str], narrowed: dict[str, Any]) -> str:
    whole, each = of.replace("_", " "), " and ".join(within)
    if not narrowed:
        return f"Percentages are of all {whole} in each {each}."
    chosen = selection_in_words(narrowed)
    return f"Percentages are of the {whole} with {chosen} in each {each}, not of all {whole}."


def _source(results: xr.Dataset, of: str, dims: set[str]) -> xr.DataArray:
    others = [str(name) for name in results.data_vars if name not in _NOT_COUNTS]
    names = [name for name in _SOURCES.get(of, (of,)) if name in others]
    if not names:
        known = dict.fromkeys([*(n for n, s in _SOURCES.items() if s[0] in others), *others])
        raise InputError(f"The results do not count '{of}'. {suggest(of, [*known, _RATIOS])}")
    names += by_trait(results, *names)
    names.sort(key=lambda name: "snapshot" in results[name].dims)
    offers = []
    for name in names:
        counts = whole_events(results[name]) if name == "events" else results[name]
        counts = with_parts_of_flows(counts, parts_of(results))
        renamed = {"snapshot": "year", "child_age": "age"}
        counts = counts.rename({old: new for old, new in renamed.items() if old in counts.dims})
        if "type" in counts.dims:
            counts = counts.assign_coords(
                group=("type", [GROUPS[t] for t in counts["type"].values])
            )
        if {"m" if dim in VIEWS else dim for dim in dims} <= set(counts.coords):
            return counts
        offers.append(", ".join(map(str, counts.coords)))
    raise InputError(
        f"'{of}' is not counted by {' and '.join(sorted(dims))}. It is by: {'; or '.join(offers)}."
    )


def _age_groups(held: Any, ages: int | Sequence[int], results: xr.Dataset) -> list[str]:
    """A label for each age held. It names the ages that the group really has."""
    last = int(held.max())
    starts = list(range(0, last + 1, max(ages, 1))) if isinstance(ages, int) else list(ages)
    if not starts or starts != sorted(set(starts)) or (isinstance(ages, int) and ages < 1):
        raise InputError(f"`ages` is a width of 1 or more, or rising first ages; not {ages}.")
    if starts[-1] > results.sizes["age"] - 1:
        raise InputError(
            f"The top age is open, so no group can start at {starts[-1]}. "
            f"End `ages` at {results.sizes['age'] - 1} or below."
        )
    labels = {}
    for start, end in pairwise([0, *starts, last + 1]):
        inside = [age for age in held.tolist() if start <= age < end]
        for age in inside:
            low, high = inside[0], inside[-1]
            ending = "+" if high == results.sizes["age"] - 1 else f"-{high}" * (high > low)
            labels[age] = f"{low}{ending}"
    return [labels[age] for age in held.tolist()]


def _support_ratios(
    results: xr.Dataset, by: list[str], ages: Any, where: dict[str, Any]
) -> pd.DataFrame:
    """Persons of working age for each child, each elderly person, and each of either."""
    ages = (15, 65) if ages is None else ages
    if np.shape(ages) != (2,) or ages[0] < 1 or "age" in {*by, *where}:
        raise InputError(
            f"{_RATIOS} cannot be by age or selected by it. They take two `ages`, where work "
            "starts and ends, such as 20,60."
        )
    table = query(results, "persons", [*by, "age"], ages=ages, **where)
    young, working, old = table["persons"].to_numpy().reshape(-1, 3).T
    rows = table.iloc[::3][["year", *by]].reset_index(drop=True)
    dependants = {"per_child": young, "per_elderly": old, "per_dependant": young + old}
    return rows.assign(**{n: working / np.where(d > 0, d, np.nan) for n, d in dependants.items()})


@xr.register_dataset_accessor("famsim")
class _Accessor:
    def __init__(self, results: xr.Dataset) -> None:
        self._results = results

    def query(self, of: str, by: str | Sequence[str] = (), **options: Any) -> pd.DataFrame:
        """See `famsim.query`."""
        return query(self._results, of, by, **options)
