"""What has happened so far in a year. Processes talk through this record alone."""

import attrs
import numpy as np
import xarray as xr

from famsim.core.kernels import Array
from famsim.core.kinship import usual_fertility
from famsim.core.space import BY_AGE, BY_STATUS, StateSpace

# Women and men must have equal numbers of these.
TWO_SEX_EVENTS = (
    "births_by_parent",
    "marriages",
    "marriages_from_cohabitation",
    "divorces",
    "cohabitations",
    "separations",
)
EVENTS = (
    "births",
    "deaths",
    "immigrants",
    "emigrants",
    "moves_in",
    "moves_out",
    *TWO_SEX_EVENTS,
    "deaths_of_partnered",
    "widowings",
)
_BY_SEX = ("residence", "sex")


@attrs.define(eq=False)
class HomeFlows:
    """Changes in parents' homes that the other generation has yet to take in."""

    leavers: Array
    """[residence, home, child's age]: places given up by moving out."""
    returners: Array
    """[residence, home, child's age]: places taken by moving in."""
    child_deaths: Array
    """[residence, home, child's age]: places given up by death (C3)."""
    parents_lost: Array
    """[residence]: children whose last parent died or went away (P3)."""
    parents_parted: Array
    """[residence]: children whose two parents became one."""
    parents_partnered: Array
    """[residence]: children whose lone parent took a partner."""
    leaving_factor: Array
    """[residence]: b1 of eq. 6."""
    death_factor: Array
    """[residence]: b2 of eq. 6."""

    def still_counted(self, at_home: Array) -> Array:
        """The places that parents' `c` counts until it takes these changes in."""
        counted: Array = (
            np.maximum(at_home - self.returners, 0.0) + self.leavers + self.child_deaths
        )
        return counted


@attrs.define(eq=False)
class Risks:
    """The chances that the year's processes applied, from which Appendix A ages the parents."""

    fertility: Array
    """[age]: births per woman."""
    death: Array
    """[residence, sex, age]."""
    dissolution: Array
    """[residence, sex, age], of the partnered."""
    partnering: Array
    """[residence, sex, m, age], of the unpartnered."""

    @property
    def fertility_shape(self) -> Array:
        """The year's fertility by age, or a usual curve in a year without births."""
        born = self.fertility.sum() > 1e-9
        return self.fertility if born else usual_fertility(len(self.fertility))


class Flows:
    """The year's events, adjustments and balancing factors, all of which go to the results."""

    def __init__(self, space: StateSpace) -> None:
        self.space = space
        residences, sexes, ages = space.shape(BY_AGE)
        self.events = dict(zip(EVENTS, np.zeros((len(EVENTS), residences, sexes)), strict=True))
        self.adjustments: dict[str, Array] = {}
        self.factors: dict[str, Array] = {}
        self.applied: dict[str, Array] = {}
        """The chances and rates that the processes applied, from which measures are realised."""
        self.births_to_come: Array = np.zeros((residences, ages))
        """Per woman, in the second half of the year: the first half's rates."""
        self.newly_unpartnered: Array = np.zeros(space.shape(BY_STATUS))
        self.homes = HomeFlows(
            leavers=np.zeros((residences, 2, ages)),
            returners=np.zeros((residences, 2, ages)),
            child_deaths=np.zeros((residences, 2, ages)),
            parents_lost=np.zeros(residences),
            parents_parted=np.zeros(residences),
            parents_partnered=np.zeros(residences),
            leaving_factor=np.ones(residences),
            death_factor=np.ones(residences),
        )
        self.risks = Risks(
            fertility=np.zeros(ages),
            death=np.zeros(space.shape(BY_AGE)),
            dissolution=np.zeros(space.shape(BY_AGE)),
            partnering=np.zeros(space.shape(BY_STATUS)),
        )

    def __getitem__(self, event: str) -> xr.DataArray:
        """The events of one kind so far, by residence and sex."""
        return self.space.label(self.events[event].copy(), _BY_SEX)

    def record(self, event: str, persons: xr.DataArray | Array) -> None:
        """Add to an event's count by residence and sex; any other labelled dim is summed."""
        self.events[event] = self.events.get(event, 0.0) + self._total(event, persons, _BY_SEX)

    def adjust(self, name: str, persons: xr.DataArray | Array) -> None:
        """Add to the persons, by residence, who were moved or held back to keep an invariant."""
        total = self._total(name, persons, ("residence",))
        self.adjustments[name] = self.adjustments.get(name, 0.0) + total

    def note_factor(self, name: str, wanted: Array, realised: Array) -> None:
        """Note by how much a balancing rule scaled a flow in each residence."""
        self.factors[name] = np.divide(
            realised, wanted, out=np.ones(len(wanted)), where=wanted > 1e-100
        )

    @property
    def net_change(self) -> Array:
        """[residence]: births - deaths + net migration."""
        gains = self.events["births"] + self.events["immigrants"] + self.events["moves_in"]
        losses = self.events["deaths"] + self.events["emigrants"] + self.events["moves_out"]
        change: Array = (gains - losses).sum(1)
        return change

    @property
    def babies_per_woman(self) -> Array:
        """[residence, age]: the births still to come that will live to the year's end."""
        babies: Array = self.births_to_come * (1 - self.risks.death[:, :, :1].mean(1))
        return babies

    def _total(self, name: str, persons: xr.DataArray | Array, dims: tuple[str, ...]) -> Array:
        if not isinstance(persons, xr.DataArray):
            shape = self.space.shape(dims)
            return persons if persons.shape == shape else persons.reshape(*shape, -1).sum(-1)
        for dim in dims:
            if dim not in persons.dims:
                raise ValueError(f"The flow '{name}' needs the dim '{dim}'.")
        summed = persons.sum([dim for dim in persons.dims if dim not in dims], skipna=False)
        return self.space.align(summed, dims, f"The flow '{name}'")
