"""A bound on time and memory, since a small archive can describe an immense computation.

Every loop whose length the text does not bound pays in steps. A step is about one operation on a set or a
small integer, or a few bytes that are kept.
"""

import math
from collections.abc import Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from cpds_checker.refusal import Refused

BASE_STEPS, STEPS_PER_BYTE = 20_000_000, 3_000

_Items = TypeVar("_Items", bound=Sized)
_account: ContextVar[list[float]] = ContextVar("steps left, and granted")


@contextmanager
def allowing(archive_bytes: int, effort: float) -> Iterator[None]:
    steps = effort * (BASE_STEPS + STEPS_PER_BYTE * archive_bytes)
    token = _account.set([steps, steps])
    try:
        yield
    finally:
        _account.reset(token)


def spend(steps: int) -> None:
    account = _account.get([math.inf])
    account[0] -= steps
    if account[0] < 0:
        raise Refused(
            f"checking takes more than the {account[1]:,.0f} steps that an archive of this size may take; "
            "--effort multiplies this limit"
        )


def paid(items: _Items, each: int = 1) -> _Items:
    """`items`, after paying for a pass over them."""
    spend(each * len(items))
    return items
