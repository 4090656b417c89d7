"""The types and sizes of the markers' households: the rows of Table 2."""

from typing import Self

import attrs
import numpy as np

from famsim.core.kernels import Array, allocate, per_residence, ratio, residence_totals, share
from famsim.core.population import Population
from famsim.core.profile import FAMILY_TYPES, HOUSEHOLD_TYPES
from famsim.core.space import PARTNERED
from famsim.observers.markers import Markers
from famsim.observers.sizes import SizeAlgebra

ONE_COUPLE = HOUSEHOLD_TYPES.index("one_couple")


def household_type(elders: Array, male: Array, partnered: Array, has_children: Array) -> Array:
    """Table 2: the position in `HOUSEHOLD_TYPES` for a marker living with 0, 1 or 2 parents."""
    middle = np.where(partnered, 0, 1 + male)
    without_elders = np.where(has_children, 3 + middle, np.where(partnered, ONE_COUPLE, male))
    return np.where(elders == 0, without_elders, 6 + 2 * middle + (elders == 1))


@attrs.frozen
class Households:
    """Markers in three groups (no elders, two, one), and the size of the household of each."""

    markers: Array
    """[residence, group, sex, m, c, age]."""
    sizes: Array
    """[residence, group, sex, m, c, size vector]."""
    with_guests: Array
    """[residence, type, c]: the share that has other members."""
    other_markers: Array
    """[residence, sex, m, age]: households without a family, by their adults."""
    other_count: Array
    """[residence]."""
    other_size: Array
    """[residence, size vector]."""
    algebra: SizeAlgebra

    @classmethod
    def assemble(cls, population: Population, found: Markers, algebra: SizeAlgebra) -> Self:
        markers = np.stack([found.heads, *found.middle], axis=1)
        type_of = _type_of(markers.shape[1:-1])
        types = _types(type_of.shape)
        sizes, unplaced = _family_sizes(population, found, algebra)

        profile = population.profile
        guests, party = found.guests + unplaced, algebra.of(profile.guests)
        hosts = np.einsum("tgsmc,rgsmc->rtc", types, markers.sum(-1))
        hosts[:, :ONE_COUPLE] = 0.0  # with company they would be of type `other`
        with_guests = allocate(
            per_residence(guests / party[:, -1], hosts), hosts, profile.hosting, (1, 2)
        )
        with_guests[:, :ONE_COUPLE] = 0.0
        by_marker = with_guests[:, type_of, np.arange(hosts.shape[-1])]
        sizes = algebra.add(sizes, algebra.sometimes(by_marker, party[:, None, None, None, None]))

        unhoused = np.maximum(guests - residence_totals(hosts * with_guests) * party[:, -1], 0.0)
        other_size = algebra.of(profile.other_sizes)
        others = residence_totals(found.outside_families) + found.dependants + unhoused
        count = others / other_size[:, -1]
        adults = population.by_status * population.space.is_adult
        members = found.outside_families + 1e-12 * adults
        other_markers = members * per_residence(ratio(count, residence_totals(members)), members)
        return cls(markers, sizes, with_guests, other_markers, count, other_size, algebra)

    @property
    def types(self) -> Array:
        return _types(self.markers.shape[1:-1])

    def by_size(self) -> tuple[Array, Array]:
        """Households, and the persons in them, over [residence, type, size]."""
        markers = self.markers.sum(-1)[..., None]
        households, persons = (
            np.concatenate(
                [
                    np.einsum("tgsmc,rgsmcz->rtz", self.types, markers * split(self.sizes)),
                    (self.other_count[:, None] * split(self.other_size))[:, None],
                ],
                axis=1,
            )
            for split in (self.algebra.households, self.algebra.persons)
        )
        return households, persons

    def by_marker(self) -> Array:
        """[residence, type, sex, m, age]."""
        families = np.einsum("tgsmc,rgsmca->rtsma", self.types, self.markers, optimize=True)
        return np.concatenate([families, self.other_markers[:, None]], axis=1)

    def by_size_and_marker(self) -> Array:
        """[residence, type, size, sex, m, age]."""
        sizes = np.einsum("tgsmc,rgsmcz->rtzgsmc", self.types, self.algebra.households(self.sizes))
        families = np.einsum("rtzgsmc,rgsmca->rtzsma", sizes, self.markers, optimize=True)
        other_sizes = self.algebra.households(self.other_size)
        others = np.einsum("rz,rsma->rzsma", other_sizes, self.other_markers)
        return np.concatenate([families, others[:, None]], axis=1)


def _type_of(shape: tuple[int, ...]) -> Array:
    group, sex, status, children = np.indices(shape)
    return household_type(np.array([0, 2, 1])[group], sex, status >= PARTNERED.start, children > 0)


def _types(shape: tuple[int, ...]) -> Array:
    """[type, group, sex, m, c]: 1 where the marker has that type."""
    return np.eye(len(FAMILY_TYPES))[:, _type_of(shape)]


def _family_sizes(
    population: Population, found: Markers, algebra: SizeAlgebra
) -> tuple[Array, Array]:
    """Sizes before other members join, and the persons of joint families who found no room."""
    _, _, statuses, classes, _ = found.heads.shape
    one = algebra.exactly(1)
    children = algebra.of(population.child_classes.spread)
    partner = algebra.sometimes((np.arange(statuses) >= PARTNERED.start).astype(float), one)
    beside_marker = algebra.add(partner[:, None], children)  # [m, c]

    in_law = algebra.sometimes(share(found.with_in_law.sum(-1), found.heads.sum(-1)), one)
    sizes = [algebra.add(algebra.add(beside_marker, one), in_law)]
    unplaced = np.zeros(len(found.heads))
    for home, grandparents in enumerate((2, 1)):
        elders = found.elders[home].sum((1, 2, 4))  # [residence, c]
        joint = found.joint[home].sum((1, 4))  # [residence, m, c]
        families = residence_totals(joint)
        family = _mixture(joint.reshape(len(joint), -1), beside_marker, algebra)
        # A second family is a sibling's, or with a lone child a fourth generation.
        chance = allocate(families[:, None], elders, np.maximum(np.arange(classes) - 0.5, 0), (1,))
        unplaced += np.maximum(families - (elders * chance).sum(1), 0.0) * family[:, -1]
        # The marker is one of the elders' children.
        by_children = algebra.add(children, algebra.sometimes(chance, family[:, None]))
        above = algebra.add(_mixture(elders, by_children, algebra), algebra.exactly(grandparents))
        size = algebra.add(above[:, None, None, None], beside_marker)
        sizes.append(np.broadcast_to(size, sizes[0].shape))
    return np.stack(sizes, axis=1), unplaced


def _mixture(counts: Array, sizes: Array, algebra: SizeAlgebra) -> Array:
    """[residence, size vector]: the size of one drawn from `counts[residence, kind]`."""
    sizes = sizes.reshape(-1, counts.shape[1], sizes.shape[-1])
    total = (counts[..., None] * sizes).sum(1)
    return ratio(total, counts.sum(1, keepdims=True), default=algebra.exactly(0))
