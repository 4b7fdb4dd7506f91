"""Reading an inequality as a person types it."""

import difflib
import re
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, NoReturn

from bnc.errors import InputError
from bnc.polyhedra.forms import ONE
from bnc.text import printable, quoted

Terms = dict[int, Fraction]
_DECIMAL = r"(?:[0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})(?:[eE][-+]?[0-9]{1,2}(?![0-9]))?(?![0-9.])"
_NAME = r"[^\W\d]\w*(?:\s*(?:\[[^\[\]]*\]|\([^()]*\)))?"
_SIGN, _AT_LEAST, _AT_MOST = r"[-+−–]", r">=|=>|≥", r"<=|=<|≤"
_MAX_DEPTH, _CONTEXT = 30, 50


class UnknownColumn(InputError):
    """A typed inequality names a column that the model lacks."""


def parse(text: str, names: Sequence[str]) -> tuple[Terms, Literal[">=", "<="]]:
    """The left side minus the right one, and the sense."""
    reader = _Reader(text, names)
    left = reader.sum(0)
    sense = reader.sense()
    right = reader.sum(0)
    if reader.sees(r"[<>=≤≥]"):
        reader.fail("this is a second comparison: give one inequality at a time")
    if reader.sees(r"\S"):
        reader.fail("expected +, - or the end")
    return _added(left, right, Fraction(-1)), sense


def _added(total: Terms, terms: Terms, factor: Fraction) -> Terms:
    for column, own in terms.items():
        total[column] = total.get(column, 0) + factor * own
    return total


def _loosely(name: str) -> str:
    """LP files have round brackets, and people add spaces."""
    return re.sub(r"\s", "", name).replace("(", "[").replace(")", "]")


class _Reader:
    def __init__(self, text: str, names: Sequence[str]) -> None:
        self._text, self._position, self._names = text, 0, names
        self._exact, self._loose = defaultdict[str, list[int]](list), defaultdict[str, list[int]](list)
        for column, name in enumerate(names):
            self._exact[name].append(column)
            self._loose[_loosely(name)].append(column)
        self._lengths = sorted(set(map(len, names)) - {0}, reverse=True)

    def sees(self, pattern: str) -> re.Match[str] | None:
        while self._text[self._position : self._position + 1].isspace():
            self._position += 1
        return re.compile(pattern).match(self._text, self._position)

    def take(self, pattern: str) -> str:
        found = self.sees(pattern)
        self._position = found.end() if found else self._position
        return found[0] if found else ""

    def fail(self, problem: str, kind: type[InputError] = InputError) -> NoReturn:
        before, after = (
            printable(re.sub(r"\s", " ", part))
            for part in (self._text[: self._position], self._text[self._position :])
        )
        before = "..." * (len(before) > _CONTEXT) + before[-_CONTEXT:]
        after = after[:_CONTEXT] + "..." * (len(after) > _CONTEXT)
        raise kind(
            f"in the inequality, at character {self._position + 1}: {problem}\n  {before}{after}\n  "
            f"{' ' * len(before)}^"
        )

    def sense(self) -> Literal[">=", "<="]:
        if self.take(_AT_LEAST):
            return ">="
        if self.take(_AT_MOST):
            return "<="
        if self.sees("="):
            self.fail("this is an equation: try >= and <= one at a time")
        self.fail(
            "write >= or <=, as a strict inequality has no face"
            if self.sees("[<>]")
            else "expected +, -, >= or <="
        )

    def sum(self, depth: int) -> Terms:
        total, sign = Terms(), self.take(_SIGN) or "+"
        while sign:
            _added(total, self._product(depth), Fraction(1 if sign == "+" else -1))
            sign = self.take(_SIGN)
        return total

    def _product(self, depth: int) -> Terms:
        """Numbers, and at most one column or bracket."""
        factor, terms, operator = Fraction(1), None, "*"
        while operator:
            if operator == "/":
                if not (number := self.sees(_DECIMAL)) or not Fraction(number[0]):
                    self.fail("expected a number other than 0 to divide by")
                factor /= Fraction(self.take(_DECIMAL))
            elif digits := self.take(_DECIMAL):
                factor *= Fraction(digits)
            elif terms is None:
                terms = self._columns(depth)
            else:
                self.fail("a product of columns is not linear")
            operator = self.take("[*/·]") or ("*" if terms is None and self.sees(r"[^\W\d]|[(∑]") else "")
        return _added({}, {ONE: Fraction(1)} if terms is None else terms, factor)

    def _columns(self, depth: int) -> Terms:
        if depth > _MAX_DEPTH:
            self.fail("the brackets are nested too deeply")
        if found := self._named():
            return {found[0]: Fraction(1)}
        if self.take(r"sum\b|[Σ∑]"):
            return self._family()
        if self.take(r"\("):
            terms = self.sum(depth + 1)
            return terms if self.take(r"\)") else self.fail("expected +, - or )")
        if not (name := self.sees(_NAME)):
            self.fail("expected a number or a column")
        if self._text.startswith("[", name.end()):
            self.fail("this [ is never closed")
        near = difflib.get_close_matches(name[0][:200], self._names, 3)
        self.fail(
            f"no column is called {quoted(name[0])}"
            + f"; there is {printable(', '.join(near))}" * bool(near),
            UnknownColumn,
        )

    def _named(self) -> list[int]:
        """A label can hold any character, so the longest exact name goes first."""
        loose, start = self.sees(_NAME), self._position
        exact = (self._text[start : start + length] for length in self._lengths)
        candidates = [
            (name, self._exact[name])
            for name in exact
            if name in self._exact and not re.match(r"\w[\w\[(]", self._text[start + len(name) - 1 :][:2])
        ]
        for name, columns in candidates + ([(loose[0], self._loose[_loosely(loose[0])])] if loose else []):
            if len(columns) > 1:
                self.fail(f"{len(columns)} columns are called {quoted(name)}")
            self._position += len(name) * len(columns)
            return columns
        return []

    def _family(self) -> Terms:
        """`sum s` or `sum(s)`: all columns `s[...]`."""
        has_bracket, stem = self.take(r"\("), self.sees(r"\w+\b(?!\[)")
        columns = [
            column for column, name in enumerate(self._names) if stem and name.startswith(f"{stem[0]}[")
        ]
        if not columns:
            self.fail("expected what the names of some columns have before their [")
        self.take(r"\w+")
        if has_bracket and not self.take(r"\)"):
            self.fail("expected )")
        return dict.fromkeys(columns, Fraction(1))
