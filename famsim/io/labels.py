"""The ways in which people write sex, marital status, and yes or no."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array
from famsim.io.sheets import key_of
from famsim.io.table import Table


def _spellings(**meanings: str) -> dict[str, str]:
    return {word: meaning for meaning, words in meanings.items() for word in words.split("|")}


SEXES = _spellings(
    female="female|females|f|w|woman|women|girl|girls|femme|femmes|mujer|mujeres|女|女性",
    male="male|males|m|man|men|boy|boys|homme|hommes|hombre|hombres|男|男性",
    total="total|both|both sexes|both sexes combined|all|t|persons|合计",
)
STATUSES = _spellings(
    single="single|never married|never-married|single (never married)|unmarried|未婚",
    married="married|currently married|married or in consensual union|有配偶",
    widowed="widowed|widow|widower|widowed and not remarried|丧偶",
    divorced="divorced|separated|divorced or separated|divorced/separated|married but separated"
    "|divorced and not remarried|separated from marriage|separated from consensual union|离婚",
    cohabiting="cohabiting|consensual union|in consensual union|living together",
)
_ADVICE = {
    "sex": "Write female or male. Numbers differ between surveys, so they need `codes`.",
    "m": "Write single, married, widowed, divorced or cohabiting, or give `codes`.",
}
_NOT_A_STATUS = dict.fromkeys(("total", "all", "unknown", "not stated", "合计"), "total")
_ANSWERS = {
    **dict.fromkeys(["yes", "y", "true", "1", "1.0"], True),
    **dict.fromkeys(["no", "n", "false", "0", "0.0"], False),
}


def decode(table: Table, column: str, dim: str, codes: Mapping[str, Any]) -> Array:
    """A column of `sex` or `m` in famsim's labels, with `total` for the rows that sum others."""
    known = dict(SEXES) if dim == "sex" else {**STATUSES, **_NOT_A_STATUS}
    for label, code in codes.items():
        if label not in known.values():
            meanings = dict.fromkeys(known.values())
            raise InputError(f"`codes.{dim}` has no label '{label}'. {suggest(label, meanings)}")
        known |= {key_of(str(each)): label for each in (code if isinstance(code, list) else [code])}
    return table.labels(column, known, _ADVICE[dim]).astype(object)


def sexes(table: Table, column: str = "sex") -> Array:
    """Of persons, so none is a total."""
    known = {word: sex for word, sex in SEXES.items() if sex != "total"}
    return table.labels(column, known, "Write female or male: numbers differ between surveys.")


def statuses(table: Table, column: str) -> Array:
    return table.labels(column, STATUSES, "Write single, married, widowed or divorced.")


def answers(table: Table, column: str) -> Array:
    return table.labels(column, _ANSWERS, "Write yes or no, or 1 or 0.")


def weights(table: Table) -> Array:
    """The column `weight`, or 1 for everyone."""
    return table.amounts("weight") if "weight" in table else np.ones(len(table))
