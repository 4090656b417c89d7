"""Fits the parent's rates to what each area counted in the base year."""

from typing import NamedTuple

import numpy as np

from famsim.core.kernels import Array, ratio
from famsim.core.notes import note, warn
from famsim.sources.plain.area_headings import Kind
from famsim.studies.downscaling.areas import Areas
from famsim.studies.downscaling.counted import Counted, cells_of, some_of
from famsim.studies.downscaling.fitting import fit_kinds, odds_to_reach
from famsim.studies.downscaling.homes import (
    Homes,
    collective_chances,
    housed,
    private_persons,
    totals_of,
)
from famsim.studies.downscaling.parent import Parent

# How far an area's mean size can be from what its ages give, in standard deviations of size.
_WIDEST_SIZES = 1.5
_MISSED_SHARE, _MISSED_COUNT = 0.01, 1


class BaseYear(NamedTuple):
    homes: Homes
    collective_odds: Array
    """By area, the factor on the parent's odds of living in a collective household."""


def fit_base(areas: Areas, persons: Array, parent: Parent, is_whole: bool) -> BaseYear:
    counted = _scaled(areas.counted, parent) if is_whole else areas.counted
    cells, everyone = parent.households > 0, persons.sum((1, 2))
    sizes, top_size = parent.sizes[cells], cells.shape[1]
    kinds = [
        (cells_of(kind, top_size)[cells], ratio(count, counted.households, np.nan))
        for kind, count in counted.kinds.items()
    ]

    usual = persons * (1 - collective_chances(parent))
    mix = fit_kinds(parent.mix(usual * parent.headship)[:, cells], kinds)
    fewest, most = _room(mix, sizes, counted, cells) * counted.households
    estimated = everyone - usual.sum((1, 2)).clip(fewest, most)
    is_unknown = np.isnan(counted.collective_share)
    collective = np.where(is_unknown, estimated.clip(0), counted.collective_share * everyone)
    if (crowded := is_unknown & (usual.sum((1, 2)) - most > 0.1 * everyone)).any():
        note(
            f"Many people are taken to live in collective households in "
            f"{some_of(areas.names[crowded])}, as the households there cannot hold them."
        )
    odds = odds_to_reach(collective, persons, collective_chances(parent))
    private = private_persons(persons, odds, parent, is_whole)

    totals = totals_of(private, counted.households, parent, is_whole)
    mix = parent.mix(private * parent.headship)
    mix[:, cells] = fit_kinds(mix[:, cells], kinds, totals)
    homes = housed(persons, private, totals, mix, parent)
    _tell_of_misses(areas.names, counted, homes.households)
    return BaseYear(homes, odds)


def _scaled(counted: Counted, parent: Parent) -> Counted:
    """Each figure to the parent's. One that only some areas have follows the total."""
    overall = ratio(parent.households.sum(), counted.households.sum())
    kinds = {}
    for kind, count in counted.kinds.items():
        wanted = parent.households[cells_of(kind, parent.households.shape[1])].sum()
        kinds[kind] = count * ratio(wanted, count.sum(), overall)
    return Counted(counted.households * overall, kinds, counted.collective_share)


def _room(mix: Array, sizes: Array, counted: Counted, cells: Array) -> Array:
    """[2, area]: the least and the most persons that a household can plausibly hold on average.

    The more finely an area has counted its sizes, the nearer these are.
    """
    bounds, labels = np.zeros((2, len(mix))), np.nonzero(cells)[1] + 1
    by_size = [kind for kind in counted.kinds if not kind.type]
    edges = sorted({edge for kind in by_size for edge in (kind.smallest, kind.largest + 1)})
    classes = np.searchsorted(edges, labels, side="right")
    for each in np.unique(classes):
        part, own = mix[:, classes == each], sizes[classes == each]
        share = part.sum(1)
        mean = ratio(part @ own, share)
        reach = _WIDEST_SIZES * np.sqrt((ratio(part @ own**2, share) - mean**2).clip(0))
        bounds += share * np.clip([mean - reach, mean + reach], np.floor(own.min()), own.max())
    return bounds


def _tell_of_misses(names: Array, counted: Counted, households: Array) -> None:
    missed = {}
    for kind, count in {Kind(): counted.households, **counted.kinds}.items():
        gap = np.abs(households[:, cells_of(kind, households.shape[-1])].sum(1) - count)
        if (wrong := gap > _MISSED_SHARE * counted.households + _MISSED_COUNT).any():
            missed[str(kind)] = wrong
    if missed:
        where = some_of(names[np.any(list(missed.values()), axis=0)])
        warn(
            f"In {where}, the base year's {', '.join(missed)} cannot be met within 1% of the "
            "households, as the figures disagree with each other, the population or the run."
        )
