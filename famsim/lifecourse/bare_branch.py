"""The life cycle of a never-married son's family, after Jiang, Guo, Li and Feldman."""

from collections.abc import Iterable
from functools import cached_property
from typing import Literal, Self

import attrs
import numpy as np
import pandas as pd

from famsim.core.errors import InputError
from famsim.core.kernels import Array, ratio
from famsim.core.notes import note
from famsim.schedules.life_table import death_hazards

_STEPS_A_YEAR, _OLDEST = 200, 150
_USUAL_TOP_AGE = 120
# Fewer parents than this, left out of the integrals, move no stage by 0.1 years.
_FEW = 0.002
# The values of the paper's Tables 2, 3 and 4.
SWEEPS = {
    "start_age": range(24, 37, 2),
    "father_age": range(20, 35, 2),
    "mother_age": range(20, 26),
}


@attrs.frozen(eq=False)
class _Lives:
    """A life table by single age, with its open group carried on as in a projection."""

    first_age: int
    hazards: Array

    @classmethod
    def of(cls, table: pd.DataFrame) -> Self:
        ages, alive = table["age"].to_numpy(), table["lx"].to_numpy()
        lived = table["ax"].to_numpy() if "ax" in table else np.full(len(ages), np.nan)
        hazards = death_hazards(
            ages,
            qx=1 - ratio(np.append(alive[1:], 0.0), alive),
            ax=np.append(lived[:-1], table["ex"].iloc[-1]),
            age_end=np.inf,
        )
        return cls(ages[0], hazards)

    def survival(self, ages: Array) -> Array:
        """l(x), with a constant hazard within each age."""
        known = self.first_age + np.arange(len(self.hazards))
        beyond = np.maximum(ages - known[-1], 0.0) * self.hazards[-1]
        cumulative = np.interp(ages, known, np.cumsum(self.hazards) - self.hazards)
        survival: Array = np.exp(-np.minimum(cumulative + beyond, 690))
        return survival


@attrs.frozen(eq=False)
class BareBranch:
    """The years that a never-married son lives with both parents, with one, and alone.

    Args:
        men: Men's life table, from `life_table`. It is the son's and the father's.
        women: Women's life table.
        start_age: The age from which he counts as a bare branch.
        father_age: The father's age at his birth.
        mother_age: The mother's age at his birth.

    Example:
        >>> table = famsim.life_table(range(131), mx=[0.2] * 131)
        >>> stages = famsim.BareBranch(table, table).stages
        >>> round(float(stages["unconditional_both_parents"]), 2)  # 1 / (3 * 0.2)
        1.67
    """

    men: pd.DataFrame = attrs.field(repr=False)
    women: pd.DataFrame = attrs.field(repr=False)
    start_age: float = 26
    father_age: float = 24
    mother_age: float = 22
    top_age: float | None = None
    """The paper's a, at which eqs. 1 and 3 stop. By default it is 120, or the tables' last age."""

    def __attrs_post_init__(self) -> None:
        for name in ("father_age", "mother_age"):
            if not 10 <= getattr(self, name) <= 80:
                raise InputError(f"`{name}` is the age at the son's birth, from 10 to 80.")
        oldest = self.start_age + max(self.father_age, self.mother_age)
        first = max(self.men["age"].iloc[0], self.women["age"].iloc[0] - self.mother_age)
        if not (first <= self.start_age and oldest < self._top):
            raise InputError(
                f"The son must be {first:g} or more, and his parents under the top age "
                f"{self._top:g}; he is {self.start_age:g} and one of them {oldest:g}."
            )
        if min(lives.survival(np.array(oldest)) for lives in self._lives) < 1e-20:
            raise InputError(f"Nobody in the life table reaches age {oldest:g}.")

    @property
    def stages(self) -> "pd.Series[float]":
        """Expected years. The first five are the columns of the paper's tables.

        Those suppose that he outlives each parent, and that both die by the top age. The
        `unconditional` ones do not.
        """
        _mention_the_very_old([self])
        return self._stages()

    def _stages(self) -> "pd.Series[float]":
        father, mother = (np.cumsum(each) / each.sum() for each in self._losses)  # eqs. 5 and 6
        # Eqs. 8 and 12, integrated by parts. Eq. 12 runs until the later of the parents' limits.
        both = self._integral(1 - self._first_loss(father, mother))
        either = self._integral(1 - father * mother)  # eq. 11
        son, (with_father, with_mother) = self._son, (self._middles(each) for each in self._parents)
        three = float((son * with_father * with_mother).sum() / _STEPS_A_YEAR)
        two = float((son * (with_father + with_mother)).sum() / _STEPS_A_YEAR) - 2 * three
        whole = self._expectancy(self.start_age)
        return pd.Series(
            {
                "both_parents": both,
                "age_at_first_loss": self.start_age + both,
                "one_parent": either - both,  # eq. 14
                "age_at_second_loss": self.start_age + either,
                "alone": whole - either,
                "alone_eq_15": self._expectancy(self.start_age + either),
                "unconditional_both_parents": three,
                "unconditional_one_parent": two,
                "unconditional_alone": whole - three - two,
            }
        )

    @property
    def losses(self) -> pd.DataFrame:
        """By the son's age, the chance of losing each parent in that year, and by its end.

        The last cumulative values are P of eqs. 1 and 3.
        """
        years = {
            parent: each.reshape(-1, _STEPS_A_YEAR).sum(1)
            for parent, each in zip(("father", "mother"), self._losses, strict=True)
        }
        table = pd.DataFrame(years)
        table = table.join(table.cumsum().add_suffix("_cumulative"))
        table.insert(0, "age", self.start_age + table.index)
        return table[table["age"] + min(self.father_age, self.mother_age) < self._top]

    def sweep(
        self,
        name: Literal["start_age", "father_age", "mother_age"],
        values: Iterable[float] | None = None,
    ) -> pd.DataFrame:
        """`stages` as one age varies, as in the paper's Tables 2 to 4.

        Args:
            name: The age to vary. The mother's follows the father's, keeping their gap.
            values: Its values; by default the paper's.

        Returns:
            A row for each value, with a column for each stage.
        """
        families = {}
        for value in SWEEPS[name] if values is None else values:
            changes = {name: value}
            if name == "father_age":
                changes["mother_age"] = value + self.mother_age - self.father_age
            families[value] = attrs.evolve(self, **changes)  # type: ignore[arg-type]
        _mention_the_very_old(families.values())
        rows = {value: family._stages() for value, family in families.items()}
        return pd.DataFrame(rows).T.rename_axis(name).reset_index()

    @property
    def _top(self) -> float:
        last = min(self.men["age"].iloc[-1], self.women["age"].iloc[-1])
        top = max(last, _USUAL_TOP_AGE) if self.top_age is None else self.top_age
        return float(min(top, _OLDEST))

    @property
    def _outliving(self) -> float:
        """The share of the fathers who outlive the top age, or of the mothers if that is more."""
        shares = (
            lives.survival(np.array(self._top)) / lives.survival(np.array(self.start_age + gap))
            for lives, gap in zip(self._lives, self._gaps, strict=True)
        )
        return max(map(float, shares))

    @property
    def _gaps(self) -> tuple[float, float]:
        return self.father_age, self.mother_age

    @cached_property
    def _lives(self) -> tuple[_Lives, _Lives]:
        """Men's and women's."""
        return _Lives.of(self.men), _Lives.of(self.women)

    @cached_property
    def _times(self) -> Array:
        years = int(_OLDEST - self.start_age - min(self.father_age, self.mother_age)) + 1
        return np.arange(years * _STEPS_A_YEAR + 1) / _STEPS_A_YEAR

    @cached_property
    def _son(self) -> Array:
        alive = self._lives[0].survival(self.start_age + self._times)
        return self._middles(alive / alive[0])

    @cached_property
    def _parents(self) -> list[Array]:
        curves = []
        for lives, gap in zip(self._lives, self._gaps, strict=True):
            ages = self.start_age + gap + self._times
            alive = lives.survival(ages)
            curves.append(alive / alive[0])
        return curves

    @cached_property
    def _losses(self) -> list[Array]:
        """f of eqs. 2 and 4, over each step: the son is alive, and the parent dies."""
        ages = (self.start_age + gap + self._times[1:] for gap in self._gaps)
        return [
            self._son * -np.diff(alive) * (next(ages) <= self._top + 1e-9)
            for alive in self._parents
        ]

    @staticmethod
    def _first_loss(father: Array, mother: Array) -> Array:
        """Eq. 7."""
        lost: Array = 1 - (1 - father) * (1 - mother)
        return lost

    @staticmethod
    def _middles(ends: Array) -> Array:
        middles: Array = (ends[:-1] + ends[1:]) / 2
        return middles

    def _integral(self, after_each_step: Array) -> float:
        return float(self._middles(np.append(1.0, after_each_step)).sum() / _STEPS_A_YEAR)

    def _expectancy(self, age: float) -> float:
        """Men's e(x), at any age."""
        men, ages = self._lives[0], np.linspace(age, max(_OLDEST, age), 20_001)
        alive = men.survival(ages)
        lived = np.trapezoid(alive, ages) + alive[-1] / men.hazards[-1]
        return float(ratio(lived, alive[0]))


def _mention_the_very_old(families: Iterable[BareBranch]) -> None:
    """Once for them all, with the figure of the family that leaves out the most."""
    worst = max(families, key=lambda family: family._outliving, default=None)
    if worst is not None and worst._outliving > _FEW:
        note(
            f"Up to {worst._outliving:.1%} of the parents outlive the top age {worst._top:g}, and "
            "are left out of the stages. A higher top age takes them in."
        )
