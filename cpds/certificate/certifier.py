"""Following a solve, and writing its certificate."""

import io
import math
import threading
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from bnc.arrays import Ints, pointers
from bnc.jit import clock
from bnc.proof import Recorder
from cpds.certificate.journal import reduction_lines
from cpds.certificate.network import network_lines, placement_lines
from cpds.certificate.reasons import Reasons
from cpds.certificate.settings import EXPLAINED_SEPARATORS, UNCERTIFIED, refuse_uncertifiable
from cpds.config.schema import Config
from cpds.errors import InputError
from cpds.instance import Instance
from cpds.io.output import check_writable, write_atomically
from cpds.io.text import FilePath, warn
from cpds.models import Formulation
from cpds.monitoring import Placement
from cpds.reductions import Simplified
from cpds.reductions.naming import lasting_numbers
from cpds_checker.archive import size_limit

FORMAT_VERSION = 1


class _Batch(Protocol):
    members: list[int]
    """The parts that are searched as one instance, in its order."""
    placement: Placement | None


class _Search(NamedTuple):
    batch: _Batch
    formulation: Formulation
    recorder: Recorder


class Certifier:
    """Refuses at once a path that cannot be written, and settings that cannot be certified."""

    obstacles = (UNCERTIFIED,)

    def __init__(self, path: FilePath, config: Config, lower_bound: float = 0) -> None:
        refuse_uncertifiable(config, lower_bound)
        check_writable(path)
        self._path, self._lock = path, threading.Lock()
        self._searches: dict[int, list[_Search]] = {}

    def witness(self, batch: _Batch, formulation: Formulation) -> Recorder:
        """For one search of a batch. Of several, the one that gets furthest is written."""
        search = _Search(batch, formulation, Recorder(formulation.model, EXPLAINED_SEPARATORS))
        with self._lock:
            self._searches.setdefault(batch.members[0], []).append(search)
        return search.recorder

    def write(
        self, instance: Instance, simplified: Simplified | None, placement: Placement | None, bound: float
    ) -> dict[str, Any]:
        """Returns statistics, unless that fails. `simplified` is `None` if some buses are unmonitorable."""
        started = clock()
        members = {"network.txt": _text(network_lines(instance))}
        if placement is not None:
            members["placement.txt"] = _text(placement_lines(instance, placement))
        if simplified is None:
            proved, members["reductions.txt"] = math.inf, "unmonitorable\n"
        else:
            numbers = lasting_numbers(instance, simplified.steps)
            members["reductions.txt"] = _text(reduction_lines(simplified.steps, numbers))
            bounds = [float(part.installed.sum()) for part in simplified.parts]
            for index, (batch, part_bound, text) in enumerate(self._proofs(simplified, numbers[-1]), 1):
                members[f"part{index}.vipr"] = text
                for part in batch.members:
                    bounds[part] = part_bound if part == batch.members[0] else 0
            proved = simplified.offset + sum(bounds)
        claim = "infeasible" if proved == math.inf else f"lower_bound {round(proved)}"
        archive = _packed({"claim.txt": _text([f"cpds-certificate {FORMAT_VERSION}", claim]), **members})
        try:
            write_atomically(self._path, archive)
        except InputError as error:  # a full disk must not cost the answer
            warn(f"{error}; the result has no certificate")
            return {}
        if proved < bound:
            warn(f"in exact arithmetic, the certificate proves a lower bound of only {round(proved)}")
        return {
            "lower_bound": None if proved == math.inf else round(proved),
            "bytes": len(archive),
            "seconds": round(clock() - started, 4),
        }

    def _proofs(self, simplified: Simplified, numbers: Ints) -> Iterator[tuple[_Batch, float, str]]:
        starts = pointers(np.array([part.num_buses for part in simplified.parts], np.int64))
        for _, searches in sorted(self._searches.items()):
            batch, formulation, recorder = max(searches, key=lambda search: search.recorder.expected_bound)
            buses = np.concatenate(
                [simplified.buses[starts[part] : starts[part + 1]] for part in batch.members]
            )
            reasons, proof = Reasons(formulation.layout, numbers[buses]), recorder.proof()
            solution = None if batch.placement is None else formulation.encode(batch.placement)
            text = proof.vipr(solution, reasons.column_names(), reasons.explain)
            if reasons.unexplained:
                warn(
                    "the search used a row that does not follow from the network, so the certificate is void"
                )
            yield batch, proof.bound, text


def _text(lines: Iterable[str]) -> str:
    return "\n".join([*lines, ""])


def _packed(members: dict[str, str]) -> bytes:
    """The same bytes for the same members. They are left unpacked if the checker would suspect a bomb."""
    size = sum(map(len, members.values()))
    for method in (zipfile.ZIP_DEFLATED, zipfile.ZIP_STORED):
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, text in members.items():
                member = zipfile.ZipInfo(name)
                member.external_attr = 0o644 << 16
                archive.writestr(member, text, method, compresslevel=1 if size < 1 << 20 else 4)
        if size <= size_limit(buffer.tell()):
            return buffer.getvalue()
        if size > size_limit(size):
            warn(f"the certificate unpacks to {size} bytes, which is more than the checker reads")
            break
    return buffer.getvalue()
