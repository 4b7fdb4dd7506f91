"""Comments that keep the names which a format does not allow. Other solvers skip them."""

import json
import re
from collections.abc import Iterator, Sequence

from bnc.model import Model

_PARENTHESES = "bnc: parentheses in other names stand for brackets"
_TO_BRACKETS = str.maketrans("()", "[]")
_COMMENT = re.compile(r'[\\*] bnc: (column|row) (\S+) is ("(?:[^"\\]|\\["\\bfnrt]|\\u[0-9a-f]{4})*")')
_MAX_LENGTH = 240  # some readers refuse longer lines


def renaming_comments(pairs: Sequence[tuple[str, str, str]]) -> Iterator[str]:
    """From each kind, legal name and true name. Brackets are so common that one line covers them all."""
    has_brackets = any(legal != name == legal.translate(_TO_BRACKETS) for _, legal, name in pairs)
    if has_brackets:
        yield _PARENTHESES
    for kind, legal, name in pairs:
        comment = f"bnc: {kind} {legal} is {json.dumps(name)}"
        if name != (legal.translate(_TO_BRACKETS) if has_brackets else legal) and len(comment) <= _MAX_LENGTH:
            yield comment


def with_true_names(model: Model, lines: Sequence[str]) -> Model:
    comments = [line for line in lines if line[1:].startswith(" bnc: ")]
    if not comments:
        return model
    true = {found.group(1, 2): json.loads(found[3]) for found in map(_COMMENT.fullmatch, comments) if found}
    table = _TO_BRACKETS if any(line[2:] == _PARENTHESES for line in comments) else {}

    def restored(kind: str, names: Sequence[str] | None) -> list[str] | None:
        return None if names is None else [true.get((kind, name), name.translate(table)) for name in names]

    return model.replace(names=restored("column", model.names), row_names=restored("row", model.row_names))
