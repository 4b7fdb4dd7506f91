"""Going on with a smaller model once the root has fixed many columns."""

from dataclasses import dataclass

import numpy as np

from bnc.arrays import Floats


@dataclass(frozen=True)
class RestartOnFixing:
    share: float
    """Of the columns, that must be fixed."""

    def is_due(self, lower: Floats, upper: Floats) -> bool:
        return bool(np.mean(lower == upper) >= self.share)
