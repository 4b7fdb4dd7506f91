"""Any text as LaTeX that compiles with pdfLaTeX, XeLaTeX and LuaLaTeX, and needs no package."""

import re
import unicodedata

MACRO = r"\cpdschar"
DEFINITION = rf"\providecommand{{{MACRO}}}[2]{{\ifdefined\Umathchar#2\else[U+#1]\fi}}"
"""For characters that pdfLaTeX has no font for. It prints their code point, and the other engines them."""

_TEXT = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After \\ or \midrule, a bare [ or * would be read as that command's argument.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "`": "{}`",  # !` is a ligature
    "–": "--",
    "—": "---",
    "‘": "{}`",
    "’": "'",
    "“": "{}``",
    "”": "''",
    "…": r"\dots{}",
}


def _commands(rows: dict[str, str]) -> dict[str, str]:
    return {c: "\\" + name for row, names in rows.items() for c, name in zip(row, names.split(), strict=True)}


_LETTERS = _commands({"ßøØæÆœŒłŁı§†": "ss o O ae AE oe OE l L i S dag"})
_SYMBOLS = {
    "≤≥≠≈≡∼±×·÷": "leq geq neq approx equiv sim pm times cdot div",
    "∞∈∉⊂⊆∪∩∖∅∑": "infty in notin subset subseteq cup cap setminus emptyset sum",
    "→←↔⇒∧∨¬∀∃ℓ": "to leftarrow leftrightarrow Rightarrow wedge vee neg forall exists ell",
    "αβγδεζηθικλμµ": "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu mu",
    "νξπρστυφϕχψω": "nu xi pi rho sigma tau upsilon varphi phi chi psi omega",
    "ΓΔΘΛΞΠΣΥΦΨΩ": "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega",
}
_MATH = (
    _commands(_SYMBOLS)
    | {c: f"{{}}^{digit}" for digit, c in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
    | {c: f"{{}}_{digit}" for digit, c in enumerate("₀₁₂₃₄₅₆₇₈₉")}
    | {"−": "-", "°": r"{}^\circ"}
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)


def escaped(text: str) -> str:
    """Where the result holds `MACRO`, `DEFINITION` must come before it."""
    pieces = re.split("(?<=-)(?=-)", unicodedata.normalize("NFC", text))  # -- is a ligature
    return "{}".join("".join(map(_character, piece)) for piece in pieces)


def _character(character: str) -> str:
    if character in _TEXT or character.isascii():
        return _TEXT.get(character, character)
    if character in _LETTERS:
        return f"{{{_LETTERS[character]}}}"
    if character in _MATH:
        return rf"\ensuremath{{{_MATH[character]}}}"
    parts = unicodedata.normalize("NFD", character)
    if re.fullmatch("[A-Za-z].", parts) and parts[1] in _ACCENTS:
        return rf"\{_ACCENTS[parts[1]]}{{{parts[0]}}}"
    return f"{MACRO}{{{ord(character):04X}}}{{{character}}}"
