"""Lists and names as a sentence needs them."""

from collections.abc import Iterable

_NAMES = {
    "behaviour_trends": "trends in family behaviour",
    "collective": "collective households",
    "flows": "moves between residences",
    "urban": "the urban share",
    "urban_share": "the urban share",
    "sex_ratio": "the sex ratio at birth",
    "sex_ratio_at_birth": "the sex ratio at birth",
    "fertility.tfr": "the total fertility rate",
    "mortality.life_expectancy": "life expectancy",
}


def listed(items: Iterable[str], most: int = 6) -> str:
    """Such as `a, b and 3 more`."""
    items = list(items)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    *first, last = items or [""]
    has_lists = len(first) > 1 and any(" and " in item for item in items)
    return f"{', '.join(first)}{',' * has_lists} and {last}" if first else last


def named(name: str) -> str:
    """An input or an assumption, in the middle of a sentence."""
    if name in _NAMES:
        return _NAMES[name]
    kind, _, key = name.partition(".")
    if kind in ("schedules", "measures", "steps", "observers"):
        return named(key)
    text = kind.replace("_", " ")
    return f"{text} ({key.replace('_', ' ')})" if key else text
