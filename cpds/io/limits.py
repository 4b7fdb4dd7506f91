"""Size limits, far above any real grid, so that a wrong or hostile file is refused quickly."""

from cpds.errors import InputError

MAX_BYTES = 256 * 2**20
MAX_BUSES = 1_000_000
MAX_LINES = 4_000_000


def check_size(buses: int = 0, lines: int = 0) -> None:
    if buses > MAX_BUSES:
        raise InputError(f"more than the limit of {MAX_BUSES:,} buses")
    if lines > MAX_LINES:
        raise InputError(f"more than the limit of {MAX_LINES:,} lines")
