"""The errors that reach users."""

from typing import Any

from bnc.errors import InputError as InputError


class InvalidCutError(InputError):
    """A user's separator cut off a canonical point, so the search could have missed the optimum."""

    def __init__(
        self, message: str, separator: str = "", layout: Any = None, cut: Any = None, x: Any = None
    ) -> None:
        super().__init__(message)
        self.separator = separator
        """Its name."""
        self.layout = layout
        """The `Layout` of the part in which it happened."""
        self.cut = cut
        """`bnc.Rows` of one row; `None` if only the search's bound gave the fault away."""
        self.x = x
        """The canonical point that the cut excludes."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a solve that was given `raise_on_interrupt`."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result
        """The `Result`, with the best placement and bound so far."""
