"""Sizes past which famsim refuses at once. Each is far above any real use."""

from famsim.core.errors import InputError

TABLE_BYTES = 4 * 2**30
SETTINGS_BYTES = 10 * 2**20
STATE_CELLS = 200_000_000
RESULT_CELLS = 2_000_000_000
YEARS = 500
NESTED_SCENARIOS = 20


def check_cells(cells: int, what: str, limit: int = STATE_CELLS) -> None:
    if cells > limit:
        raise InputError(f"{what} would have {cells:,} cells, and the limit is {limit:,}.")
