"""Moves between the residences, by a table of flows or by each one's totals."""

from typing import ClassVar

import attrs
import numpy as np
import xarray as xr

from famsim import moves
from famsim.core.allocation import allocate, share_out
from famsim.core.axes import BY_AGE, compact, length, spread, total
from famsim.core.errors import InputError
from famsim.core.kernels import Array, probability, ratio
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.year import Input, Year
from famsim.moves.exchange import BY_FLOW
from famsim.schedules.standards import MIGRATION_FAMILIES, rogers_castro

_NO_AGES = (
    "all ages are as likely to move, unless `mover_ages` or `steps.regional_flows.standard` "
    "says otherwise."
)
_FLOWS = Input("flows", "count", BY_FLOW, or_rates=True, without_ages=_NO_AGES, gives_way=True)
_OUT = attrs.evolve(_FLOWS, name="outflows", dims=BY_AGE)
_IN = attrs.evolve(
    _OUT, name="inflows", or_rates=False, without_ages="each residence gains movers of all ages."
)
_NET = Input("net_flows", "count", BY_AGE, net_of=("inflows", "outflows"), gives_way=True)
_AGES = Input("mover_ages", "value", BY_AGE, possible=(0, 1e12), gives_way=True)
_FITTING_ROUNDS = 200


@attrs.frozen
class InternalMigration(Process):
    """Those who leave one residence arrive in another, in the same state and with their kin."""

    standard: str = attrs.field(
        default="", validator=attrs.validators.in_(("", *MIGRATION_FAMILIES))
    )
    """The Rogers-Castro curve of the risk of moving, for tables without ages or `mover_ages`."""

    inputs: ClassVar[tuple[Input, ...]] = (_FLOWS, _OUT, _IN, _NET, _AGES)

    def movers(self, population: Population, year: Year) -> xr.DataArray | None:
        """Override it to change who moves where, as by a gravity model.

        Args:
            population: As the earlier steps left it.
            year: The year, with its schedules.

        Returns:
            Their number by the `residence` that they leave, their `destination`, sex and age;
            or `None` if nobody moves.
        """
        flows, outflows = _given(_FLOWS, year), _given(_OUT, year)
        _require_one_way(flows is not None, outflows is not None, year)
        if flows is not None:
            table, are_rates = flows
            leavers = self._leavers(table.sum(1), are_rates, population, year)
        elif outflows is not None:
            leavers = self._leavers(*outflows, population, year)
            table = _between_totals(leavers, *outflows, year)
        else:
            return None
        destinations = ratio(table, table.sum(1, keepdims=True))
        return year.space.label(destinations * compact(leavers, BY_AGE)[:, None], BY_FLOW)

    def apply(self, population: Population, year: Year) -> Population:
        persons = self.movers(population, year)
        return population if persons is None else moves.exchange(population, year, persons)

    def _leavers(self, given: Array, are_rates: bool, population: Population, year: Year) -> Array:
        """By residence, sex and age, from rates or counts that may lack the last two."""
        given, present = spread(given, BY_AGE), population.by_age
        lacking = tuple(dim for dim in ("sex", "age") if length(given, dim) == 1)
        if not lacking:
            return present * probability(given) if are_rates else given
        risk = self._risks(year) if "age" in lacking else np.ones(present.shape)
        if are_rates:
            return np.asarray(present * probability(share_out(given, present, risk, over=lacking)))
        leavers = present * allocate(given, present, risk, over=lacking)
        # Those beyond all who are there stay in the number, so that the move reports them.
        evenly = given.size / present.size
        return np.asarray(given * ratio(leavers, total(leavers, over=lacking), default=evenly))

    def _risks(self, year: Year) -> Array:
        if year.gives(_AGES):
            if self.standard:
                raise InputError("Give `mover_ages` or the step's `standard`, and not both.")
            return year.inner(_AGES.name)
        ages = year.space.top_age + 1
        curve = rogers_castro(self.standard, ages) if self.standard else np.ones((2, ages))
        return spread(curve, ("sex", "age"))


def _given(spec: Input, year: Year) -> tuple[Array, bool] | None:
    """The values over the dims that they were given by, and whether they are rates."""
    if year.gives(spec.as_rates):
        return year.given[spec.as_rates.name], True
    return (year.given[spec.name], False) if year.gives(spec) else None


def _require_one_way(has_flows: bool, has_outflows: bool, year: Year) -> None:
    has_inflows = year.gives(_IN)
    if has_flows and (has_outflows or has_inflows):
        raise InputError("Give only one of `flows`, `outflows` with `inflows`, and `net_flows`.")
    if has_outflows != has_inflows:
        raise InputError("`outflows` and `inflows` go together. Give both, or `net_flows`.")
    if year.gives(_AGES) and not (has_flows or has_outflows):
        raise InputError("`mover_ages` needs `flows`, `outflows` or `net_flows`. Remove it.")
    if (has_flows or has_outflows) and len(year.space.residences) == 1:
        raise InputError(
            "The base has one residence, so nobody can move to another. For moves across its "
            "border, give `immigration` and `emigration`, or `net_migration`."
        )


def _between_totals(leavers: Array, outflows: Array, are_rates: bool, year: Year) -> Array:
    """[origin, destination, sex, age]: the flows that have these totals, and no other pattern.

    The arrivals are scaled to the departures. Beside rates they are only shares, so that is no
    adjustment.
    """
    inflows, residences = year.given[_IN.name], len(year.space.residences)
    if len(inflows) < residences or (len(outflows) < residences and not are_rates):
        raise InputError("The counts of `outflows`, `inflows` and `net_flows` need a residence.")
    if not are_rates and inflows.shape != outflows.shape:
        raise InputError("Give `outflows` and `inflows` both with ages and sexes, or both without.")
    alike = tuple(axis for axis in (1, 2) if inflows.shape[axis] == 1)
    going = compact(leavers, BY_AGE).sum(alike, keepdims=True)
    # Those of an age that no residence is to gain go where the others do.
    usual = ratio(inflows.sum((1, 2), keepdims=True), inflows.sum())
    coming = going.sum(0) * ratio(inflows, inflows.sum(0), default=usual)
    pull = coming
    for _ in range(_FITTING_ROUNDS):
        push = ratio(going, pull.sum(0) - pull)
        pull = ratio(coming, push.sum(0) - push)
        pull = ratio(pull, pull.sum(0))
    table = pull * (1 - np.eye(residences))[..., None, None]
    table = going[:, None] * ratio(table, table.sum(1, keepdims=True))
    asked = coming if are_rates else inflows
    year.flows.adjust("arrivals_not_as_asked", np.abs(table.sum(0) - asked).sum((1, 2)))
    year.flows.adjust("movers_without_destination", np.abs(going - table.sum(1)).sum((1, 2)))
    return np.asarray(table)
