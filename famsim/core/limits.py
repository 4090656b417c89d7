"""Sizes past which famsim refuses at once. Each is far above any real use."""

from famsim.core.errors import InputError

TABLE_BYTES = 4 * 2**30
SETTINGS_BYTES = 10 * 2**20
STATE_CELLS = 200_000_000
YEARS = 500
NESTED_SCENARIOS = 20


def check_cells(cells: int, what: str) -> None:
    if cells > STATE_CELLS:
        raise InputError(f"{what} would have {cells:,} cells, and the limit is {STATE_CELLS:,}.")
