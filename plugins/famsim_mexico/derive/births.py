"""Who has the births, from the infants who live with their mothers in the roster."""

import numpy as np
import pandas as pd
import xarray as xr

import famsim

_GROUPS = {"married": 0, "cohabiting": 0, "single": 1, "widowed": 2, "divorced": 2}
_TOP_PARITY = 3
# About 20 sampled women: a cell that small leans half on its age and status as a whole.
_PRIOR_WOMEN = 20_000


def _women(roster: pd.DataFrame) -> pd.DataFrame:
    """Women of 15-49, with their births in the last year and their parity before those."""
    household = ["folioviv", "foliohog"]
    infants = roster[roster["edad"] == 0].groupby([*household, "nr_madre"]).size().rename("births")
    women = roster[(roster["sexo"] == 2) & roster["edad"].between(15, 49)]
    women = women.join(infants, on=[*household, "numren"]).fillna({"births": 0, "hijos_viv": 0})
    return women.assign(
        ages=women["edad"] // 5,
        p=(women["hijos_viv"] - women["births"]).clip(0, _TOP_PARITY).astype(int),
        group=np.select([women["nr_pareja"].notna(), women["edocony"] == 6], [0, 1], 2),
        residence=np.where(women["tam_loc"] == 4, "rural", "urban"),
        births=women["births"] * women["factor"],
    )


def _totals(roster: pd.DataFrame, by: list[str]) -> xr.Dataset:
    totals = _women(roster).groupby(by)[["births", "factor"]].sum()
    return xr.Dataset.from_dataframe(totals).fillna(0)


def relative_risks(roster: pd.DataFrame) -> xr.DataArray:
    """Births per woman by `m`, `p` and age. Only their ratios within an age are used."""
    cells = _totals(roster, ["group", "p", "ages"])
    pooled = (cells["births"].sum("p") + 1) / cells["factor"].sum("p")
    rates = (cells["births"] + _PRIOR_WOMEN * pooled) / (cells["factor"] + _PRIOR_WOMEN)
    ages = xr.DataArray(np.arange(15, 56), {"age": np.arange(15, 56)})
    statuses = xr.DataArray(list(_GROUPS.values()), {"m": list(_GROUPS)})
    position = ((ages - 2) / 5).clip(3, 9)
    return rates.interp(ages=position).sel(group=statuses).transpose("m", "p", "age")


def residence_factor(
    roster: pd.DataFrame, base: famsim.Population, urban_share: xr.DataArray
) -> xr.DataArray:
    """Each residence's fertility over the nation's, by year, with the roster's rural excess."""
    cells = _totals(roster, ["residence", "ages"])
    level = (cells["births"] / cells["factor"]).sum("ages")
    women = base.data.sel(sex="female", age=slice(15, 39))
    lead = float(women.sel(residence="urban").sum() / women.sum()) - urban_share.sel(year=base.year)
    urban = urban_share + lead.item()
    national = urban * level.sel(residence="urban", drop=True)
    national += (1 - urban) * level.sel(residence="rural", drop=True)
    factor: xr.DataArray = level / national
    return factor
