"""The trends and spreads that famsim has derived from all countries' histories."""

import csv
from functools import cache
from pathlib import Path
from typing import Any

DATA = Path(__file__).parent / "data"
# The back-tests' estimates are also made without each of these groups of countries.
FOLDS = 7
# Shares under 15: the middle of the back-tests' bases, and the range that they cover well.
USUAL_CHILDREN, CHILDREN_SEEN = 0.3, (0.15, 0.45)
OF_SERIES = (
    "The errors of 20-year trends in all countries, from the UN's World Population Prospects 2024. "
    "Residences are assumed to move together."
)
OF_CENSUSES = (
    "Estimated from back-tests of famsim on the censuses of 1989 to 2012 in the UN's Household "
    "Size and Composition."
)


def fold_of(country_code: int) -> int:
    return country_code % FOLDS


def spreads(left_out: int | None = None) -> dict[str, dict[str, Any]]:
    """By the measure's full name, the arguments of its `Uncertainty`."""
    found: dict[str, dict[str, Any]] = {}
    for row in _rows("uncertainty.csv"):
        numbers = {key: float(row[key]) for key in ("sd", "persistence", "sex_correlation")}
        found[row["measure"]] = numbers | {"scale": row["scale"], "source": OF_SERIES}
        if most := float(row["most_times"] or 0):
            found[row["measure"]]["bounds"] = (round(1 / most, 3), most)
    for row in _of_fold(left_out):
        if row["sd"]:
            numbers = {key: float(row[key]) for key in ("sd", "common")}
            found[row["measure"]] = numbers | {"scale": "log", "source": OF_CENSUSES}
    return found


def youth(children: float) -> float:
    """A population's share under 15, in tenths above the usual one."""
    low, high = CHILDREN_SEEN
    return (min(max(children, low), high) - USUAL_CHILDREN) / 0.1


def trends(left_out: int | None = None, children: float = USUAL_CHILDREN) -> dict[str, float]:
    """By key of `behaviour_trends`, the yearly change in the logarithm of its factor.

    `children` is the base's share under 15, which tells how far its fertility has fallen.
    """
    rows, above = [row for row in _of_fold(left_out) if row["trend"]], youth(children)
    return {
        row["measure"].partition(".")[2]: float(row["trend"]) + above * float(row["by_youth"])
        for row in rows
    }


def _of_fold(left_out: int | None) -> list[dict[str, str]]:
    wanted = "" if left_out is None else str(left_out)
    return [row for row in _rows("behaviour.csv") if row["left_out"] == wanted]


@cache
def _rows(name: str) -> list[dict[str, str]]:
    with (DATA / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))
