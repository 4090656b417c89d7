"""Couples form, part, move apart and reunite."""

import numpy as np

from tests.microsimulation.homes import heeds_the_custom
from tests.microsimulation.people import NOBODY
from tests.microsimulation.rates import (
    APART,
    COHABITING,
    DIVORCED,
    FEMALE,
    MALE,
    MARRIED,
    UNIONS_BY_HEALTH,
)


def couples(people, link):
    """[her row, his row], of all who have this `link`."""
    women = np.flatnonzero((link != NOBODY) & (people.sex == FEMALE))
    return np.stack([women, link[women]])


def part_or_wed(people, regime, luck):
    """A couple's hazard is the mean of the partners', wherever they live."""
    both = couples(people, np.maximum(people.partner, people.spouse))
    status = people.status[both]
    parting = regime.parting_hazard(people.sex[both], status, people.age[both]).mean(0)
    event = luck.first_event(np.stack([parting, regime.wedding_hazard(status[0])], axis=-1))
    people.status[both[:, event == 1]] = MARRIED
    parted = both[:, event == 0].ravel()
    people.status[parted], people.partner[parted], people.spouse[parted] = DIVORCED, NOBODY, NOBODY
    people.move(parted[people.in_law[parted]])


def move_apart_or_reunite(people, regime, luck):
    together, apart = couples(people, people.partner), couples(people, people.spouse)
    together = together[:, (people.status[together[0]] == MARRIED) & ~people.abroad[together[0]]]
    apart = apart[:, ~people.abroad[apart].any(0)]
    hazard = regime.moving_apart_hazard(people.sex[together], people.age[together]).mean(0)
    leave_the_spouse(people, together[MALE, luck.within_a_year(hazard)])
    hazard = regime.reuniting_hazard(people.age[apart]).mean(0)
    reunite(people, apart[:, luck.within_a_year(hazard)], luck)


def leave_the_spouse(people, leavers):
    """The other keeps the home and the children."""
    staying = people.partner[leavers]
    successor = np.append(np.arange(len(people)), NOBODY)
    successor[leavers] = staying
    people.home, people.carer = successor[people.home], successor[people.carer]
    people.spouse[leavers], people.spouse[staying] = staying, leavers
    for each in (leavers, staying):
        people.status[each], people.partner[each] = APART, NOBODY
    people.move(leavers)


def reunite(people, both, luck):
    """If either lives with parents, the couple does."""
    people.spouse[both] = NOBODY
    _share_a_home(people, both, MARRIED, _one_of(both, people.home[both] != NOBODY, luck))


def form(people, regime, luck, may_partner):
    """Each kind of union has as many couples as the harmonic mean of the two sexes' wishes."""
    is_free = (people.partner == NOBODY) & (people.spouse == NOBODY) & ~people.is_minor
    free = np.flatnonzero(is_free & may_partner & ~people.abroad)
    cell, kinds = (people.sex[free], people.status[free], people.age[free]), (MARRIED, COHABITING)
    hazards = np.array([regime.union_hazard(kind, *cell) for kind in kinds])
    hazards *= UNIONS_BY_HEALTH[people.health[free]]
    wishes = (1 - np.exp(-hazards.sum(0))) * hazards / hazards.sum(0)
    for kind, wish in zip(kinds, wishes, strict=True):
        hers, his = np.bincount(cell[0], wish, 2)
        count = int(2 * hers * his / (hers + his) + luck.random.random())
        sides = [(cell[0] == sex) & (people.partner[free] == NOBODY) for sex in (FEMALE, MALE)]
        both = np.stack([_pick(people, free[side], wish[side], count, luck) for side in sides])
        turns = luck.in_turns(*people.home[both]) if regime.last_child else [slice(None)]
        for turn in turns:
            _unite(people, both[:, turn], kind, regime, luck)


def _pick(people, rows, wish, count, luck):
    """`count` persons with chances in proportion to their wishes, roughly in order of age."""
    draw = luck.random.random(len(rows))
    rank = draw / (1 - draw) * (1 - wish) / wish  # Pareto sampling
    # Not `argpartition`, whose order differs between processors, and with it every later draw.
    chosen = rows[np.argsort(rank, kind="stable")[:count]]
    return chosen[np.argsort(people.age[chosen] + luck.random.normal(0, 3, count))]


def _unite(people, both, kind, regime, luck):
    draw = luck.random.random(both.shape[1])
    stays = np.stack([draw < regime.stays_at_union(FEMALE), 1 - draw < regime.stays_at_union(MALE)])
    if regime.last_child:
        bound = heeds_the_custom(people, both, regime, luck)
        stays = np.where(bound.any(0), bound, stays)
    _share_a_home(people, both, kind, _one_of(both, stays, luck))


def _one_of(both, may_be, luck):
    """Of each couple, a partner who `may_be` the one: by lot if both may, and else nobody."""
    chosen = (may_be * (1 + luck.random.random(both.shape))).argmax(0)
    return np.where(may_be.any(0), np.choose(chosen, both), NOBODY)


def _share_a_home(people, both, status, stayers):
    people.partner[both], people.status[both] = both[::-1], status
    people.move(both[FEMALE, stayers == NOBODY])
    stayers = stayers[stayers != NOBODY]
    people.move(stayers, people.home[stayers])
    people.tidy_homes()
