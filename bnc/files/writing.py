"""Writing the part of the LP and MPS formats that Gurobi, SCIP, HiGHS, CBC and GLPK read alike."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from bnc.arrays import Bools
from bnc.files.draft import CONSTANT
from bnc.files.lp import SECTIONS
from bnc.files.renaming import renaming_comments
from bnc.model import Model
from bnc.names import numbered

_MAX_NAME = 90  # CBC stops at 100, and a name may get a suffix
_LINE_WIDTH = 100
_NO_SIDE = "1e30"
_BRACKETS = str.maketrans("[]", "()")
# What some reader takes for a number or a keyword.
_LP_RESERVED = re.compile(
    rf"[\d.,(){{}}]|e(\d|$)|inf|nan|({'|'.join(SECTIONS.values())}|subject|such|lazy|user|free|obj|constant)$",
    re.IGNORECASE,
)
_MPS_RESERVED = re.compile(
    r"[-+]$|(name|objsense|objname|qsection|qcmatrix|csection|rhs|rng|bnd|obj|constant)$", re.IGNORECASE
)


def lp_lines(model: Model) -> Iterator[str]:
    rows = model.rows
    is_ranged = np.isfinite(rows.lower) & np.isfinite(rows.upper) & (rows.lower != rows.upper)
    model, names, row_names, comments = _portable(model, is_ranged, ".lp")
    rows = model.rows
    yield "Maximize" if model.maximize else "Minimize"
    # Costs of 0 too, since readers number the columns as they first meet them.
    yield from _wrapped(["obj:", *map(_term, model.objective.tolist(), names)])
    yield "Subject To"
    terms = list(map(_term, rows.data.tolist(), (names[column] for column in rows.indices.tolist())))
    for name, (start, end), lower, upper in zip(
        row_names, pairwise(rows.indptr.tolist()), rows.lower.tolist(), rows.upper.tolist(), strict=True
    ):
        sense = "=" if lower == upper else ">=" if lower > -math.inf else "<="
        side = _number(lower if lower > -math.inf else upper)
        yield from _wrapped([f"{name}:", *(terms[start:end] or [_term(0.0, names[0])]), f"{sense} {side}"])
    yield "Bounds"
    is_binary = model.integer & (model.lower == 0) & (model.upper == 1)
    for column in np.flatnonzero(~is_binary).tolist():
        name, lower, upper = names[column], model.lower[column].item(), model.upper[column].item()
        low = "-inf" if lower == -math.inf else _number(lower)
        if lower == upper:
            yield f" {name} = {low}"
        elif upper < math.inf:
            yield f" {low} <= {name} <= {_number(upper)}"
        else:
            yield f" {name} free" if lower == -math.inf else f" {name} >= {low}"
    for section, members in ("Binaries", is_binary), ("Generals", model.integer & ~is_binary):
        if members.any():
            yield section
            yield from _wrapped(names[column] for column in np.flatnonzero(members).tolist())
    yield from (f"\\ {comment}" for comment in comments)
    yield "End"


def mps_lines(model: Model) -> Iterator[str]:
    model, names, row_names, comments = _portable(model, model.rows.lower > model.rows.upper, ".mps")
    rows = model.rows
    # A range starts at the smaller side, which the rounding of its width could swallow.
    is_from_lower = np.abs(rows.lower) < np.abs(rows.upper)
    senses = np.where(rows.lower == rows.upper, "E", np.where(is_from_lower, "G", "L")).tolist()
    yield "NAME model FREE"  # else CBC guesses, line by line, whether fields are at fixed places
    yield from ("OBJSENSE", "    MAX") if model.maximize else ()
    yield from ("ROWS", " N  obj")
    yield from (f" {sense}  {name}" for sense, name in zip(senses, row_names, strict=True))
    yield "COLUMNS"
    starts, owners, values = (array.tolist() for array in rows.by_column(model.num_columns))
    is_integer = [False, *model.integer.tolist(), False]
    for column, (name, cost) in enumerate(zip(names, model.objective.tolist(), strict=True)):
        if is_integer[column + 1] > is_integer[column]:
            yield "    MARKER  'MARKER'  'INTORG'"
        if cost or starts[column] == starts[column + 1]:
            yield f"    {name}  obj  {_number(cost)}"
        for entry in range(starts[column], starts[column + 1]):
            yield f"    {name}  {row_names[owners[entry]]}  {_number(values[entry])}"
        if is_integer[column + 1] > is_integer[column + 2]:
            yield "    MARKER  'MARKER'  'INTEND'"
    yield "RHS"
    for name, side in zip(row_names, np.where(is_from_lower, rows.lower, rows.upper).tolist(), strict=True):
        yield from [f"    RHS  {name}  {_number(side)}"] if side else ()
    widths = rows.upper - rows.lower
    if ranged := np.flatnonzero((widths > 0) & (widths < np.inf)).tolist():
        yield "RANGES"
        yield from (f"    RNG  {row_names[row]}  {_number(widths[row].item())}" for row in ranged)
    yield "BOUNDS"  # both of each column, since readers differ in their defaults
    for name, lower, upper in zip(names, model.lower.tolist(), model.upper.tolist(), strict=True):
        if lower == upper:
            yield f" FX BND  {name}  {_number(lower)}"
        elif -lower == upper == math.inf:
            yield f" FR BND  {name}"
        else:
            yield f" MI BND  {name}" if lower == -math.inf else f" LO BND  {name}  {_number(lower)}"
            yield f" PL BND  {name}" if upper == math.inf else f" UP BND  {name}  {_number(upper)}"
    yield from (f"* {comment}" for comment in comments)
    yield "ENDATA"


def _portable(model: Model, is_split: Bools, suffix: str) -> tuple[Model, list[str], list[str], list[str]]:
    """With a row for each side of a split one, and the offset as a column. Then legal names, and comments."""
    names = numbered(_legal(str(model.name(column)), suffix) for column in range(model.num_columns))
    given = [f"r{row}" for row in range(len(model.rows))] if model.row_names is None else model.row_names
    endings = (("_lo", "_up") if is_double else ("",) for is_double in is_split)
    given = [f"{name}{end}" for name, ends in zip(given, endings, strict=True) for end in ends]
    row_names = numbered(_legal(name, suffix) for name in given)
    pairs = [("column", legal, str(model.name(column))) for column, legal in enumerate(names)]
    pairs += [("row", *pair) for pair in zip(row_names, given, strict=True)]
    if is_split.any():
        origin = np.repeat(np.arange(len(is_split)), 1 + is_split)
        rows, first = model.rows.take(origin), np.flatnonzero(origin[1:] == origin[:-1])
        rows.upper[first], rows.lower[first + 1] = np.inf, -np.inf
        model = model.replace(rows=rows)
    if model.offset or not names:
        model = Model(
            np.append(model.objective, model.offset),
            model.rows,
            lower=np.append(model.lower, 1),
            upper=np.append(model.upper, 1),
            integer=np.append(model.integer, False),
            maximize=model.maximize,
        )
        names.append(CONSTANT)
    return model, names, row_names, list(renaming_comments(pairs))


def _legal(name: str, suffix: str) -> str:
    """Changed as little as the format allows. LP files keep brackets for quadratic terms."""
    if suffix == ".lp":
        name = re.sub(r"[^A-Za-z0-9_(){},.!#$%&?@~]", "_", name.translate(_BRACKETS))
    else:
        name = re.sub(r"^[*$]|[^!-~]|'", "_", name)
    is_reserved = (_LP_RESERVED if suffix == ".lp" else _MPS_RESERVED).match(name)
    return (f"_{name}" if is_reserved or not name else name)[:_MAX_NAME]


def _number(value: float) -> str:
    """The shortest text that gives the same float again."""
    return _NO_SIDE if value == math.inf else repr(value + 0.0).removesuffix(".0")


def _term(coefficient: float, name: str) -> str:
    return f"{'-' if coefficient < 0 else '+'} {_number(abs(coefficient))} {name}"


def _wrapped(words: Iterable[str]) -> Iterator[str]:
    line = ""
    for word in words:
        if line and len(line) + len(word) > _LINE_WIDTH:
            yield line
            line = ""
        line += f" {word}"
    yield line
