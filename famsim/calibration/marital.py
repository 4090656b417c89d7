"""Marital status by age group, as a margin."""

from typing import Self

import attrs
import numpy as np
import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array, allocate, ratio, share
from famsim.core.space import (
    ADULT_AGE,
    DIVORCED,
    FEMALE,
    PARTNERED,
    SEXES,
    SINGLE,
    STATUSES,
    StateSpace,
)
from famsim.schedules.graduation import split_totals

_SMOOTH_ROUNDS, _EXACT_ROUNDS = 15, 15
# Past this share of one sex's partnered having no partner, couples are not what the model holds.
MOST_UNMATCHED = 0.25
UNMATCHED = {"single": SINGLE, "divorced": DIVORCED}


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
    """[residence, sex, m, group], NaN for a group that the table lacks."""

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
        values = marital.reindex(labels).transpose(*dims).fillna(0.0).values
        if (values < 0).any() or np.isinf(values).any():
            raise InputError("Marital status must be finite, and not negative.")
        if (too_few := (values.sum(2) > 0).sum(-1) < 3).any():
            residence, sex = np.argwhere(too_few)[0]
            where = f" in '{space.residences[residence]}'" * (len(values) > 1)
            raise InputError(
                "Marital status needs three or more age groups from 15 for each sex, and lacks "
                f"them for {SEXES[sex]}s{where}. Add the rows."
            )
        return cls(marital["age"].values, ratio(values, values.sum(2, keepdims=True), np.nan))

    def membership(self, ages: int) -> Array:
        """[group, age]."""
        group = np.searchsorted(self.starts, np.arange(ages), side="right") - 1
        member: Array = (group == np.arange(len(self.starts))[:, None]).astype(float)
        return member

    def rough_shares(self, ages: int) -> Array:
        """[residence, sex, m, age]: smooth, and level past the last group that is known."""
        known = np.isfinite(self.shares[:, :, :1])
        groups = np.arange(len(self.starts))
        nearest = np.maximum(np.maximum.accumulate(groups * known, -1), known.argmax(-1)[..., None])
        filled = np.take_along_axis(self.shares, nearest, -1)
        children = np.zeros_like(filled[..., :1])
        children[:, :, SINGLE] = 1.0
        edges = np.concatenate([[0], self.starts, [max(ages, self.starts[-1] + 1)]])
        split = split_totals(edges, np.concatenate([children, filled], -1) * np.diff(edges))
        split[..., :ADULT_AGE] = children
        return ratio(split, split.sum(2, keepdims=True))[..., :ages]

    def rake(self, shares: Array, persons: Array) -> Array:
        """Persons by status: `shares` by single age, bent smoothly to meet each group's.

        `persons` is over [residence, sex, age].
        """
        ages = np.arange(persons.shape[-1])
        member = self.membership(len(ages))
        weights = persons.sum((0, 1)) + 1e-9
        middles = (member * weights) @ ages / (member @ weights)
        sloping = np.array([np.interp(ages, middles, one) for one in np.eye(len(member))])
        shares = shares + 1e-5 * (ages >= ADULT_AGE)
        for spread in [sloping] * _SMOOTH_ROUNDS + [member] * _EXACT_ROUNDS:
            shares = shares / shares.sum(2, keepdims=True)
            factor = np.nan_to_num(
                ratio(self.shares + 1e-7, self.by_group(shares * persons[:, :, None]), 1.0), nan=1.0
            )
            shares = shares * np.exp(np.log(factor) @ spread)
        counts: Array = shares / shares.sum(2, keepdims=True) * persons[:, :, None]
        return counts

    def by_group(self, by_status: Array) -> Array:
        """The shares that these persons have in the table's groups."""
        grouped = by_status @ self.membership(by_status.shape[-1]).T
        return ratio(grouped, grouped.sum(2, keepdims=True), np.nan)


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
    partnered = counts[:, :, PARTNERED]
    totals = partnered.sum((2, 3), keepdims=True)
    surplus = share(totals - totals.min(1, keepdims=True), totals)
    for residence, sex in np.argwhere(surplus[:, :, 0, 0] > 0.001):
        part = surplus[residence, sex].item()
        where = f" ({space.residences[residence]})" * (len(counts) > 1)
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
    counts[:, :, UNMATCHED[status]] += (partnered * surplus).sum(2)
    partnered *= 1 - surplus
    if space.cohabiting:
        kinds = partnered.sum(-1, keepdims=True)
        moving = partnered * allocate(
            (kinds - kinds.mean(1, keepdims=True)).clip(0), partnered, np.ones(1), (3,)
        )
        partnered += moving[:, :, ::-1] - moving
    return counts, notes
