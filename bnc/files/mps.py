"""Reading the MPS format, free or fixed."""

import math
from contextlib import suppress

from bnc.files.draft import Draft

_HEAD = ("", "NAME", "OBJSENSE", "OBJNAME")
_ROWS = ("ROWS", "LAZYCONS", "USERCUTS")
_UNSUPPORTED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets"),
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise linear objective",
}
_SECTIONS = {*_HEAD, *_ROWS, "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA", *_UNSUPPORTED}
_FIXED_FIELDS = ((1, 4), (4, 14), (14, 24), (24, 39), (39, 49), (49, None))
# The lower and the upper bound that each type sets. `...` stands for the number on its line.
_BOUNDS = {
    **dict.fromkeys(("LO", "LI"), (..., None)),
    **dict.fromkeys(("UP", "UI"), (None, ...)),
    "FX": (..., ...),
    "FR": (-math.inf, math.inf),
    "MI": (-math.inf, None),
    "PL": (None, math.inf),
    "BV": (0.0, 1.0),
}


def read_mps(lines: list[str]) -> Draft:
    try:
        return _Reader().read(lines, is_fixed=False)
    except ValueError:
        with suppress(ValueError):  # names with spaces need the fields at their fixed places
            return _Reader().read(lines, is_fixed=True)
        raise


class _Reader(Draft):
    def __init__(self) -> None:
        super().__init__()
        self._section = self._objective = self._last_column = ""
        self._has_sense = self._is_integer = False
        self._senses: dict[str, str] = {}
        self._terms: dict[str, dict[int, float]] = {}
        self._values: dict[str, dict[str, float]] = {"RHS": {}, "RANGES": {}}
        self._first_sets: dict[str, str] = {}

    def read(self, lines: list[str], is_fixed: bool) -> Draft:
        for self.line, text in enumerate(lines, 1):
            if not (words := text.split()) or text[0] == "*":
                continue
            if self._section == "ENDATA":
                self.assume("the text after ENDATA is ignored")
                break
            if self._is_header(words, text[0].isspace()):
                self._section, words = words[0].upper(), words[1:]
                if not words or self._section not in ("OBJSENSE", "OBJNAME"):
                    continue
            elif len(words) == 1 and self._section not in ("OBJSENSE", "OBJNAME"):
                raise self.error(f"{words[0][:80]!r} is neither a known section nor a whole record")
            elif is_fixed and self._section not in _HEAD:
                words = [field for start, end in _FIXED_FIELDS if (field := text[start:end].strip())]
            self._read_record(self._without_comment(words) if "$" in text else words)
        if self._section != "ENDATA":
            raise ValueError("it does not end with ENDATA, and may have been cut short")
        if not self._has_sense and "*SENSE:Maximize" in (head := [text.strip() for text in lines[:9]]):
            self.line, self.maximize = head.index("*SENSE:Maximize") + 1, True
            self.assume("it is maximised, as PuLP's comment *SENSE says; other solvers minimise it")
        self._finish_rows()
        self._finish_bounds()
        return self

    def _is_header(self, words: list[str], is_indented: bool) -> bool:
        """A column or a row may have the name of a section."""
        if words[0].upper() not in _SECTIONS or (self._section == "OBJNAME" and is_indented):
            return False
        return len(words) == 1 or self._section in _HEAD or (len(words) == 2 and not is_indented)

    def _without_comment(self, words: list[str]) -> list[str]:
        for place in range(2 if self._section in (*_ROWS, "BOUNDS") else 1, len(words)):
            word = words[place]
            if word[0] == "$" and word not in self._terms and word not in self.columns:
                return words[:place]
        return words

    def _read_record(self, words: list[str]) -> None:
        match self._section, words:
            case "OBJSENSE", [sense] if sense.upper().startswith(("MIN", "MAX")):
                self._has_sense, self.maximize = True, sense.upper().startswith("MAX")
            case "OBJNAME", [name]:
                self._objective = name
            case section, [sense, name] if section in _ROWS and sense.upper() in ("N", "L", "G", "E"):
                if name in self._senses:
                    raise self.error(f"the row {name} is declared twice")
                if section == "USERCUTS":
                    self.assume("the user cut {} is read as an ordinary row", name)
                self._senses[name], self._terms[name] = sense.upper(), {}
                if sense.upper() == "N":
                    self._objective = self._objective or name
                    if name != self._objective:
                        self.assume("the free row {} is dropped; the objective is {}", name, self._objective)
            case "ROWS", ["N", _, _, _, _, _]:
                raise self.error("it has several objectives")
            case "COLUMNS", [_, "'MARKER'", "'INTORG'" | "'INTEND'" as marker]:
                self._is_integer = marker == "'INTORG'"
            case "COLUMNS", [name, *pairs] if len(pairs) % 2 == 0:
                self._read_entries(name, pairs)
            case "RHS" | "RANGES", _:
                self._read_sides(words[0] if len(words) % 2 else "", words[len(words) % 2 :])
            case "BOUNDS", [kind, *fields] if kind.upper() in _BOUNDS and 1 <= len(fields) <= 3:
                self._read_bound(kind.upper(), fields)
            case "BOUNDS", ["SC" | "SI", *_]:
                raise self.error("it has semi-continuous columns")
            case section, _ if section in _UNSUPPORTED:
                raise self.error(f"it has {_UNSUPPORTED[section]} ({section})")
            case section, _:
                raise self.error(f"{' '.join(words)[:80]!r} does not belong in {section or 'its head'}")

    def _read_entries(self, name: str, pairs: list[str]) -> None:
        if name != self._last_column and name in self.columns:
            self.assume("the column {} appears twice; both parts are read as one column", name)
        self._last_column, column = name, self.column(name)
        if self._is_integer:
            self.integer.add(column)
        for row, value in self._pairs(pairs):
            terms = self._terms[row]
            if column in terms:
                self.assume("the column {} is given twice in the row {}; the entries are added up", name, row)
            terms[column] = terms.get(column, 0) + value

    def _read_sides(self, set_name: str, pairs: list[str]) -> None:
        values = self._values[self._section]
        for row, value in self._pairs(pairs) if self._is_first_set(set_name) else ():
            if values.get(row, value) != value:
                self.assume("the row {} is given twice in {}; the last value holds", row, self._section)
            values[row] = value

    def _read_bound(self, kind: str, fields: list[str]) -> None:
        """The name of the set may be missing, and a type that needs no number may have one."""
        needs_number = ... in _BOUNDS[kind]
        if needs_number or len(fields) == 3 or (fields[0] in self.columns and fields[-1] not in self.columns):
            *fields, number = fields
            value = self._number(number)
        if not fields:
            raise self.error(f"the bound {kind} lacks its column or its number")
        if not self._is_first_set("".join(fields[:-1])):
            return
        column = self.declared_column(name := fields[-1])
        for bounds, bound in zip((self.lower, self.upper), _BOUNDS[kind], strict=True):
            if bound is not None:
                bound = value if bound is ... else bound
                if bounds.get(column, bound) != bound:
                    self.assume("a bound of {} is given twice; the last one holds", name)
                bounds[column] = bound
        if kind in ("LI", "UI", "BV"):
            self.integer.add(column)

    def _is_first_set(self, name: str) -> bool:
        first = self._first_sets.setdefault(self._section, name) if name else name
        if name != first:
            self.assume("the second {} set {} is ignored; only {} is read", self._section, name, first)
        return name == first

    def _pairs(self, words: list[str]) -> list[tuple[str, float]]:
        for row in words[::2]:
            if row not in self._terms:
                raise self.error(f"unknown row {row}: it is not defined in ROWS")
        return list(zip(words[::2], map(self._number, words[1::2]), strict=True))

    def _number(self, word: str) -> float:
        with suppress(ValueError):
            value = float(word.lower().replace("d", "e"))  # Fortran writes 1D3
            if not (math.isnan(value) or "_" in word):
                return value
        raise self.error(f"{word!r} is not a number")

    def _finish_rows(self) -> None:
        sides, ranges = self._values["RHS"], self._values["RANGES"]
        if self._objective and self._senses.get(self._objective) != "N":
            raise ValueError(f"OBJNAME names {self._objective}, which is not a row of type N")
        self.costs, self.offset = self._terms.get(self._objective, {}), 0 - sides.get(self._objective, 0)
        for name, sense in self._senses.items():
            side, width = sides.get(name, 0), ranges.get(name, 0 if sense == "E" else math.inf)
            reach = {"L": -abs(width), "G": abs(width)}.get(sense, width)
            other = reach if math.isinf(reach) else side + reach
            if sense != "N":
                self.rows.append((name, self._terms[name], *((other, side) if reach < 0 else (side, other))))

    def _finish_bounds(self) -> None:
        for column in self.integer - self.lower.keys() - self.upper.keys():
            self.upper[column] = 1
        for name, column in self.declared_columns():
            if column not in self.lower and self.upper.get(column, 0) < 0:
                self.lower[column] = -math.inf
                self.assume("{} has a negative upper bound and no lower bound; that is -inf, not 0", name)
