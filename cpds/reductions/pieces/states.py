"""What a partial solution of a piece means for up to three terminals, packed into one integer.

Each terminal has a slot with two events: it becomes monitored (`2 * slot`), it propagates (`2 * slot + 1`).
Bit `6 * a + b` says that event `b` waits for event `a`. Above these 36 bits, each slot has a field of nine:
the terminal's channels that the piece uses (six bits and a carry), whether the piece monitors the terminal,
and whether it uses the terminal's propagation.

Tables hold a state as its burden, a form in which less is better in every bit and every channel count.
"""

from bnc.jit import leaf_kernel
from cpds.reductions.pieces.roles import CHANNEL, FORBIDDEN, INSTALLED, MONITORED, UNLIMITED, ZERO_INJECTION

IMPOSSIBLE = -1
COUNT, FED, FIRED = 63, 128, 256
"""The masks within a field. A count of `COUNT` means that none is left, for lack of a PMU or not."""

_ROW = 63
_COLUMN = sum(1 << 6 * event for event in range(6))
_FIELDS = sum(1 << 36 + 9 * slot for slot in range(3))
_COUNTS, _CARRIES = COUNT * _FIELDS, (COUNT + 1) * _FIELDS


@leaf_kernel
def in_field(value: int, slot: int) -> int:
    return value << 36 + 9 * slot


@leaf_kernel
def field(state: int, slot: int) -> int:
    return state >> 36 + 9 * slot & 511


@leaf_kernel
def waits(event: int, earlier: int) -> int:
    return 1 << 6 * earlier + event


@leaf_kernel
def to_burden(state: int) -> int:
    """Nothing else can delay a terminal that is fed, or wait for a propagation that is used."""
    for slot in range(3):
        if field(state, slot) & FED:
            state &= ~(_ROW << 12 * slot)
    return (state | _fired_columns(state)) ^ FED * _FIELDS


@leaf_kernel
def from_burden(burden: int) -> int:
    return (burden & ~_fired_columns(burden)) ^ FED * _FIELDS


@leaf_kernel
def is_within(burden: int, other: int) -> bool:
    if burden & ~other & ~_COUNTS:
        return False
    return ((other | _CARRIES) - (burden & _COUNTS)) & _CARRIES == _CARRIES


@leaf_kernel
def settle(state: int, pmus: int, roles: tuple[int, int]) -> int:
    """The burden once it is decided which of two terminals hold a PMU: those in the bit set `pmus`.

    The state may have been worked out for terminals that can do more than these.
    """
    for slot in range(2):
        role, own, has_pmu = roles[slot], field(state, slot), pmus >> slot & 1
        count = min(own & COUNT, 1) if role & UNLIMITED else own & COUNT
        if role & (FORBIDDEN if has_pmu else INSTALLED) or count > has_pmu * (role // CHANNEL):
            return IMPOSSIBLE
        if not role & ZERO_INJECTION:
            if own & FIRED:
                return IMPOSSIBLE
            state &= ~(_COLUMN << 2 * slot + 1)
        if has_pmu or role & MONITORED:
            state = state & ~(_COLUMN << 2 * slot) | in_field(FED, slot)
        if has_pmu and role & UNLIMITED:
            count = 0
        elif not has_pmu or count == role // CHANNEL:
            count = COUNT
        state &= ~(in_field(COUNT, slot) | waits(2 * slot + 1, 2 * slot))
        state |= in_field(count, slot)
    return to_burden(state)


@leaf_kernel
def _fired_columns(state: int) -> int:
    columns = 0
    for slot in range(3):
        if field(state, slot) & FIRED:
            columns |= _COLUMN << 2 * slot + 1
    return columns
