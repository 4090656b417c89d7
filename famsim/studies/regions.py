"""Many scenarios at once, and the sum of independent regions."""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import partial, reduce
from typing import Any, TypeVar

import xarray as xr

from famsim.core.errors import InputError
from famsim.core.notes import note
from famsim.core.residence_parts import TOTAL, ResidenceParts
from famsim.observers.household_measures import SHARES
from famsim.results import netcdf
from famsim.results.common_states import in_common
from famsim.results.parts import counts_in, parts_of
from famsim.scenario.provenance import synthetic_mark, to_json
from famsim.scenario.scenario import Scenario
from famsim.studies.quantiles import with_quantiles
from famsim.studies.runner import run_all

_Key = TypeVar("_Key")
# Regions may have different labels in these. In the others, a label would not mean the same.
_JOINED = ("residence", "m", "k", "event")
OF_THE_ELDERLY = ["elderly_alone", "elderly_with_spouse_only"]
DENOMINATORS = {
    **dict.fromkeys((*SHARES, "skipped_generation", "mean_household_size"), "households"),
    **{"share_65plus": "population", "share_65plus_alone": "population_65plus"},
}


def run_many(
    scenarios: Mapping[_Key, Scenario],
    keep: Callable[[xr.Dataset], Any] = lambda results: results,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> dict[_Key, Any]:
    """Run many scenarios at once. If any fails, all the failures are raised together.

    Args:
        scenarios: The scenarios, under any keys.
        keep: Takes a run's results and gives what is wanted of them; by default all.
        workers: How many processes share the runs; by default one for each processor.
        scheduler: The address of a Dask scheduler, to run them there instead.

    Returns:
        What `keep` made of each, under the scenarios' keys.
    """
    outcomes = {
        each.key: each for each in run_all(partial(_run, keep), scenarios, workers, scheduler)
    }
    if failures := [f"{key}: {outcomes[key].error}" for key in scenarios if outcomes[key].error]:
        raise InputError("\n".join(failures))
    return {key: outcomes[key].value for key in scenarios}


def _run(keep: Callable[[xr.Dataset], Any], scenario: Scenario) -> Any:
    return keep(scenario.run())


def sum_regions(regions: Iterable[xr.Dataset], name: str = "All regions") -> xr.Dataset:
    """Add up regions that were projected apart. Residences of the same name are added.

    Args:
        regions: Runs; or ensembles, which are added draw by draw.
        name: The title of the sum.

    Returns:
        A run or an ensemble, like those that were given.
    """
    heard: list[dict[Any, Any]] = []
    held: set[str] = set()
    parts_of_each: list[ResidenceParts] = []

    def counts(region: xr.Dataset) -> xr.Dataset:
        heard.append(region.attrs)
        parts_of_each.append(parts_of(region))
        region = region.drop_vars(list(parts_of_each[-1]), errors="ignore")
        kinds = {each.get("famsim_format") for each in heard}
        if kinds == {"ensemble"}:
            return _counts_of_ensemble(region)
        if kinds != {"results"}:
            raise InputError("Only runs can be summed, or only ensembles.")
        held.update(map(str, region.data_vars))
        return region[counts_in(region)]

    parts = map(counts, regions)
    if (first := next(parts, None)) is None:
        raise InputError("There are no regions to sum.")
    total = reduce(lambda so_far, part: _add(so_far, part, heard[-1]["title"]), parts, first)
    residences = [label for label in total["residence"].values.tolist() if label != TOTAL]
    shared = _shared_parts(parts_of_each, residences)
    kind, about = heard[0]["famsim_format"], _about(heard, name, shared)
    if kind == "results":
        total = total.assign_coords(shared.coordinates)
    if dropped := sorted(held - set(total.data_vars)):
        left_out = f"The sum of the regions leaves out {', '.join(dropped)}."
        about["notes"] = f"{about['notes']}\n{left_out}".strip()
        note(left_out)
    if kind == "ensemble":
        about["seed"] = ", ".join(dict.fromkeys(each["seed"] for each in heard))
        total = with_quantiles(_shares_of_ensemble(total))
    return netcdf.mark(total.drop_attrs().assign_attrs(about), kind)


def _shared_parts(of_each: list[ResidenceParts], residences: list[str]) -> ResidenceParts:
    """The parts of these residences, if all the regions have the same ones."""
    if len({tuple(parts) for parts in of_each}) > 1:
        note("The regions' residences do not all have the same parts, so the sum's have none.")
    if len({tuple(parts) for parts in of_each}) > 1 or not of_each[0]:
        return ResidenceParts()
    groupings = [parts.by(parts) for parts in of_each]
    cells = {n: cell for each in groupings for n, cell in zip(each.labels, each.cells, strict=True)}
    columns = zip(*(cells[label] for label in residences), strict=True)
    return ResidenceParts(dict(zip(of_each[0], columns, strict=True)))


def _add(total: xr.Dataset, part: xr.Dataset, title: str) -> xr.Dataset:
    total, part = in_common(total, part)
    for dim in map(str, set(total.dims) & set(part.dims)):
        if dim in _JOINED:
            labels = list(dict.fromkeys([*total[dim].values, *part[dim].values]))
            labels.sort(key=lambda label: label == "total")
            total, part = (each.reindex({dim: labels}, fill_value=0) for each in (total, part))
        elif not total.indexes[dim].equals(part.indexes[dim]):
            raise InputError(
                f"{title}: its `{dim}` differs from the other regions': it has {_span(part, dim)}, "
                f"and they have {_span(total, dim)}. Run them with the same."
            )
    return total + part


def _span(region: xr.Dataset, dim: str) -> str:
    labels = region[dim].values.tolist()
    return ", ".join(map(str, labels)) if len(labels) <= 8 else f"{labels[0]} to {labels[-1]}"


def _counts_of_ensemble(ensemble: xr.Dataset) -> xr.Dataset:
    kept = ensemble[["indicators", "central"]].drop_sel(measure=OF_THE_ELDERLY, errors="ignore")
    counts = (kept * _weights(kept)).where(_weights(kept) != 0, 0.0)
    return counts.assign(failed=(ensemble["error"] != "") * 1, warned=ensemble["warned"] * 1)


def _shares_of_ensemble(total: xr.Dataset) -> xr.Dataset:
    counts = total[["indicators", "central"]]
    weights = _weights(counts)
    error = xr.where(total["failed"] > 0, "It failed in a region.", "")
    return (counts / weights.where(weights != 0)).assign(error=error, warned=total["warned"] > 0)


def _weights(indicators: xr.Dataset) -> xr.Dataset:
    """Each share's denominator, and 1 for a count."""
    names = indicators["measure"].values.tolist()
    whole = indicators.sel(measure=[DENOMINATORS.get(name, name) for name in names])
    is_share = indicators["measure"].isin(list(DENOMINATORS))
    return whole.assign_coords(measure=names).where(is_share, 1.0)


def gathered_remarks(parts: Iterable[tuple[str, Mapping[Any, Any]]]) -> dict[str, str]:
    """The `notes` and `warnings` in these attributes, by name. A note of all comes once."""
    named = list(parts)

    def lines(key: str) -> list[tuple[str, str]]:
        return [(name, line) for name, each in named for line in each.get(key, "").splitlines()]

    times = Counter(line for _, line in lines("notes"))
    notes = [line if times[line] == len(named) else f"{n}: {line}" for n, line in lines("notes")]
    return {
        "notes": "\n".join(dict.fromkeys(notes)),
        "warnings": "\n".join(f"{name}: {line}" for name, line in lines("warnings")),
    }


def _about(regions: list[dict[Any, Any]], name: str, parts: ResidenceParts) -> dict[str, Any]:
    titles = ", ".join(each["title"] for each in regions[:20]) + " and more" * (len(regions) > 20)
    scenarios = [json.loads(each["scenario"]) for each in regions]
    settings = {to_json(each["observers"].get("marriage_squeeze")) for each in scenarios}
    if len(settings) > 1:
        raise InputError("The regions' observers `marriage_squeeze` differ. Make them alike.")
    places = {"residences": parts.by(parts).labels, "parts": dict(parts)} if parts else {}
    scenario = {
        "description": f"The sum of {len(regions)} regions, each projected alone: {titles}.",
        "base": {"source": "see each region's own report.", **places},
        "observers": scenarios[0]["observers"],
    }
    synthetic = synthetic_mark(regions)
    return {
        "title": name,
        "scenario": to_json(scenario),
        **gathered_remarks((each["title"], each) for each in regions),
        **synthetic,
    }
