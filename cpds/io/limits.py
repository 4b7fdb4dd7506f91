"""Size limits, far above any real grid, so that a wrong or hostile file is refused quickly."""

from cpds.errors import InputError

MAX_BYTES = 256 * 2**20
MAX_BUSES = 1_000_000
MAX_LINES = 4_000_000
MAX_GRAPHS = 1_000_000
# A workbook is read far more slowly than text.
MAX_WORKBOOK_BYTES = 64 * 2**20
MAX_SHEET_ROWS = 500_000
MAX_SHEET_CELLS = 10_000_000


def check_size(buses: int = 0, lines: int = 0) -> None:
    if buses > MAX_BUSES:
        raise InputError(f"more than the limit of {MAX_BUSES:,} buses")
    if lines > MAX_LINES:
        raise InputError(f"more than the limit of {MAX_LINES:,} lines")
