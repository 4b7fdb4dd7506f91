"""Just enough of MATLAB's syntax to read matrix literals. Nothing is executed."""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bnc.arrays import Floats
from cpds.io.grid import fail
from cpds.io.limits import check_size
from cpds.io.text import quoted

# A quote right after a value transposes it; any other starts a string.
_NOT_CODE = re.compile(r"""(?P<string>(?<![\w\])}'.])'(?:[^']|'')*+'|"[^"]*+")|[%#].*|(?P<more>\.\.\.).*""")
_STRUCTURE = re.compile(r"[\[\](){};,]")
_BRACKET = re.compile(r"[\[\](){}]")
_ARITHMETIC = re.compile(r"[(*/^]|[-+]\s")
_CONSTANTS = {"pi": math.pi, "Inf": math.inf, "inf": math.inf, "true": 1.0, "false": 0.0}
_CONSTANTS |= {"PQ": 1.0, "PV": 2.0, "REF": 3.0, "NONE": 4.0}  # MATPOWER's bus types
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    name: getattr(math, name) for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan")
} | {"abs": abs}
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


@dataclass(frozen=True)
class Statement:
    lines: list[int]
    """The line of the file on which each line of `text` starts."""
    text: str
    """Without comments, and with every string emptied."""


def statements(text: str) -> Iterator[Statement]:
    lines: list[int] = []
    pieces: list[str] = []
    depth = 0
    for number, code in _code_lines(text):
        start = 0
        if not depth or _BRACKET.search(code):
            for mark in _STRUCTURE.finditer(code):
                depth += (mark[0] in "[({") - (mark[0] in "])}")
                if depth < 0:
                    raise fail(number, f"{mark[0]} closes nothing")
                if not depth and mark[0] in ";,":
                    yield Statement(
                        [*lines, number], "\n".join([*pieces, code[start : mark.start()]]).strip()
                    )
                    lines, pieces, start = [], [], mark.end()
        lines.append(number)
        pieces.append(code[start:])
        if not depth:
            yield Statement(lines, "\n".join(pieces).strip())
            lines, pieces = [], []
    if depth:
        raise fail(lines[0], "a bracket opened here is never closed; is the file cut short?")


def _code_lines(text: str) -> Iterator[tuple[int, str]]:
    """Lines without comments, with continuations joined."""
    block_comments = first = 0
    continued: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        if block_comments or "%" in line or "#" in line or "'" in line or '"' in line or "..." in line:
            bare = line.strip()
            block_comments += bare in ("%{", "#{")
            if block_comments or bare.startswith(("%", "#")):
                block_comments -= block_comments > 0 and bare in ("%}", "#}")
                continue
            line = _NOT_CODE.sub(lambda m: "''" if m["string"] else m["more"] or "", line)
            if line.endswith("..."):
                continued.append(line[:-3])
                first = first or number
                continue
        if continued:
            yield first, " ".join([*continued, line])
            continued, first = [], 0
        else:
            yield number, line
    if continued:
        yield first, " ".join(continued)


def assigned_literal(statement: Statement) -> str | None:
    """The name in `name = [...]`, if the brackets hold nothing but numbers."""
    found = re.fullmatch(r"([A-Za-z][\w.]*)\s*=\s*\[([-+*/\d.eEij\s,;]*)\]", statement.text)
    return found[1] if found else None


def not_run(statement: Statement) -> str:
    code = quoted(" ".join(statement.text.split()))
    return f"line {statement.lines[0]} is not run, though it may change buses, lines or injections: {code}"


def rows(statement: Statement) -> Iterator[tuple[int, list[str]]]:
    """The line and the cells of each row of the literal in `name = [...]`."""
    text = statement.text
    check_size(lines=len(statement.lines))
    for line, code in zip(statement.lines, text[text.index("[") + 1 : -1].split("\n"), strict=False):
        for row in code.split(";"):
            if cells := _split_cells(row) if _ARITHMETIC.search(row) else row.replace(",", " ").split():
                yield line, cells


def matrix(statement: Statement, columns: Sequence[int] = ()) -> tuple[Floats, list[int]]:
    """These columns of a literal, or all, and the line of each row."""
    values: list[float] = []
    lines: list[int] = []
    width = 0
    for line, cells in rows(statement):
        width = width or len(cells)
        columns = columns or range(width)
        if len(cells) != width:
            raise fail(line, f"this row has {len(cells)} columns, the one on line {lines[0]} has {width}")
        if width <= max(columns):
            raise fail(line, f"this row has {width} columns; at least {max(columns) + 1} are needed")
        try:
            values += [float(cells[column]) for column in columns]
        except ValueError:
            values += [_evaluate(cells[column], line) for column in columns]
        lines.append(line)
    return np.array(values).reshape(len(lines), len(columns)), lines


def _split_cells(row: str) -> list[str]:
    """Split as MATLAB does: `1 -2` is two cells, while `1 - 2`, `1 * 2` and `f(1, 2)` are one each."""
    cells: list[str] = []
    depth = 0
    after_value = spaced = False
    tokens = re.findall(r"\s+|\.?[*/^]|[-+(),]|(?:(?!\.[*/^])[^-+*/^(),\s])+", row)
    for token, following in zip(tokens, [*tokens[1:], " "], strict=True):
        if token.isspace():
            spaced = True
            continue
        if token == "," and not depth:
            cells.append("")
            after_value = False
        else:
            binary = token[-1] in "*/^" or (token in "+-" and following.isspace())
            if not cells or (spaced and after_value and not depth and not binary):
                cells.append("")
            cells[-1] += token
            depth += (token == "(") - (token == ")")
            after_value = token[-1] not in "+-*/^("
        spaced = False
    return [cell for cell in cells if cell]


def _evaluate(cell: str, line: int) -> float:
    """The value of arithmetic on numbers, such as `12/sqrt(3)`."""

    def value(node: ast.expr) -> float:
        match node:
            case ast.Constant(value=int() | float() as number):
                return float(number)
            case ast.Name(id=name):
                return _CONSTANTS[name]
            case ast.UnaryOp(op=op, operand=operand):
                return _OPERATORS[type(op)](value(operand))
            case ast.BinOp(op=op, left=left, right=right):
                return _OPERATORS[type(op)](value(left), value(right))
            case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]):
                return _FUNCTIONS[name](value(argument))
        raise ValueError

    source = re.sub(r"(?<=[\d.])[dD](?=[-+]?\d)", "e", re.sub(r"\.(?=[*/^])", "", cell))
    source = re.sub(r"(?<![\w.])0+(?=\d)", "", source).replace("^", "**")
    try:
        if len(source) > 200:
            raise ValueError
        return value(ast.parse(source, mode="eval").body)
    except (ArithmeticError, KeyError, SyntaxError, ValueError):
        raise fail(line, f"{quoted(cell)} is not a number or arithmetic on numbers") from None
