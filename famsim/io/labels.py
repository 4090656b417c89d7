"""The ways in which people write sex, marital status, and yes or no."""

from famsim.core.kernels import Array
from famsim.io.tables import Table


def _spellings(**meanings: str) -> dict[str, str]:
    return {word: meaning for meaning, words in meanings.items() for word in words.split("|")}


_SEXES = _spellings(
    female="female|females|f|w|woman|women|girl|girls|femme|femmes|mujer|mujeres|女",
    male="male|males|m|man|men|boy|boys|homme|hommes|hombre|hombres|男",
    total="total|both|both sexes|all|t|persons|合计",
)
_STATUSES = _spellings(
    single="single|never married|never_married|never-married|未婚",
    married="married|currently married|有配偶",
    widowed="widowed|widow|widower|丧偶",
    divorced="divorced|separated|divorced or separated|离婚",
    cohabiting="cohabiting|consensual union|living together",
)
_ANSWERS = {
    **dict.fromkeys(["yes", "y", "true", "1", "1.0"], True),
    **dict.fromkeys(["no", "n", "false", "0", "0.0"], False),
}


def sexes(table: Table, column: str = "sex", total: bool = False) -> Array:
    """`female` and `male`, and `total` if that is allowed."""
    known = {word: sex for word, sex in _SEXES.items() if total or sex != "total"}
    return table.labels(column, known, "Write female or male: numbers differ between surveys.")


def statuses(table: Table, column: str) -> Array:
    return table.labels(
        column, _STATUSES, "Write single, married, widowed, divorced or cohabiting."
    )


def answers(table: Table, column: str) -> Array:
    return table.labels(column, _ANSWERS, "Write yes or no, or 1 or 0.")


def weights(table: Table) -> Array:
    """The column `weight`, or 1 for everyone."""
    return table.amounts("weight") if "weight" in table else table.lines * 0.0 + 1
