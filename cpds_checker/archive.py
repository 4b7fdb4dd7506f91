"""From the archive to the verdict. Its members are read as text, in memory, and nothing in them is run."""

import io
import math
import os
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple, TypeVar

from cpds_checker import pieces, rows
from cpds_checker.grid import Grid
from cpds_checker.network import Network
from cpds_checker.refusal import Refused, require
from cpds_checker.rules import RULES
from cpds_checker.vipr import Vipr
from cpds_checker.work import allowing, spend

_VERSION = "1"
_MEMBERS = ("claim.txt", "network.txt", "reductions.txt", "placement.txt")
_MALFORMED = (ValueError, LookupError, ArithmeticError)
_DAMAGED = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)

Outcome = TypeVar("Outcome")


class Proved(NamedTuple):
    lower_bound: int | None
    """No placement has fewer PMUs. `None`: there is no placement at all."""
    upper_bound: int | None
    """The PMUs of the archive's placement, if it has one."""
    reductions: int
    searches: int

    def __str__(self) -> str:
        if self.lower_bound is None:
            return "no placement monitors every bus"
        if self.lower_bound == self.upper_bound:
            return f"the optimum is {self.lower_bound}"
        at_most = "" if self.upper_bound is None else f" and at most {self.upper_bound}"
        return f"the optimum is at least {self.lower_bound}{at_most}"


def check(path: str | os.PathLike[str], network: Network | None = None, effort: float = 1) -> Proved:
    """What the archive proves of `network`, or without one of its own. Raises `Refused` otherwise.

    `effort` multiplies the limit on the work.
    """
    return examine(path, network, effort)[1]


def examine(path: str | os.PathLike[str], given: Network | None, effort: float) -> tuple[Network, Proved]:
    """The archive's own network, and what is proved of it."""
    require(effort > 0, "the effort must be a positive number")
    try:
        with zipfile.ZipFile(path) as archive, allowing(size := os.path.getsize(path), effort):
            _confirm_members(archive.infolist(), size)
            claim = _read(archive, "claim.txt", _claim)
            network = _read(archive, "network.txt", Network.read)
            if given is not None:
                network.confirm_same(given)
            return network, _prove(archive, network, claim)
    except (*_DAMAGED, *_MALFORMED) as error:
        raise Refused(f"the archive cannot be read: {str(error)[:200]!a}") from None
    except MemoryError:
        raise Refused("there is too little memory to check it") from None


def size_limit(archive_bytes: int) -> int:
    """The bytes to which all members together may unpack."""
    return min(1 << 30, (1 << 22) + 20 * archive_bytes)


def _prove(archive: zipfile.ZipFile, network: Network, claim: int | None) -> Proved:
    has_placement = "placement.txt" in archive.namelist()
    upper_bound = _read(archive, "placement.txt", network.replay) if has_placement else None

    grid = Grid(network)
    reductions = _read(archive, "reductions.txt", lambda lines: _reduce(grid, lines))
    uncounted = set(grid.near)
    searches = [name for name in archive.namelist() if name.endswith(".vipr")]
    bounds = [_read(archive, name, lambda lines: _search(grid, uncounted, lines)) for name in searches]
    bound = grid.offset + sum(bounds) + len(uncounted & grid.installed)
    require(bound >= (math.inf if claim is None else claim), f"its steps add up to a bound of only {bound}")
    # Only a fault in this checker or in a lemma could lead here, so it must not pass unseen.
    require(upper_bound is None or bound <= upper_bound, f"its own placement refutes the bound of {bound}")
    return Proved(claim, upper_bound, reductions, len(searches))


def _claim(lines: Iterable[str]) -> int | None:
    header, *rest = islice(lines, 3)
    name, version = header.split()
    require(name == "cpds-certificate", "this is no certificate of cpds")
    require(version == _VERSION, f"its format is not version {_VERSION}, so it needs a newer checker")
    (claim,) = rest
    return None if claim == "infeasible" else int(claim.removeprefix("lower_bound "))


def _reduce(grid: Grid, lines: Iterable[str]) -> int:
    steps = 0
    for line in lines:
        name, _, rest = line.partition(" ")
        if name == "replace":
            pieces.replace(grid, rest)
        else:
            buses = [grid.bus(word) for word in rest.split()]
            require(name in RULES, "there is no such rule")
            require(RULES[name].__code__.co_argcount == 1 + len(buses), "the rule takes other buses")
            RULES[name](grid, *buses)
        steps += 1
    return steps


def _search(grid: Grid, uncounted: set[int], lines: Iterable[str]) -> float:
    """A bound on the PMUs at some of the `uncounted` buses, which then are counted."""
    proof = Vipr(lines)
    columns = [rows.read_column(grid, name) for name in proof.names]
    require(len(set(columns)) == len(columns), "two columns mean the same")
    for j, cost in proof.objective.items():
        kind, bus = columns[j][:2]
        require(
            kind == "s" and cost == 1 and bus in uncounted, "the objective must count each PMU at most once"
        )
        uncounted.remove(bus)
    bound = proof.prove(lambda reason, row: rows.confirm(grid, reason, row, columns))
    return math.inf if bound == math.inf else math.ceil(bound)


def _confirm_members(members: list[zipfile.ZipInfo], size: int) -> None:
    """A member is never read beyond the size that it declares."""
    names = [member.filename for member in members]
    require(len(set(names)) == len(names), "two members have the same name")
    for name in _MEMBERS[:3]:
        require(name in names, f"{name} is missing, so this is no certificate of cpds")
    limit = size_limit(size)
    require(sum(member.file_size for member in members) <= limit, f"it unpacks to more than {limit} bytes")
    for member in members:
        is_search = member.filename.endswith(".vipr") and member.filename.isprintable()
        require(is_search or member.filename in _MEMBERS, f"{member.filename[:60]!a} has no place in it")
        require(
            member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED),
            "it is packed in an unusual way",
        )


def _read(archive: zipfile.ZipFile, name: str, reader: Callable[[Iterable[str]], Outcome]) -> Outcome:
    """Runs `reader` on a member's lines, and adds the place to a refusal."""
    place = name

    def lines() -> Iterator[str]:
        nonlocal place
        with io.TextIOWrapper(archive.open(name), "ascii") as text:
            for number, line in enumerate(text, 1):
                place = f"{name}, line {number} ({line[:40].rstrip()!a})"
                spend(20 + 5 * len(line))
                yield line.rstrip("\n")
        place = name

    try:
        return reader(lines())
    except Refused as refusal:
        raise Refused(f"{place}: {refusal}") from None
    except _MALFORMED:
        raise Refused(f"{place}: this is not well-formed") from None
