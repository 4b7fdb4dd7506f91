"""The user's choice of how kernels run."""

import os
import warnings
from typing import Literal, get_args

import numba

Mode = Literal["auto", "compiled", "interpreted"]

_MODES = get_args(Mode)
_mode: Mode | None = None


def set_mode(mode: Mode) -> None:
    """How kernels run that have no machine code in this process yet. It overrides `BNC_KERNELS`."""
    global _mode
    if mode not in _MODES:
        raise ValueError(f"the mode must be one of {', '.join(_MODES)}, not {mode!r}")
    _mode = mode


def current_mode() -> str:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return "interpreted"
    mode = _mode or os.environ.get("BNC_KERNELS") or "auto"
    if mode not in _MODES:
        warnings.warn(f"BNC_KERNELS={mode} is ignored: it takes {', '.join(_MODES)}", stacklevel=1)
        set_mode("auto")
        return "auto"
    return mode
