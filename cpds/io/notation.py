"""Lists of buses as programs write them: `ZIB = [2 3 7:9];`, or one flag for each bus."""

import re
from collections.abc import Collection, Sequence

from cpds.errors import InputError
from cpds.io.labels import BusIndex
from cpds.io.limits import check_size
from cpds.io.text import quoted
from cpds.io.values import key, whole_number

_COMMENT = re.compile(r"(?:[%#]|\.\.\.).*")
_LIST = re.compile(
    r"\s*(?:([A-Za-z][\w. ]{0,60}?)\s*(?:=|<-|:)\s*)?(?:(?:np\.|numpy\.)?array\(|c(?=\())?"
    r"[\[({]([^\[\](){}]*)[\])}]\)?'?[ \t]*;?|\s*([A-Za-z][\w. ]{0,60}?)\s*[=:][ \t]*(\d[\d,; \t]*)$",
    re.M,
)
_FLAGS = {"0": False, "1": True, "0.0": False, "1.0": True, "0.": False, "1.": True}
_FLAGS |= {"false": False, "true": True, "no": False, "yes": True}


def written_list(text: str, names: Collection[str], index: BusIndex) -> list[str] | None:
    """The items of a list in MATLAB, Python or R, or `None`. Of several, the one with one of `names`."""
    code, lists, position = _COMMENT.sub("", text).rstrip(), [], 0
    while position < len(code):
        if not (found := _LIST.match(code, position)) or index.knows(found[0].strip()):
            return None
        lists.append((found[1] or found[3] or "", found[2] or found[4] or ""))
        position = found.end()
    if not lists or (not lists[0][0] and '"' in text):  # JSON
        return None
    chosen = lists if len(lists) == 1 else [entry for entry in lists if key(entry[0]) in names]
    if len(chosen) != 1:
        given = ", ".join(name or "one without a name" for name, _ in lists[:10])
        raise InputError(f"the file holds several lists ({given}); keep one")
    items = re.findall(r"'[^']*'|\"[^\"]*\"|[^\s,;]+", re.sub(r"(?<=\d)\s*:\s*(?=\d)", ":", chosen[0][1]))
    labels: list[str] = []
    for item in items:
        labels += _expanded(item, index)
        check_size(len(labels))
    return labels


def _expanded(item: str, index: BusIndex) -> list[str]:
    if index.knows(item) or not (span := re.fullmatch(r"(\d{1,9}):(?:([1-9]\d{0,8}):)?(\d{1,9})", item)):
        return [item.strip("'\"")]
    numbers = range(int(span[1]), int(span[3]) + 1, int(span[2] or 1))
    check_size(len(numbers))
    return [*map(str, numbers)]


def flagged_buses(items: Sequence[object], index: BusIndex, is_typed: bool) -> list[int] | None:
    """The buses that a vector of flags marks, or `None` if the items are labels.

    Labels that a program gathered may repeat; labels that were typed (`is_typed`) do not.
    """
    words = [str(item).strip().lower() for item in items]
    if len(words) < 3 or not _FLAGS.keys() >= set(words):
        return None
    size, numbers = len(index.labels), [whole_number(label) for label in index.labels]
    if len(words) != size:
        if not is_typed and all(map(index.knows, items)):
            return None
        problem = f"there are {len(words)} of them for {size} buses"
    elif index.absent or None in numbers or numbers != sorted(numbers, key=lambda number: number or 0):
        order = ", ".join(map(quoted, index.labels[:6]))
        problem = f"they could follow the order of the labels or that of the network ({order}, ...)"
    else:
        return [bus for bus, word in enumerate(words) if _FLAGS[word]]
    raise InputError(
        f"this looks like one flag for each bus, but {problem}; list the labels of the buses instead"
    )
