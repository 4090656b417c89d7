"""Child-centred life tables from parents' histories, after Heuveline and Timberlake."""

from functools import cached_property
from typing import Any, get_args

import attrs
import numpy as np
import pandas as pd
from scipy import sparse

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array
from famsim.estimation.biographies import rebuild
from famsim.lifecourse import splicing
from famsim.lifecourse.multistate import DEAD, Method, MultistateTable, summarise
from famsim.lifecourse.splicing import STATUSES, Proration, Reports
from famsim.sources.histories import ROUNDING, Histories

_N = len(STATUSES)


@attrs.frozen(eq=False)
class ChildLives:
    """Children's living arrangements by age, from their parents' histories.

    Args:
        histories: The parents' unions and births, from `read_histories`.
        years: The rates are of so many years before each interview.
        until_age: The age at which the table ends.
        method: How rates become probabilities, as in `MultistateTable`.
        proration: How the children who leave one parent are shared between the other and neither:
            as `printed` in the paper, or `net` of those who still live with the first.
    """

    histories: Histories = attrs.field(repr=False)
    years: float = 5
    until_age: int = attrs.field(default=15, kw_only=True)
    other_parent_within: float = attrs.field(default=1.0, kw_only=True)
    """A union that starts within so many years of a birth is with the child's other parent."""
    method: Method = attrs.field(default="exponential", kw_only=True)
    proration: Proration = attrs.field(default="printed", kw_only=True)

    def __attrs_post_init__(self) -> None:
        if not (self.years > 0 and 1 <= self.until_age <= 40 and self.other_parent_within >= 0):
            raise InputError(
                "The years must be above 0, the age from 1 to 40, and the rule not negative."
            )
        for given, kind in ((self.method, Method), (self.proration, Proration)):
            if given not in get_args(kind):
                raise InputError(f"'{given}' is not known. {suggest(given, get_args(kind))}")

    @property
    def checks(self) -> pd.DataFrame:
        """Table 1: the children that each check drops, in order, and those left."""
        return self._rebuilt[1]

    @property
    def biographies(self) -> pd.DataFrame:
        """A row for each spell: the respondent, the child's birth, its ages, and its status."""
        spells = self._rebuilt[0]
        return spells.drop(columns="after").assign(status=np.array(STATUSES)[spells["status"]])

    @cached_property
    def life_table(self) -> MultistateTable:
        """Over the eight states, or the abridged six if no father reports a child."""
        mothers, _ = self._reports(np.ones(len(self.histories.persons)))
        if not mothers.births.any():
            raise InputError(f"No mother reports a birth in the last {self.years:g} years.")
        if len(unseen := np.flatnonzero(mothers.exposure.sum(1) == 0)):
            raise InputError(
                f"No mother reports a child of {unseen[0]} in the period. End the table there."
            )
        return self._table(np.ones(len(self.histories.persons)))

    @property
    def rates(self) -> pd.DataFrame:
        """The columns age, from, to and rate, as `MultistateTable.from_rates` takes them."""
        table = self.life_table
        index = pd.MultiIndex.from_product(
            [table.ages[:-1], table.states, table.states], names=["age", "from", "to"]
        )
        rows = pd.DataFrame({"rate": table.rates.ravel()}, index).reset_index()
        return rows[(rows["from"] != rows["to"]) & (rows["from"] != DEAD)]

    def summary(self, draws: int = 0, seed: int = 0) -> pd.DataFrame:
        """Sum up the life table.

        Args:
            draws: With so many bootstrap samples, each figure gets a 95% interval. They are drawn
                by sampling unit, or else by respondent.
            seed: The seed of those samples.

        Returns:
            By state: the share at birth, the years in it, and the chance of ever being in it.
        """
        summary = summarise(self.life_table)
        if draws:
            random = np.random.default_rng(seed)
            tables = [summarise(self._table(self._resample(random))) for _ in range(draws)]
            for name in list(summary):
                bounds = np.nanquantile([table[name] for table in tables], (0.025, 0.975), axis=0)
                summary[f"{name}_low"], summary[f"{name}_high"] = bounds
        return summary.reset_index()

    @property
    def comparison(self) -> pd.DataFrame:
        """Table 3: where each sex's living children were on reaching `until_age`, in per cent."""
        spells, age = self._spells, self.until_age - ROUNDING
        there = spells[
            (spells["start"] <= age) & (spells["end"] > age) & (spells["status"] != splicing.DIED)
        ]
        groups = (
            "married_parents",
            "cohabiting_parents",
            "respondent_only",
            "respondent_only",
            "away",
        )
        weights = (
            there.assign(group=np.array(groups)[there["status"]])
            .groupby(["sex", "group"])["weight"]
            .sum()
        )
        shares = weights.unstack(fill_value=0).reindex(
            columns=list(dict.fromkeys(groups)), fill_value=0.0
        )
        table = 100 * shares.div(shares.sum(axis=1), axis=0)
        table.insert(0, "children", there.groupby("sex").size())
        return table.rename_axis(index="respondent", columns=None).reset_index()

    @cached_property
    def _rebuilt(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        return rebuild(self.histories, self.other_parent_within)

    @cached_property
    def _spells(self) -> pd.DataFrame:
        persons = self.histories.persons
        about = persons[["sex", "weight", "interviewed"]].assign(row=np.arange(len(persons)))
        return (
            self._rebuilt[0]
            .join(about, on="person")
            .astype({"status": int, "after": int, "row": int})
        )

    @cached_property
    def _counts(self) -> list[Any]:
        """Births, moves and exposure, each as [respondent, cell], so that a draw is one product."""
        spells, ages = self._spells, np.arange(self.until_age)
        row, status, after = (spells[name].to_numpy() for name in ("row", "status", "after"))
        start, end, weight = (spells[name].to_numpy(float) for name in ("start", "end", "weight"))
        opens = (spells["interviewed"] - self.years - spells["born"]).to_numpy(float)
        age = np.floor(end + ROUNDING).astype(int)
        lived = np.minimum(end[:, None], ages + 1) - np.maximum(
            np.maximum(start, opens)[:, None], ages
        )
        spell, lived_at = np.nonzero(lived > ROUNDING)
        born = np.flatnonzero((start == 0) & (opens < ROUNDING))
        moved = np.flatnonzero((after >= 0) & (end > opens + ROUNDING) & (age < len(ages)))
        parts = (
            (born, status[born], 1.0, _N),
            (moved, ((age * _N + status) * _N + after)[moved], 1.0, len(ages) * _N * _N),
            (spell, lived_at * _N + status[spell], lived[spell, lived_at], len(ages) * _N),
        )
        return [
            sparse.csr_array(
                (weight[at] * amount, (row[at], cell)), (len(self.histories.persons), cells)
            )
            for at, cell, amount, cells in parts
        ]

    def _reports(self, times: Array) -> tuple[Reports, Reports | None]:
        def of(sex: str) -> Reports:
            chosen = times * (self.histories.persons["sex"] == sex).to_numpy()
            births, moves, exposure = (chosen @ counts for counts in self._counts)
            return Reports(births, moves.reshape(-1, _N, _N), exposure.reshape(-1, _N))

        return of("female"), of("male") if (self._spells["sex"] == "male").any() else None

    def _table(self, times: Array) -> MultistateTable:
        return splicing.child_table(*self._reports(times), self.method, self.proration)

    @cached_property
    def _units(self) -> tuple[Array, list[Array]]:
        """Each respondent's unit, and the units of each stratum."""
        persons = self.histories.persons
        unit = persons.groupby(["stratum", "unit"]).ngroup()
        return unit.to_numpy(), [np.unique(units) for _, units in unit.groupby(persons["stratum"])]

    def _resample(self, random: np.random.Generator) -> Array:
        """Rao and Wu's bootstrap: n - 1 of each stratum's n units, scaled up to n."""
        unit, strata = self._units
        times = np.ones(unit.max() + 1)
        for units in (units for units in strata if len(units) > 1):
            count = len(units)
            times[units] = (
                random.multinomial(count - 1, np.full(count, 1 / count)) * count / (count - 1)
            )
        return np.asarray(times[unit])
