"""Names for files in which none may repeat."""

from collections import Counter
from collections.abc import Iterable


def numbered(names: Iterable[str]) -> list[str]:
    """With `#2`, `#3`, ... after the repeats."""
    repeats, distinct = Counter[str](), dict[str, None]()
    for stem in names:
        name = stem
        while name in distinct:
            repeats[stem] += 1
            name = f"{stem}#{repeats[stem] + 1}"
        distinct[name] = None
    return list(distinct)
