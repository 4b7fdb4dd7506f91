"""Messages between a worker process and its supervisor, over the worker's own pipes."""

import pickle
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any


def send(pipe: IO[bytes], message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def messages(pipe: IO[bytes]) -> Iterator[Any]:
    """Ends when the other side is gone, even in the middle of a message."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)
