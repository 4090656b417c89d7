"""Net rates of first marriage and of leaving home, from proportions by age in censuses."""

from os import PathLike
from pathlib import Path

import attrs
import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.kernels import Array, ratio
from famsim.core.notes import listening
from famsim.core.space import ADULT_AGE, SEXES
from famsim.estimation.estimates import Estimates
from famsim.files.ages import in_order
from famsim.files.picking import Pick
from famsim.schedules.graduation import roughness
from famsim.sources.tidy import Tidy, read_tidy

# The columns of part and whole, and the last age used. Past it the proportions show deaths,
# of the single or of their parents, more than the event.
_SCHEDULES = {
    "first_marriage": ("single", "population", 59),
    "leaving_home": ("single_at_home", "single", 39),
}
# Misreported ages make no census more exact than a sample of this many in each group.
_MOST_PERSONS = 20_000
_PENALTIES = np.logspace(-1.5, 1.5, 7)


@attrs.frozen(eq=False)
class Proportions:
    """The share still in a state in each age group, from `start` up to `end`."""

    start: Array
    end: Array
    share: Array
    persons: Array


def estimate_from_proportions(
    path: str | PathLike[str],
    *,
    men_later: float = 2.5,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Estimates:
    """Smooth rates that lead to a census's proportions, from birth or from an earlier census."""
    with listening() as heard:
        tidy = read_tidy(Path(path), Pick("single", encoding=encoding, decimal=decimal))
        tidy.require("age", only=("sex", "year"))
        columns = _columns(tidy)
    if "sex" not in tidy.dims:
        raise InputError(f"{path}: the proportions must be by sex. Add a column `sex`.")
    table, sexes = tidy.table, tidy.table.text(tidy.dims["sex"])
    years = table.numbers(tidy.dims["year"]) if "year" in tidy.dims else np.zeros(len(table))
    censuses = np.unique(years)
    gap = round(censuses[-1] - censuses[0])
    if len(censuses) > 2 or (len(censuses) == 2 and not 1 <= gap <= 30):
        raise InputError(f"{path}: give one census, or two that are 1 to 30 years apart.")
    estimates = Estimates(notes=list(heard))
    source = f"{Path(path).name}: net rates from the proportions by age."
    for name, (part, whole, oldest) in _SCHEDULES.items():
        if part not in table:
            continue
        rates = {}
        for sex in (sex for sex in SEXES if sex in sexes):
            by_census = ((sexes == sex) & (years == year) for year in censuses)
            seen = [_proportions(tidy, rows, columns, part, whole, oldest) for rows in by_census]
            rates[sex] = net_hazards(seen[-1], seen[0] if gap else None, gap)
        by_sex = xr.Dataset(rates).to_dataarray("sex").fillna(0.0)
        estimates.add(name, by_sex.to_dataset(name="rate"), source, men_later, by_cohort=True)
    if "leaving_home" in estimates.schedules:
        estimates.notes.append("`leaving_home` is the single's rate, net of returns.")
    return estimates


def net_hazards(
    seen: Proportions, earlier: Proportions | None = None, gap: int = 0
) -> xr.DataArray:
    """Hazards by age reached that, held constant, best give the proportions `seen`.

    Cohorts start from the `earlier` proportions of `gap` years before, or else from age 14.
    """
    from scipy.optimize import least_squares

    ages = np.arange(ADULT_AGE, seen.end.max())
    since = ages[:, None] - ages
    lived, start = (since >= 0).astype(float), np.ones(len(ages))
    if earlier is not None:
        before = np.exp(-net_hazards(earlier).cumsum())
        start = np.interp(ages - gap, before["age"], before, left=1.0)
        lived *= since < gap
    member = (ages >= seen.start[:, None]) & (ages < seen.end[:, None])
    mean = member / member.sum(1, keepdims=True)
    persons = np.minimum(seen.persons, _MOST_PERSONS)
    weight = np.sqrt(persons / (seen.share * (1 - seen.share) + 2 / (persons + 2)))

    def misses(log_rates: Array, penalty: Array) -> Array:
        shares = mean @ (start * np.exp(-(lived @ np.exp(log_rates))))
        return np.append(weight * (shares - seen.share), penalty @ log_rates)

    def slopes(log_rates: Array, penalty: Array) -> Array:
        rates = np.exp(log_rates)
        by_age = -(start * np.exp(-(lived @ rates)))[:, None] * lived * rates
        return np.vstack([weight[:, None] * (mean @ by_age), penalty])

    log_rates, fits = np.full(len(ages), -3.0), []
    for strength in _PENALTIES[::-1]:
        penalty = roughness(ages, strength)
        fit = least_squares(misses, log_rates, slopes, (-20.0, 1.0), args=(penalty,))
        log_rates, jacobian = fit.x, slopes(fit.x, penalty)
        of_data = jacobian[: len(weight)]
        parameters = np.trace(of_data @ np.linalg.pinv(jacobian.T @ jacobian) @ of_data.T)
        fits.append(((fit.fun[: len(weight)] ** 2).sum() + 2 * parameters, log_rates))
    return xr.DataArray(np.exp(min(fits, key=lambda each: each[0])[1]), {"age": ages})


def _columns(tidy: Tidy) -> dict[str, Array]:
    """In persons; or without `population`, as shares of 1."""
    table, has_population = tidy.table, "population" in tidy.table
    stated = {"population": np.ones(len(table))}
    for name in ("population", "single", "single_at_home"):
        if name in table:
            stated[name] = table.amounts(name) * table.unit_of(name)
            if has_population and table.unit_of(name) < 1:
                raise InputError(
                    f"{table.path}: '{name}' is a share. Give persons, or remove `population`."
                )
    for part, whole, _ in _SCHEDULES.values():
        if part in stated and (stated[part] > stated[whole]).any():
            limit = f"`{whole}`" if whole in table else "1. Without `population`, give shares"
            table.refuse(stated[part] > stated[whole], part, f"is more than {limit}.")
    return stated | {name: tidy.values(name, has_population) for name in stated if name in table}


def _proportions(
    tidy: Tidy, rows: Array, columns: dict[str, Array], part: str, whole: str, oldest: int
) -> Proportions:
    table = tidy.table.where(rows)
    if not len(table) or tidy.ages is None:
        raise InputError(f"{table.path}: both censuses must have the same sexes.")
    ages = tidy.ages.where(rows)
    order = in_order(table, ages, tidy.dims["age"])
    some, everyone = columns[part][rows], columns[whole][rows]
    start, end = ages.start[order], ages.end[order]
    # A last plain age may be an open group, so it has no end and is not used.
    end = np.where(np.isnan(end), np.append(start[1:], np.inf), end)
    used = (start >= ADULT_AGE) & (end <= oldest + 1) & (everyone[order] > 0)
    if used.sum() < 3:
        raise InputError(f"{table.path}: it needs three or more ages from {ADULT_AGE} to {oldest}.")
    persons = everyone * (1 if "population" in table else _MOST_PERSONS)
    share = ratio(some, everyone).clip(max=1)[order]
    return Proportions(start[used], end[used].astype(int), share[used], persons[order][used])
