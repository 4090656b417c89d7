"""New unions: who partners, whose children join, and where the couple lives."""

from typing import ClassVar

import attrs
import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.kernels import (
    Array,
    allocate,
    compete,
    ratio,
    residence_totals,
    share,
    step_up,
)
from famsim.core.kinship import partner_ages
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import (
    ADULT_AGE,
    ADULTS,
    AT_HOME,
    BY_AGE,
    BY_STATUS,
    COHABITING,
    FEMALE,
    MALE,
    MARRIED,
    NO_PARENT,
    ONE_PARENT,
    SINGLE,
    TWO_PARENTS,
    UNPARTNERED,
)
from famsim.core.year import Input, Year
from famsim.processes.two_sex import balance_sexes

_MARKET = (2, 3)


@attrs.frozen
class Formation(Process):
    """First marriage, remarriage and entry into cohabitation, in one market per residence."""

    inputs: ClassVar[tuple[Input, ...]] = (
        Input(
            "first_marriage",
            "hazard",
            BY_STATUS,
            statuses=("single",),
            likely=(5e-4, 0.8),
            first_age=ADULT_AGE,
        ),
        Input(
            "remarriage",
            "hazard",
            BY_STATUS,
            statuses=("widowed", "divorced"),
            likely=(2e-4, 0.8),
            first_age=ADULT_AGE,
        ),
        Input(
            "cohabitation",
            "hazard",
            BY_STATUS,
            statuses=("single", "widowed", "divorced"),
            likely=(2e-4, 0.8),
            first_age=ADULT_AGE,
        ),
        Input("staying_at_union", "probability", BY_AGE, first_age=ADULT_AGE),
        Input(
            "coresiding_at_union",
            "probability",
            ("residence",),
            hint="Too few who form a union still live with parents. Lower that share.",
        ),
    )

    def marriage_rates(self, population: Population, year: Year) -> xr.DataArray:
        """Hazards of marrying by residence, sex, `m` and age, before the sexes are balanced."""
        return year.space.label(year.array("first_marriage") + year.array("remarriage"), BY_STATUS)

    def cohabitation_rates(self, population: Population, year: Year) -> xr.DataArray:
        """Hazards of starting to cohabit, over the same dims."""
        return year.schedule("cohabitation")

    def staying_probabilities(self, population: Population, year: Year) -> xr.DataArray:
        """The chance that someone who lives with parents stays there and the partner moves in."""
        return year.schedule("staying_at_union")

    def apply(self, population: Population, year: Year) -> Population:
        space = population.space
        marrying, cohabiting = [
            space.unlabel(rate, BY_STATUS, "A rate of union")
            for rate in (
                self.marriage_rates(population, year),
                self.cohabitation_rates(population, year),
            )
        ]
        if not space.cohabiting and cohabiting[:, :, UNPARTNERED, ADULTS].any():
            raise InputError(
                "The base has no cohabiting status. Remove the schedule 'cohabitation'."
            )
        staying = space.unlabel(
            self.staying_probabilities(population, year), BY_AGE, "The chance of staying", most=1
        )
        return population.with_counts(_form_unions(population, marrying, cohabiting, staying, year))


def _form_unions(
    population: Population, marrying: Array, cohabiting: Array, staying: Array, year: Year
) -> Array:
    space, flows = population.space, year.flows
    rates = (each[:, :, UNPARTNERED] * space.is_adult for each in (marrying, cohabiting))
    unpartnered = population.by_status[:, :, UNPARTNERED]
    # Events depend on the status at the start of the year, so the newly alone wait.
    free = 1 - share(flows.newly_unpartnered[:, :, UNPARTNERED], unpartnered)
    flows.applied["first_unions"] = np.zeros((2, len(free)))
    counts = population.counts.copy()
    taken = np.zeros_like(unpartnered)
    unions = [(MARRIED, "marriages"), (COHABITING, "cohabitations")][: 1 + space.cohabiting]
    for (status, event), chance in zip(unions, compete(*rates), strict=False):
        left = unpartnered * free * (1 - taken)
        wanted = share(chance, 1 - taken)
        balanced = balance_sexes(left, wanted, _MARKET)
        for sex, who in ((FEMALE, "women"), (MALE, "men")):
            before, after = (residence_totals((left * p)[:, sex]) for p in (wanted, balanced))
            flows.note_factor(f"{event}_{who}", before, after)
        flows.applied[event] = (1 - taken) * balanced
        chance = free * flows.applied[event]
        taken += (1 - taken) * balanced
        flows.record(event, unpartnered * chance)
        flows.risks.partnering[:, :, UNPARTNERED] += chance
        if not chance.any():
            continue
        movers = population.counts[:, :, :, UNPARTNERED] * chance[:, :, :, None, None]
        counts[:, :, :, UNPARTNERED] -= movers
        flows.homes.parents_partnered += residence_totals(
            population.child_classes.count(movers.sum((0, 3, 4)))
        )
        stays = _meet_coresiding(movers[:, :, :, SINGLE].sum((0, 4)), staying, year)
        counts[:, :, :, status] += _settle(join_children(movers), stays, population, year)
    # Two subtractions can round a cell that empties to just below zero.
    np.maximum(counts[:, :, :, UNPARTNERED], 0.0, out=counts[:, :, :, UNPARTNERED])
    return counts


def join_children(movers: Array) -> Array:
    """[p, residence, sex, k, c, age]: new partners, with the other's children added to `c`.

    Consistency rule 5 and footnote 7: the single and childless pair with each other, and the
    rest with each other, as far as the numbers on the two sides allow.
    """
    fresh = movers[:, :, :, SINGLE, :, :1]
    others = movers[:, :, :, SINGLE + 1 :].sum(3)
    others[..., 1:, :] += movers[:, :, :, SINGLE, :, 1:]
    by_children = others.sum((0, 3, 5))  # [residence, sex, c]
    own = by_children.sum(-1, keepdims=True)
    among_themselves = own.min(1, keepdims=True)
    partners = ratio(by_children, own)[:, ::-1]
    # Each group's chance of a partner from the other sex's second group.
    of_others = share(among_themselves, own)
    of_fresh = share((own - among_themselves)[:, ::-1], fresh.sum((0, 3, 4, 5))[..., None])

    classes = by_children.shape[-1]
    shifts = [np.eye(classes)]
    for _ in range(classes - 1):
        shifts.append(step_up(shifts[-1], axis=0))

    def gains(chance: Array) -> Array:
        brought = partners * chance
        brought[..., :1] += 1 - chance
        return np.tensordot(brought, np.array(shifts), 1)[:, :, None]

    joined: Array = gains(of_others) @ others + gains(of_fresh)[..., :1] * fresh
    return joined


def _meet_coresiding(single: Array, staying: Array, year: Year) -> Array:
    """The chances of staying, given the `single[residence, sex, k, age]` who form a union."""
    at_home, couples = single[:, :, AT_HOME].sum(2), residence_totals(single) / 2
    if year.has("coresiding_at_union"):
        wanted = year.array("coresiding_at_union") * couples
        year.require_within("coresiding_at_union", wanted, 0.0, residence_totals(at_home), couples)
        staying = allocate(wanted[:, None, None], at_home, staying, (1, 2))
    hosts = np.minimum(residence_totals(at_home * staying), couples)
    year.flows.applied["first_unions"] += np.stack([hosts, couples])
    return staying


def _settle(couples: Array, staying: Array, population: Population, year: Year) -> Array:
    """Draw the couple's `k` anew: one partner may stay with parents, and the other moves in."""
    by_home = couples.sum((0, 4))  # [residence, sex, k, age]
    partners = by_home.sum(2)
    wish = (by_home[:, :, AT_HOME] * staying[:, :, None]).sum((1, 2, 3))
    staying = staying * share(partners[:, FEMALE].sum(-1), wish)[:, None, None]
    year.flows.adjust("couples_with_two_homes", np.maximum(wish - partners[:, FEMALE].sum(-1), 0))
    stayers = by_home[:, :, AT_HOME] * staying[:, :, None]
    year.flows.homes.leavers += (by_home[:, :, AT_HOME] - stayers).sum(1)

    settled = np.zeros_like(couples)
    settled[:, :, :, AT_HOME] = couples[:, :, :, AT_HOME] * staying[:, :, None, None]
    moving = (couples - settled).sum(3)
    ages = partner_ages(population)
    for home in (TWO_PARENTS, ONE_PARENT):
        hosts = stayers[:, :, home]
        weight = np.stack(
            [
                ratio(hosts[:, MALE] @ ages.T, partners[:, MALE] @ ages.T),
                ratio(hosts[:, FEMALE] @ ages, partners[:, FEMALE] @ ages),
            ],
            axis=1,
        )
        wanted = hosts[:, ::-1].sum(-1, keepdims=True)
        joining = moving * allocate(wanted, moving.sum((0, 3)), weight, (2,))[:, :, None]
        settled[:, :, :, home] += joining
        moving -= joining
    settled[:, :, :, NO_PARENT] = moving
    return settled
