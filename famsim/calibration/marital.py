"""Marital status by age group, as a margin."""

from typing import Self

import attrs
import numpy as np
import xarray as xr

from famsim.core.allocation import allocate
from famsim.core.axes import (
    BY_SEX,
    across_ages,
    at,
    compact,
    join,
    least,
    length,
    mean,
    spread,
    total,
)
from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array, not_negative, ratio, share
from famsim.core.raking import Margin, rake
from famsim.core.space import ADULT_AGE, FEMALE, MINORS, SEXES, StateSpace
from famsim.core.statuses import STATUSES, Statuses
from famsim.schedules.graduation import split_totals

_SMOOTH_ROUNDS, _EXACT_ROUNDS = 15, 15
# Past this share of one sex's partnered having no partner, couples are not what the model holds.
MOST_UNMATCHED = 0.25
UNMATCHED = ("single", "divorced")


class UnmatchedError(InputError):
    """Too many of one sex have no partner. The way forward depends on what the user can change."""

    def __init__(self, fault: str, status: str, mend: str) -> None:
        super().__init__(f"{fault} {mend}")
        self.fault, self.status, self.mend = fault, status, mend

    def __reduce__(self) -> tuple[type[Self], tuple[str, str, str]]:
        return type(self), (self.fault, self.status, self.mend)

    def by_option(self) -> Self:
        mend = f"To count them as {self.status}, add --unmatched {self.status}."
        return type(self)(self.fault, self.status, mend)


@attrs.frozen(eq=False)
class MaritalMargin:
    starts: Array
    """The first age of each group. The last is open."""
    shares: Array
    """By residence, sex, `m` and, in the place of age, group. NaN for one that the table lacks."""
    statuses: Statuses

    @classmethod
    def of(cls, marital: xr.DataArray, space: StateSpace) -> Self:
        dims = ("residence", "sex", "m", "age")
        if not {"sex", "m", "age"} <= set(marital.dims) <= set(dims):
            raise InputError(f"Marital status must be by sex, m and age, not {marital.dims}.")
        for dim in ("residence", "sex", "m"):
            known = STATUSES if dim == "m" else space.labels(dim)
            for label in marital[dim].values.tolist() if dim in marital.dims else ():
                if label not in known:
                    raise InputError(
                        f"Marital status has the {dim} '{label}'. {suggest(label, known)}"
                    )
        marital = marital.sortby("age").sel(age=slice(ADULT_AGE, space.top_age))
        if "residence" not in marital.dims:
            marital = marital.expand_dims(residence=list(space.residences))
        labels = {dim: list(space.memory_labels[dim]) for dim in dims[:3]}
        values = spread(marital.reindex(labels).transpose(*dims).fillna(0.0).values, dims)
        persons = total(values, over="m")
        if (values < 0).any() or np.isinf(values).any():
            raise InputError("Marital status must be finite, and not negative.")
        if (too_few := np.count_nonzero(persons, axis=-1, keepdims=True) < 3).any():
            residence, sex = np.argwhere(compact(too_few, BY_SEX))[0]
            where = f" in '{space.residences[residence]}'" * (len(space.residences) > 1)
            raise InputError(
                "Marital status needs three or more age groups from 15 for each sex, and lacks "
                f"them for {SEXES[sex]}s{where}. Add the rows."
            )
        return cls(marital["age"].values, ratio(values, persons, np.nan), space.statuses)

    def membership(self, ages: int) -> Array:
        """[group, age]."""
        group = np.searchsorted(self.starts, np.arange(ages), side="right") - 1
        member: Array = (group == np.arange(len(self.starts))[:, None]).astype(float)
        return member

    def rough_shares(self, ages: int) -> Array:
        """By single age: smooth, and level past the last group that is known."""
        is_known = np.isfinite(self.shares[at(m=self.statuses.single)])
        last_known = np.maximum.accumulate(np.arange(len(self.starts)) * is_known, -1)
        nearest = np.maximum(last_known, is_known.argmax(-1)[..., None])
        filled = np.take_along_axis(self.shares, nearest, -1)
        children = np.zeros(filled[at(age=0)].shape)
        children[at(m=self.statuses.single)] = 1.0
        edges = np.concatenate([[0], self.starts, [max(ages, self.starts[-1] + 1)]])
        by_age = split_totals(edges, join("age", children, filled) * np.diff(edges))
        by_age[at(age=MINORS)] = children
        return _as_shares(by_age)[at(age=slice(ages))]

    def fitted(self, shares: Array, persons: Array) -> Array:
        """The `persons` of each age by status: `shares`, bent smoothly to meet each group's."""
        ages = np.arange(length(persons, "age"))
        member = self.membership(len(ages))
        weights = total(persons, by="age").ravel() + 1e-9
        middles = (member * weights) @ ages / (member @ weights)
        sloping = np.array([np.interp(ages, middles, one) for one in np.eye(len(member))])

        def margin(reach: Array) -> Margin:
            """Each group's factor acts on the ages that it reaches."""
            return Margin(
                self.shares + 1e-7,
                lambda shares: self.by_group(_as_shares(shares) * persons),
                spread=lambda factor: np.exp(np.log(np.nan_to_num(factor, nan=1.0)) @ reach),
            )

        margins = [margin(sloping)] * _SMOOTH_ROUNDS + [margin(member)] * _EXACT_ROUNDS
        counts: Array = _as_shares(rake(shares + 1e-5 * (ages >= ADULT_AGE), margins)) * persons
        return counts

    def by_group(self, by_status: Array) -> Array:
        """The shares that these persons have in the table's groups."""
        grouped = across_ages(by_status, self.membership(length(by_status, "age")).T)
        return _as_shares(grouped, of_nobody=np.nan)


def _as_shares(by_status: Array, of_nobody: float = 0.0) -> Array:
    return ratio(by_status, total(by_status, over="m"), default=of_nobody)


def pair_off(
    by_status: Array, space: StateSpace, refuse: bool = True, unmatched: str | None = None
) -> tuple[Array, list[str]]:
    """Equal numbers of partnered women and men, and notes on whom that moved.

    The sexes first agree on how many unions are marriages. The surplus then count as divorced,
    as those whose partner is absent do in a roster, or however many they are as `unmatched`.
    """
    counts, notes, status = by_status.copy(), [], unmatched or "divorced"
    if status not in UNMATCHED:
        raise InputError(f"`unmatched` cannot be '{status}'. {suggest(status, UNMATCHED)}")
    partnered = counts[at(m=space.statuses.partnered)]
    by_sex = total(partnered, by=BY_SEX)
    surplus = share(by_sex - least(by_sex, over="sex"), by_sex)
    for residence, sex in np.argwhere(compact(surplus, BY_SEX) > 0.001):
        part = surplus[at(residence=residence, sex=sex)].item()
        where = f" ({space.residences[residence]})" * (len(space.residences) > 1)
        who = f"{part:.1%} of partnered {('women', 'men')[sex]}{where} have no partner"
        if refuse and not unmatched and part > MOST_UNMATCHED:
            cause = "polygyny or men abroad" if sex == FEMALE else "migrants whose wives are abroad"
            # Such women keep their children at home, and such men have none here.
            instead = "divorced" if sex == FEMALE else "single"
            raise UnmatchedError(
                f"{who} in the population, as with {cause}. The model holds couples of one "
                f"woman and one man, and does not guess for more than {MOST_UNMATCHED:.0%}.",
                instead,
                f"In the table of marital status, move {part:.1%} of the "
                f"{'married and cohabiting' if space.cohabiting else 'married'} "
                f"{('women', 'men')[sex]}{where} of each age to `{instead}`.",
            )
        notes.append(f"{who} in the population, and count as {status}.")
        if part > MOST_UNMATCHED and sex != FEMALE and not space.collective:
            notes.append(
                "All are put in private households. If many men live in workers' quarters, which "
                "household figures leave out, the base has too many households."
            )
    counts[at(m=space.statuses.position(status))] += total(partnered * surplus, over="m")
    partnered *= 1 - surplus
    if space.cohabiting:
        # The sex that has more of one kind of union gives half of the excess to the other kind.
        by_kind = total(partnered, over="age")
        excess = not_negative(by_kind - mean(by_kind, over="sex"))
        moving = partnered * allocate(excess, partnered, 1.0, over="age")
        partnered += moving[at(m=slice(None, None, -1))] - moving
    return counts, notes
