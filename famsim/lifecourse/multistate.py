"""The multistate life table. Origins are in rows, and destinations in columns."""

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Literal, Self, TypeAlias, get_args

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array

Method: TypeAlias = Literal["exponential", "linear"]
DEAD = "dead"


def linear_step(generator: Array) -> tuple[Array, Array]:
    """P = (I - M/2)(I + M/2)^-1 with M = -generator, and L as the mean of both ends."""
    identity = np.eye(generator.shape[-1])
    chances = (identity + generator / 2) @ np.linalg.inv(identity - generator / 2)
    return chances, (identity + chances) / 2


def exponential_step(generator: Array) -> tuple[Array, Array]:
    """exp(generator), and its integral over the step, from one matrix of twice the size."""
    from scipy.linalg import expm

    states = generator.shape[-1]
    joined = np.zeros((len(generator), 2 * states, 2 * states))
    joined[:, :states, :states], joined[:, :states, states:] = generator, np.eye(states)
    both = np.maximum(expm(joined), 0.0)
    return both[:, :states, :states], both[:, :states, states:]


@attrs.frozen(eq=False)
class MultistateTable:
    """A cohort of 1 that moves among any states. The state `dead` is not life.

    Args:
        states: The states' names.
        start: The share in each state at the first age.
        method: `exponential` holds each rate constant through a step. `linear` takes the numbers in
            each state to change evenly.

    Example:
        >>> import pandas as pd
        >>> moves = {"age": [0], "from": ["home"], "to": ["away"], "rate": [0.1]}
        >>> table = famsim.MultistateTable.from_rates(pd.DataFrame(moves), {"home": 1})
        >>> round(table.survivors.sel(age=1, state="home").item(), 4)  # exp(-0.1)
        0.9048
    """

    states: tuple[str, ...]
    ages: Array
    """The first age of each step, then the age at which the table ends."""
    rates: Array
    """[step, from, to]."""
    start: Array
    method: Method = "exponential"

    @classmethod
    def from_rates(
        cls,
        rates: pd.DataFrame,
        at_start: Mapping[str, float],
        method: Method = "exponential",
        end: int | None = None,
    ) -> Self:
        """Build the table from a row for each move.

        Args:
            rates: The columns age, from, to and rate. A move without a row has the rate 0.
            at_start: The share in each state at the first age. They sum to 1.
            method: `exponential` or `linear`.
            end: The age at which the table ends. By default the last step is as long as the one
                before it.

        Returns:
            The table.
        """
        if method not in get_args(Method):
            raise InputError(f"There is no method '{method}'. {suggest(method, get_args(Method))}")
        if missing := {"age", "from", "to", "rate"} - set(rates) or rates.empty:
            raise InputError(f"The rates need rows of age, from, to and rate; missing: {missing}.")
        faults = {
            "is not a rate": ~rates["rate"].between(0, np.inf, inclusive="left"),
            "leads to the state that it leaves": (rates["from"] == rates["to"])
            & (rates["rate"] > 0),
            "is given twice": rates.duplicated(["age", "from", "to"]),
        }
        for fault, rows in faults.items():
            for age, origin, target in rates.loc[rows, ["age", "from", "to"]].to_numpy():
                raise InputError(f"The move from {origin} to {target} at age {age} {fault}.")
        states = pd.Index(dict.fromkeys([*rates["from"], *rates["to"]]).keys())
        for state in set(at_start) - set(states):
            raise InputError(f"No rate is of the state '{state}'. {suggest(state, states)}")
        start = np.array([at_start.get(state, 0.0) for state in states], dtype=float)
        if not ((start >= 0).all() and abs(start.sum() - 1) < 0.005):
            raise InputError(
                f"The starting shares sum to {start.sum():g}; they must to 1, and none be negative."
            )
        ages, step = np.unique(rates["age"], return_inverse=True)
        ages = np.append(ages, ages[-1] + np.append(1, np.diff(ages))[-1] if end is None else end)
        if ages[-1] <= ages[-2]:
            raise InputError(f"The table must end after its last age, {ages[-2]}.")
        matrices = np.zeros((len(ages) - 1, len(states), len(states)))
        matrices[
            step,
            states.get_indexer(pd.Index(rates["from"])),
            states.get_indexer(pd.Index(rates["to"])),
        ] = rates["rate"]
        return cls(tuple(states), ages, matrices, start / start.sum(), method)

    @property
    def survivors(self) -> xr.DataArray:
        """l(x), by exact age and state."""
        return xr.DataArray(
            self._follow(0, self.start)[0], {"age": self.ages, "state": list(self.states)}
        )

    @property
    def person_years(self) -> xr.DataArray:
        """L(x), by each step's first age and state."""
        return xr.DataArray(
            self._follow(0, self.start)[1], {"age": self.ages[:-1], "state": list(self.states)}
        )

    @property
    def table(self) -> pd.DataFrame:
        """The columns age, state, lx and Lx. The last age has no Lx."""
        both = xr.Dataset({"lx": self.survivors, "Lx": self.person_years.reindex(age=self.ages)})
        return both.to_dataframe(["age", "state"]).reset_index()

    @property
    def expectancies(self) -> xr.DataArray:
        """By age and state: the years to come in it before the table ends, for anyone alive."""
        alive = [state for state in self.states if state != DEAD]
        lived = self.person_years.sel(state=alive)
        to_come = lived.isel(age=slice(None, None, -1)).cumsum("age").sortby("age")
        survivors = self.survivors.sel(state=alive, age=lived["age"]).sum("state")
        return to_come / survivors.where(survivors > 0)

    def expectancies_by_state(self, age: float | None = None) -> xr.DataArray:
        """The years to come, for those who are in each state at one age.

        Args:
            age: The first age of a step; by default the table's first.

        Returns:
            The years in each `state`, by the state at the `start`.
        """
        steps = self.ages[:-1].tolist()
        if age is not None and age not in steps:
            raise InputError(f"No step starts at age {age}. {suggest(age, steps)}")
        lived = self._follow(0 if age is None else steps.index(age), np.eye(len(self.states)))[1]
        years = xr.DataArray(lived.sum(0), {"start": list(self.states), "state": list(self.states)})
        return years.drop_sel(start=DEAD, state=DEAD, errors="ignore")

    def ever_in(self, states: str | Collection[str]) -> xr.DataArray:
        """The chance of having been in a state, the start included.

        Args:
            states: One state, or several of which any will do.

        Returns:
            The chance by exact age.
        """
        wanted = [states] if isinstance(states, str) else list(states)
        for state in set(wanted) - set(self.states):
            raise InputError(f"There is no state '{state}'. {suggest(state, self.states)}")
        absorbing = attrs.evolve(self, rates=self.rates * ~np.isin(self.states, wanted)[:, None])
        return absorbing.survivors.sel(state=wanted).sum("state")

    @property
    def moves(self) -> xr.DataArray:
        """The expected number of moves of each kind in the whole table."""
        counts = (self._follow(0, self.start)[1][:, :, None] * self.rates).sum(0)
        return xr.DataArray(counts, {"from": list(self.states), "to": list(self.states)})

    @cached_property
    def _steps(self) -> tuple[Array, Array]:
        widths = np.diff(self.ages)[:, None, None]
        generator = widths * (self.rates - self.rates.sum(-1)[..., None] * np.eye(len(self.states)))
        chances, lived = (linear_step if self.method == "linear" else exponential_step)(generator)
        for step, state, _ in np.argwhere(chances < -1e-12):
            raise InputError(
                f"At age {self.ages[step]}, exits from {self.states[state]} are so many that the "
                "linear method gives a negative probability. Use the method 'exponential'."
            )
        return chances, lived * widths

    def _follow(self, first: int, start: Array) -> tuple[Array, Array]:
        survivors, lived = [start], []
        for chances, years in zip(*(each[first:] for each in self._steps), strict=True):
            lived.append(survivors[-1] @ years)
            survivors.append(survivors[-1] @ chances)
        return np.array(survivors), np.array(lived)


def summarise(table: MultistateTable) -> pd.DataFrame:
    """By state: the share at the start, the years in it, and the chance of ever being in it."""
    columns = {
        "at_birth": table.start,
        "years": table.person_years.values.sum(0),
        "ever": [table.ever_in(state).values[-1] for state in table.states],
    }
    return pd.DataFrame(columns, pd.Index(table.states, name="state"))
