"""Moves between the residences, by a table of flows or by each one's totals."""

from typing import ClassVar

import attrs
import numpy as np
import xarray as xr

from famsim import moves
from famsim.core.allocation import allocate, share_out
from famsim.core.axes import BY_AGE, compact, length, spread, total
from famsim.core.errors import InputError
from famsim.core.grouping import Grouping
from famsim.core.kernels import Array, probability, ratio
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.year import Input, Year
from famsim.moves.exchange import BY_FLOW
from famsim.schedules.flow_tables import arrival_shares
from famsim.schedules.standards import MIGRATION_FAMILIES, rogers_castro

_NO_AGES = (
    "all ages are as likely to move, unless `mover_ages` or `steps.regional_flows.standard` "
    "says otherwise."
)
_FLOWS = Input(
    "flows",
    "count",
    BY_FLOW,
    or_rates=True,
    without_ages=_NO_AGES,
    gives_way=True,
    shares_anew=True,
    meaning="Moves from one residence to another. Rates are per person-year lived in the origin.",
)
_OUT = attrs.evolve(
    _FLOWS,
    name="outflows",
    dims=BY_AGE,
    meaning="All who leave each residence for another, in place of `flows`.",
)
_IN = attrs.evolve(
    _OUT,
    name="inflows",
    or_rates=False,
    without_ages="each residence gains movers of all ages.",
    meaning="All who arrive in each residence from another. It goes with `outflows`.",
)
_NET = Input(
    "net_flows",
    "count",
    BY_AGE,
    net_of=("inflows", "outflows"),
    gives_way=True,
    meaning="Each residence's net gain from the others, in place of `flows`, `outflows` "
    "and `inflows`.",
)
_AGES = Input(
    "mover_ages",
    "value",
    BY_AGE,
    possible=(0, 1e12),
    gives_way=True,
    meaning="Relative risks of moving, for tables of flows that have no ages.",
)
_FITTING_ROUNDS = 200


@attrs.frozen
class InternalMigration(Process):
    """Moves people between residences, with their families.

    Those who leave one residence arrive in another, in the same state.
    """

    standard: str = attrs.field(
        default="", validator=attrs.validators.in_(("", *MIGRATION_FAMILIES))
    )
    """The Rogers-Castro curve of the risk of moving by age. It serves tables that have no ages,
    where `mover_ages` is not given."""
    keep: tuple[str, ...] = ()
    """The parts of a residence, such as `ethnicity`, that movers never change. It is for `outflows`
    and `inflows`, or `net_flows`, that are given by all the parts."""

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
            if self.keep:
                raise InputError("`flows` say where movers go. Remove the step's `keep`.")
            leavers = self._leavers(_FLOWS, table.sum(1), are_rates, population, year)
        elif outflows is not None:
            leavers = self._leavers(_OUT, *outflows, population, year)
            table = self._by_totals(leavers, *outflows, population, year)
        else:
            return None
        destinations = ratio(table, table.sum(1, keepdims=True))
        return year.space.label(destinations * compact(leavers, BY_AGE)[:, None], BY_FLOW)

    def apply(self, population: Population, year: Year) -> Population:
        persons = self.movers(population, year)
        return population if persons is None else moves.exchange(population, year, persons)

    def _leavers(
        self, spec: Input, given: Array, are_rates: bool, population: Population, year: Year
    ) -> Array:
        """By residence, sex and age, from rates or counts that may lack the last two."""
        given, present = spread(given, BY_AGE), population.by_age
        lacking = tuple(dim for dim in ("sex", "age") if length(given, dim) == 1)
        risk = self._risks(year) if "age" in lacking else np.ones(present.shape)
        if not are_rates and (regions := year.groupings.get(spec.name)):
            given = regions.pooled(given) * regions.shares(total(present * risk, over=lacking))
        if not lacking:
            return present * probability(given) if are_rates else given
        if are_rates:
            return np.asarray(present * probability(share_out(given, present, risk, over=lacking)))
        leavers = present * allocate(given, present, risk, over=lacking)
        # Those beyond all who are there stay in the number, so that the move reports them.
        evenly = given.size / present.size
        return np.asarray(given * ratio(leavers, total(leavers, over=lacking), default=evenly))

    def _by_totals(
        self, leavers: Array, outflows: Array, are_rates: bool, population: Population, year: Year
    ) -> Array:
        """[origin, destination, sex, age], from totals by residence or by some of its parts."""
        parts, regions = year.space.parts, year.groupings.get(_IN.name)
        going, coming = compact(leavers, BY_AGE), year.given[_IN.name]
        _require_totals(outflows, are_rates, year)
        if regions is not None:
            if set(self.keep) - set(parts.apart_from(regions.names).names):
                raise InputError(f"By {regions.in_words}, movers keep only their other parts.")
            totals = regions.summed(going, 0), regions.summed(coming, 0)
            table, *misses = _between_totals(*totals, are_rates)
            shares = regions.shares(population.totals, 0)
            misses = [each[regions.of] * shares for each in misses]
            arriving = arrival_shares(parts, regions, population.totals)
            table = table[np.ix_(regions.of, regions.of)] * arriving[..., None, None]
        else:
            kinds = parts.by(self.keep) if self.keep else Grouping.of_all(len(going))
            table = np.zeros((len(going), *coming.shape))
            misses = [np.zeros(len(going)), np.zeros(len(going))]
            for own in kinds.members:
                found = _between_totals(going[own], coming[own], are_rates)
                table[np.ix_(own, own)], misses[0][own], misses[1][own] = found
        year.flows.adjust("arrivals_not_as_asked", misses[0])
        year.flows.adjust("movers_without_destination", misses[1])
        return table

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


def _require_totals(outflows: Array, are_rates: bool, year: Year) -> None:
    inflows, residences = year.given[_IN.name], len(year.space.residences)
    if len(inflows) < residences or (len(outflows) < residences and not are_rates):
        raise InputError("The counts of `outflows`, `inflows` and `net_flows` need a residence.")
    if not are_rates and inflows.shape != outflows.shape:
        raise InputError("Give `outflows` and `inflows` both with ages and sexes, or both without.")
    ways = {getattr(year.groupings.get(spec.name), "names", ()) for spec in (_IN, _OUT)}
    if not are_rates and len(ways) > 1:
        raise InputError("Give `outflows` and `inflows` by the same parts of the residence.")


def _between_totals(leavers: Array, inflows: Array, are_rates: bool) -> tuple[Array, Array, Array]:
    """[origin, destination, sex, age]: the flows that have these totals, and no other pattern.

    By place, it also gives how far the arrivals and the departures are from the totals. The
    arrivals are scaled to the departures. Beside rates they are only shares, so that is no miss.
    """
    alike = tuple(axis for axis in (1, 2) if inflows.shape[axis] == 1)
    going = leavers.sum(alike, keepdims=True)
    # Those of an age that no residence is to gain go where the others do.
    usual = ratio(inflows.sum((1, 2), keepdims=True), inflows.sum())
    coming = going.sum(0) * ratio(inflows, inflows.sum(0), default=usual)
    pull = coming
    for _ in range(_FITTING_ROUNDS):
        push = ratio(going, pull.sum(0) - pull)
        pull = ratio(coming, push.sum(0) - push)
        pull = ratio(pull, pull.sum(0))
    table = pull * (1 - np.eye(len(going)))[..., None, None]
    table = going[:, None] * ratio(table, table.sum(1, keepdims=True))
    asked = coming if are_rates else inflows
    misses = table.sum(0) - asked, going - table.sum(1)
    return table, np.abs(misses[0]).sum((1, 2)), np.abs(misses[1]).sum((1, 2))
