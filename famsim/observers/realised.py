"""The summary measures of what a run really did, beside those that it was asked for."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from famsim.core.axes import BY_AGE, BY_STATUS, compact
from famsim.core.kernels import Array, hazard_of, ratio
from famsim.core.population import Population
from famsim.core.space import MALE, SEXES
from famsim.core.year import Year
from famsim.measures.cohort_tables import START, FirstMarriages, Spells, entry_ages, widowings
from famsim.measures.fertility import order_names
from famsim.measures.timing import own_timing
from famsim.measures.unions import usual_marriage_ages
from famsim.observers.marker_accounting import ARRANGEMENTS

SINGLE, WIDOWED, DIVORCED = range(3)
_Named = Iterator[tuple[str, Array]]


class Realised:
    """Hears each projected year, and then measures them all at once.

    A measure is over [year, residence, sex], with length 1 where it is of all together.
    """

    def __init__(self, base: Population, urban: Array | None) -> None:
        self._base, self._urban = base, urban
        self._years: dict[str, list[Array]] = defaultdict(list)
        self._orders = 1

    def hear(self, year: Year) -> None:
        for name, values in _applied(year).items():
            self._years[name].append(values)
        if year.has("fertility_by_order"):
            self._orders = year.given["fertility_by_order"].shape[1]

    def to_dataset(self, results: xr.Dataset, asked: Mapping[str, Array]) -> xr.Dataset:
        """`measures_asked` and `measures_realised`. What is not asked or not seen is NaN."""
        years, residences = results.sizes["year"], self._base.space.residences
        projected = len(self._years["death"])
        applied = {n: np.stack(v) for n, v in self._years.items() if 0 < len(v) == projected}
        of_flows = [*self._vital(applied), *self._unions(applied)] if applied else []
        stocks = list(self._stocks(results))
        realised = [*of_flows, *_migrants(results), *stocks]
        names = list(dict.fromkeys([*(name for name, _ in realised), *asked]))
        lasting = {name for name, _ in stocks}
        wanted = [(n, v[: years if n in lasting else projected]) for n, v in asked.items()]

        def table(measures: list[tuple[str, Array]]) -> tuple[tuple[str, ...], Array]:
            cells = np.full((years, len(names), len(residences) + 1, len(SEXES) + 1), np.nan)
            for name, values in measures:
                areas = slice(-1) if values.shape[1] == len(residences) else slice(-1, None)
                sexes = slice(-1) if values.shape[2] == len(SEXES) else slice(-1, None)
                cells[: len(values), names.index(name), areas, sexes] = values
            return ("year", "measure", "area", "sexes"), cells

        coords = {"measure": names, "area": [*residences, "total"], "sexes": [*SEXES, "both"]}
        return xr.Dataset(
            {"measures_asked": table(wanted), "measures_realised": table(realised)}, coords
        )

    def _vital(self, applied: Mapping[str, Array]) -> _Named:
        yield "mortality.life_expectancy", _life_expectancy(applied["death"])
        if "fertility" not in applied:
            return
        by_parity = applied["fertility"]  # [year, residence, p, age]
        for orders in dict.fromkeys([1, self._orders if self._orders > 1 else by_parity.shape[2]]):
            rates = np.add.reduceat(by_parity, np.arange(orders), axis=2)
            measures = {"tfr": rates.sum(-1)}
            measures["median_age"], measures["iqr"] = own_timing(rates, 0.0)
            for order, ending in enumerate(order_names(orders)):
                for key, values in measures.items():
                    yield f"fertility.{key}{ending}", values[:, :, order, None]

    def _unions(self, applied: Mapping[str, Array]) -> _Named:
        none = np.zeros_like(applied["death"])
        nobody = np.zeros((*none.shape[:3], DIVORCED + 1, none.shape[3]))
        marrying, cohabiting = _competing(
            applied.get("marriages", nobody), applied.get("cohabitations", nobody)
        )
        wedding, parting = _competing(
            applied.get("weddings", none), applied.get("separations", none)
        )
        chain = FirstMarriages(cohabiting[:, :, :, SINGLE], parting, wedding)
        marriages = chain.events(marrying[:, :, :, SINGLE])
        married = entry_ages(marriages, usual_marriage_ages(none.shape[-1]))
        divorces = married.events(hazard_of(applied.get("divorces", none)))
        widowed = widowings(married.entries, applied["death"], self._base.partner_age_gap)
        young = Spells.from_birth(none)
        events = {
            "first_marriage": marriages,
            "cohabitation": young.events(cohabiting[:, :, :, SINGLE]),
            "divorce": divorces,
            **{
                f"remarriage_after_{cause}": entry_ages(entries, married.entries).events(
                    marrying[:, :, :, status]
                )
                for cause, entries, status in (
                    ("divorce", divorces, DIVORCED),
                    ("widowhood", widowed, WIDOWED),
                )
            },
            "leaving_home": young.events(hazard_of(applied.get("leaving_home", none))),
        }
        for name, by_age in events.items():
            yield f"{name}.ever", by_age.sum(-1)
            yield from zip(
                (f"{name}.median_age", f"{name}.iqr"), own_timing(by_age, START), strict=True
            )
        if "first_unions" in applied:
            hosts, couples = np.moveaxis(applied["first_unions"], 1, 0)
            yield "leaving_after_marriage.coresiding", _share(hosts, couples)[..., None]

    def _stocks(self, results: xr.Dataset) -> _Named:
        if "coresidence_share" in results:
            yield "coresidence.share", results["coresidence_share"].values[..., None]
        if "persons" not in results:
            return
        persons = _summed(results, "persons", "m", "age")
        parts = {"collective.share": (_summed(results, "collective_persons", "age"), persons)}
        if "lone_adults" in results:
            lone, alone = (
                results["lone_adults"].values,
                _summed(results, "living_arrangements", "age"),
            )
            parts["other_members.share"] = lone - alone[..., ARRANGEMENTS.index("alone")], lone
        for name, (part, whole) in parts.items():
            yield name, _share(part, whole)
            yield name, _share(part.sum(2, keepdims=True), whole.sum(2, keepdims=True))
        if self._urban is not None:
            totals = persons.sum(2)
            yield "urban.share", _share(totals @ self._urban, totals.sum(1))[:, None, None]


def _applied(year: Year) -> dict[str, Array]:
    applied = year.flows.applied
    by_name = {
        "death": (year.flows.risks.death, BY_AGE),
        "marriages": (applied.marriage, BY_STATUS),
        "cohabitations": (applied.cohabitation, BY_STATUS),
        "weddings": (applied.marriage_from_cohabitation, BY_AGE),
        "divorces": (applied.divorce, BY_AGE),
        "separations": (applied.separation, BY_AGE),
        "leaving_home": (applied.leaving_home, BY_AGE),
    }
    found = {
        name: compact(each, dims) for name, (each, dims) in by_name.items() if each is not None
    }
    if applied.fertility is not None:
        found["fertility"] = compact(applied.fertility, ("p", "residence", "age")).swapaxes(0, 1)
    if applied.first_unions is not None and applied.first_unions_with_parents is not None:
        found["first_unions"] = np.stack(
            [applied.first_unions_with_parents.ravel(), applied.first_unions.ravel()]
        )
    return found


def _migrants(results: xr.Dataset) -> _Named:
    by_event = np.moveaxis(results["events"].values, -1, 0)
    events = dict(zip(results["event"].values.tolist(), by_event, strict=True))
    births = events["births"]
    yield "sex_ratio.at_birth", _share(births[..., MALE], births[..., 1 - MALE])[..., None]
    for name, event in (("immigration", "immigrants"), ("emigration", "emigrants")):
        for axes in ((), (1,), (2,), (1, 2)):
            yield f"{name}.number", events[event].sum(axes, keepdims=True)


def _summed(results: xr.Dataset, name: str, *dims: str) -> Array:
    variable = results.variables[name]
    return np.asarray(variable.values.sum(variable.get_axis_num(dims)))


def _life_expectancy(death: Array) -> Array:
    """The chances are a life table's survivorship ratios, so its L(x) are their products."""
    lived = np.cumprod(1 - death, -1)
    return np.asarray(lived[..., :-1].sum(-1) + _share(lived[..., -1], death[..., -1]))


def _competing(first: Array, second: Array) -> tuple[Array, Array]:
    """The hazards of two competing events, from their chances."""
    per_chance = ratio(hazard_of(np.minimum(first + second, 1.0)), first + second)
    return first * per_chance, second * per_chance


def _share(part: Array, whole: Array) -> Array:
    return ratio(part, whole, default=np.nan)
