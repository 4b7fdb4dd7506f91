"""How much of a search's work each plug-in and strategy has had."""

from collections import Counter

from bnc.statistics import Statistics

_MISSES_PER_PENALTY = 2  # so many fruitless calls in a row add its work once more to a call's weight


class Effort:
    def __init__(self, stats: Statistics) -> None:
        self.spent, self._misses = Counter[str](), Counter[str]()
        self._stats, self._start = stats, stats.work

    def share(self, name: str) -> float:
        return self.spent[name] / max(self._stats.work - self._start, 1)

    def charge(self, name: str, work: int, has_improved: bool) -> None:
        self._misses[name] = 0 if has_improved else self._misses[name] + 1
        self.spent[name] += work * (1 + self._misses[name] // _MISSES_PER_PENALTY)
