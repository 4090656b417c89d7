"""What the base knows about households beyond the seven dims."""

from typing import Self

import attrs
import numpy as np
import xarray as xr

from famsim.core.axes import BY_STATUS
from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.space import StateSpace

# Table 2, in its order. Three-generation types name the middle generation, then the elders.
FAMILY_TYPES = (
    "one_woman",
    "one_man",
    "one_couple",
    "couple_with_children",
    "lone_mother",
    "lone_father",
    "couple_two_grandparents",
    "couple_one_grandparent",
    "lone_mother_two_grandparents",
    "lone_mother_one_grandparent",
    "lone_father_two_grandparents",
    "lone_father_one_grandparent",
)
HOUSEHOLD_TYPES = (*FAMILY_TYPES, "other")

_DIMS = {
    "lodging": BY_STATUS,
    "sharing": BY_STATUS,
    "doubled_up": BY_STATUS,
    "joint_ratio": ("residence", "elders"),
    "elder_weight": ("elders", "c", "age"),
    "hosting": ("residence", "host_type", "c"),
    "guests": ("residence", "guest_count"),
    "other_sizes": ("residence", "other_size"),
    "dependants_outside_families": ("residence",),
}


@attrs.frozen(eq=False)
class HouseholdProfile:
    """How people outside the marker's family are housed (the paper's footnotes 2 and 3)."""

    lodging: Array
    """Share of lone adults (no partner, parent or child) who live in a family's household."""
    sharing: Array
    """Share of lone adults who live with others in a household without a family."""
    doubled_up: Array
    """Share of families without parents that live in another family's household."""
    joint_ratio: Array
    """Middle generations per three-generation household, under two elders and under one."""
    elder_weight: Array
    """How much likelier parents are to house a middle generation than their children's ages say."""
    hosting: Array
    """Share of households that have other members, by type and the marker's children."""
    guests: Array
    """Distribution of the number of other members, from 0, where there are any."""
    other_sizes: Array
    """Distribution of the size, from 0, of households without a family."""
    dependants_outside_families: Array
    """Share of the minors living with a carer whose household has no family."""

    @classmethod
    def neutral(cls, space: StateSpace) -> Self:
        """Table 2 as it stands: no lodgers, no housemates and no joint families."""
        residences = len(space.residences)
        nobody = np.zeros(space.shape(BY_STATUS))
        return cls(
            lodging=nobody,
            sharing=nobody,
            doubled_up=nobody,
            joint_ratio=np.ones((residences, 2)),
            elder_weight=np.ones((2, *space.shape(("c", "age")))),
            hosting=np.ones((residences, len(FAMILY_TYPES), space.top_parity + 1)),
            guests=np.tile([0.0, 1.0], (residences, 1)),
            other_sizes=np.tile([0.0, 0.0, 1.0], (residences, 1)),
            dependants_outside_families=np.zeros(residences),
        )

    def to_dataset(self, space: StateSpace) -> xr.Dataset:
        """The profile with labels."""
        arrays = {name: (dims, getattr(self, name)) for name, dims in _DIMS.items()}
        for name, (dims, values) in arrays.items():
            if "m" in dims:
                arrays[name] = dims, values.take(space.public_statuses, dims.index("m"))
        return xr.Dataset(
            arrays,
            {
                **{dim: list(space.labels(dim)) for dim in (*BY_STATUS, "c")},
                "elders": ["two", "one"],
                "host_type": list(FAMILY_TYPES),
                "guest_count": np.arange(self.guests.shape[1]),
                "other_size": np.arange(self.other_sizes.shape[1]),
            },
        )

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset, space: StateSpace) -> Self:
        """The reverse of `to_dataset`; a dataset without a profile gets the neutral one."""
        missing = [name for name in _DIMS if name not in dataset]
        if len(missing) == len(_DIMS):
            return cls.neutral(space)
        if missing:
            raise InputError(f"The household profile lacks {', '.join(missing)}.")
        return cls(
            **{
                name: space.unlabel(dataset[name], dims, name, most=1)
                if dims == BY_STATUS
                else dataset[name].transpose(*dims).values
                for name, dims in _DIMS.items()
            }
        )
