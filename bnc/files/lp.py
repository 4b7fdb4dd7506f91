"""Reading the LP format."""

import math
import re
from functools import cache

from bnc.files.draft import Draft

SECTIONS = {
    "minimize": r"min(imi[sz]e|imum)?",
    "maximize": r"max(imi[sz]e|imum)?",
    "rows": r"subject\s+to:?|such\s+that:?|st\.?|s\.t\.",
    "lazy": r"lazy\s+constraints(\s+[123]\s*$)?",
    "cuts": r"user\s+cuts",
    "general_constraints": r"general\s+constr\w*|gen\s+cons|gencons|g\.c\.",
    "bounds": r"bounds?",
    "integer": r"gen(erals?)?|int(egers?)?",
    "binary": r"bin(ary|aries)?",
    "semi": r"semi-continuous|semis?",
    "sos": r"sos[12]?",
    "pwl": r"pwlobj",
    "end": r"end",
}
_HEADER = re.compile(
    rf"\s*({'|'.join(f'(?P<{name}>{words})' for name, words in SECTIONS.items())})(?!\S)", re.IGNORECASE
)
_UNSUPPORTED_SECTIONS = {
    "general_constraints": "general constraints",
    "semi": "semi-continuous columns",
    "sos": "special ordered sets (SOS)",
    "pwl": "a piecewise linear objective",
}
_UNSUPPORTED_TOKENS = {
    **dict.fromkeys("[^*", "quadratic terms, or a product written with *"),
    "->": "indicator constraints",
    "multi-objectives": "several objectives",
}
_NUMBER = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_TOKEN = re.compile(rf"{_NUMBER.pattern}|->|[<>=]+|[^-+<>=:*^[](?:\[[^]]*\]|[^-+<>=:*^[])*|.", re.ASCII)
# Gurobi, SCIP and PuLP put spaces around every name, and so may write names such as `2nd` and `a-b`.
_SPACING_WRITER = re.compile(r"\\ LP format - for model browsing|\\ SCIP STATISTICS|\\\* .* \*\\")
_SIGNS = ("+", "-")
_SENSES = {"<": -1, "<=": -1, "=<": -1, "=": 0, "==": 0, ">": 1, ">=": 1, "=>": 1}
_INFINITY = ("inf", "infinity")
_END = ""
_RIGHT_SIDE = "one number: columns belong on the left, and a range needs two rows"


def read_lp(lines: list[str]) -> Draft:
    return _Reader(is_spaced=any(map(_SPACING_WRITER.match, lines[:5]))).read(lines)


class _Reader(Draft):
    """Collects the tokens of a section, and reads them when the next section begins."""

    def __init__(self, is_spaced: bool) -> None:
        super().__init__()
        self._is_spaced, self._section, self._place = is_spaced, "", 0
        self._tokens: list[str] = []
        self._token_lines: list[int] = []
        self._binary: set[int] = set()
        self._split = cache(self._split_word)

    def read(self, lines: list[str]) -> Draft:
        texts = [(n, text) for n, line in enumerate(lines, 1) if (text := line.partition("\\")[0].rstrip())]
        for number, text in texts:
            self.line = number
            if self._section == "end":
                self.assume("the text after End is ignored")
                break
            header = _HEADER.match(text)
            if header and (section := self._section_begun(header, is_last=number == texts[-1][0])):
                self._read_section()
                self.line, self._section, text = number, section, text[header.end() :]
            if text and self._section in _UNSUPPORTED_SECTIONS:
                raise self.error(f"it has {_UNSUPPORTED_SECTIONS[self._section]}")
            if not self._section:
                raise self.error(f"it must begin with Minimize or Maximize, not {text.strip()[:80]!r}")
            tokens = [token for word in text.split() for token in self._split(word)]
            self._tokens += tokens
            self._token_lines += [number] * len(tokens)
        if self._section != "end" or self._tokens:
            raise ValueError("its last word is not End, so it may have been cut short")
        self._finish_bounds()
        return self

    def _section_begun(self, header: re.Match[str], is_last: bool) -> str | None:
        """`None` if the keyword is the name of a column or a row here."""
        section = next(name for name in SECTIONS if header[name])
        word, rest = header[1], header.string[header.end() :].lstrip()
        in_objective, is_objective = (name in ("minimize", "maximize") for name in (self._section, section))
        if is_objective or not self._section:
            return section if is_objective and not self._section else None
        if len(word.split()) == 1 and not (is_last and section == "end"):
            may_lead = section == "bounds" or (section == "rows" and in_objective)
            if (
                (self._is_spaced and header.start(1) > 0)
                or (self._tokens and self._tokens[-1] in _SIGNS)
                or rest.startswith((":", "<", ">", "=", *(() if may_lead else _SIGNS)))
                or (rest.lower() == "free" and self._section == "bounds")
            ):
                return None
            if self._section in ("integer", "binary") and word in self.columns:
                self.assume("{} is read as the column of that name, and not as a keyword", word)
                return None
        if section == "rows" and not in_objective:
            raise self.error(f"{word} must follow the objective; is a column named like a keyword?")
        return section

    def _split_word(self, word: str) -> list[str]:
        if word.endswith(":") and word != ":":
            return [word[:-1], ":"]
        tokens = _TOKEN.findall(word)
        signs = [word[0]] if word[0] in _SIGNS and tokens[0] != "->" else []
        parts, whole = tokens[len(signs) :], word[len(signs) :]
        is_ambiguous = len(parts) > 1 and not any(part == ":" or part in _SENSES for part in parts)
        for token in [word] if is_ambiguous and self._is_spaced and word[0] != "[" else [word, *tokens]:
            if token in _UNSUPPORTED_TOKENS:
                raise self.error(f"it has {_UNSUPPORTED_TOKENS[token]}")
        if is_ambiguous and self._is_spaced:
            self.assume("{} is read as one name; some solvers read {}", whole, " ".join(parts))
            return [*signs, whole]
        if is_ambiguous:
            self.assume("{} is read as {}; some solvers take it for one name", whole, " ".join(parts))
        return tokens

    def _read_section(self) -> None:
        self._tokens.append(_END)
        self._token_lines += self._token_lines[-1:] or [self.line]
        if self._section in ("minimize", "maximize"):
            self._label()
            self.maximize, (self.costs, self.offset) = self._section == "maximize", self._expression()
            if self._peek():
                raise self._unexpected("+, - or a section such as Subject To")
        while self._peek():
            if self._section == "bounds":
                self._read_bound()
            elif self._section in ("integer", "binary"):
                self.integer.add(column := self.declared_column(self._name()))
                if self._section == "binary":
                    self._binary.add(column)
            else:
                self._read_row()
        self._tokens, self._token_lines, self._place = [], [], 0

    def _read_row(self) -> None:
        name, (terms, constant) = self._label() or f"r{len(self.rows)}", self._expression()
        sense = self._sense()
        side = self._value(_RIGHT_SIDE) - constant
        if self._peek() and self._token_lines[self._place] == self.line and self._peek(1) != ":":
            raise self._unexpected(_RIGHT_SIDE)
        if constant:
            self.assume("the constant on the left of {} is moved to the right; some solvers drop it", name)
        if self._section == "cuts":
            self.assume("the user cut {} is read as an ordinary row", name)
        self.rows.append((name, terms, side if sense >= 0 else -math.inf, side if sense <= 0 else math.inf))

    def _read_bound(self) -> None:
        first, limits = self._peek(), []
        if not _is_name(first) or (first.lower() in _INFINITY and first not in self.columns):
            value = self._value()
            limits.append((-self._sense(), value))
        column = self.declared_column(self._name())
        if not limits and self._peek().lower() == "free":
            self._take()
            limits = [(1, -math.inf), (-1, math.inf)]
        elif not limits or self._peek() in _SENSES:
            limits.append((self._sense(), self._value()))
        for sense, value in limits:
            if sense >= 0:
                self.lower[column] = value
            if sense <= 0:
                self.upper[column] = value

    def _finish_bounds(self) -> None:
        for name, column in self.declared_columns():
            if column not in self.lower and self.upper.get(column, 0) < 0:
                self.assume("{} has a negative upper bound; its lower bound stays 0, so nothing fits", name)
            if column in self._binary:
                lower, upper = self.lower.get(column, 0), self.upper.get(column, 1)
                if lower < 0 or upper > 1:
                    self.assume("{} is binary and has wider bounds; it is kept between 0 and 1", name)
                self.lower[column], self.upper[column] = max(lower, 0), min(upper, 1)

    def _label(self) -> str | None:
        if self._peek(1) != ":":
            return None
        label, _ = self._take(), self._take()
        return label

    def _expression(self) -> tuple[dict[int, float], float]:
        """The coefficients by column, and the constant."""
        terms: dict[int, float] = {}
        constant, has_term = 0.0, self._peek() != _END and self._peek() not in _SENSES
        while has_term:
            factor, has_number = self._sign(), _is_number(self._peek())
            if has_number:
                factor *= float(self._take())
            if has_number and not _is_name(self._peek()):
                constant += factor
            else:
                column = self.column(self._name())
                terms[column] = terms.get(column, 0) + factor
            has_term = self._peek() in _SIGNS
        return terms, constant

    def _sign(self) -> float:
        sign = 1.0
        while self._peek() in _SIGNS:
            sign = -sign if self._take() == "-" else sign
        return sign

    def _value(self, expected: str = "a number") -> float:
        sign = self._sign()
        if not (_is_number(self._peek()) or self._peek().lower() in _INFINITY):
            raise self._unexpected(expected)
        return sign * float(self._take())

    def _sense(self) -> int:
        if self._peek() not in _SENSES:
            raise self._unexpected("+, -, <=, >= or =")
        return _SENSES[self._take()]

    def _name(self) -> str:
        if not _is_name(self._peek()):
            raise self._unexpected("the name of a column")
        return self._take()

    def _peek(self, ahead: int = 0) -> str:
        return self._tokens[self._place] and self._tokens[self._place + ahead]

    def _take(self) -> str:
        self.line = self._token_lines[self._place]
        self._place += 1
        return self._tokens[self._place - 1]

    def _unexpected(self, expected: str) -> ValueError:
        found = self._take()
        return self.error(
            f"found {repr(found[:80]) if found else 'the end of a section'}, expected {expected}"
        )


def _is_number(token: str) -> bool:
    return _NUMBER.fullmatch(token) is not None


def _is_name(token: str) -> bool:
    return token != _END and token[0] not in "+-<>=:" and not _is_number(token)
