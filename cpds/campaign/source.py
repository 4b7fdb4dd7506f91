"""Users' code in a campaign. It travels as text or pickled, so workers need no file and edits are noticed."""

import hashlib
import os
import pickle
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import cloudpickle

from bnc.settings.loading import load_target
from bnc.settings.targets import LiveTarget, target_of
from cpds.campaign.fingerprint import fingerprint
from cpds.errors import InputError


@dataclass(frozen=True)
class Source:
    location: str
    """The path of a Python file, or the name of an installed module."""
    name: str
    """The object in it."""
    content: bytes = field(repr=False)

    @property
    def is_file(self) -> bool:
        return self.location.endswith(".py")

    @property
    def label(self) -> str:
        """The same wherever the file lies."""
        return f"{Path(self.location).name}:{self.name}"

    def describe(self) -> dict[str, str]:
        return {"name": self.label, "sha256": hashlib.sha256(self.content).hexdigest()}

    def target(self, scratch: Path) -> str:
        """Where this machine finds the object: in the original file if it has that, else in a copy."""
        path = Path(self.location)
        if self.is_file and not _holds(path, self.content):
            path = scratch / self.describe()["sha256"][:12] / path.name
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(self.content)
        return f"{path}:{self.name}"


@dataclass(frozen=True, eq=False)
class PickledSource(Source):
    """An object of the running script or notebook."""

    digest: str

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Source) and self.describe() == other.describe()

    @staticmethod
    def of(target: str, role: str) -> "PickledSource":
        plugin, (location, _, name) = load_target(target, role), target.rpartition(":")
        try:
            return PickledSource(location, name, cloudpickle.dumps(plugin), fingerprint(plugin))
        except (pickle.PicklingError, TypeError, ValueError, RecursionError) as error:
            raise InputError(f"the {role} {name} cannot be sent to a worker: {error}") from None

    @property
    def label(self) -> str:
        return f"{self.location}:{self.name}"

    def describe(self) -> dict[str, str]:
        return {"name": self.label, "sha256": self.digest}

    def target(self, scratch: Path) -> str:
        """A new copy for each run, so that none inherits another's state."""
        return LiveTarget(self.label, pickle.loads(self.content))


def read_source(target: object, folder: Path, role: str) -> Source:
    """The code behind `file.py:object`, `module:object` or an object. It is loaded once, to fail early."""
    target = target_of(target) if callable(target) else target
    location, _, name = str(target).rpartition(":")
    if not (isinstance(target, str) and location and name):
        raise InputError(f"a {role} is written file.py:name or module:name, not {target!r}")
    if location == "__main__" or location.startswith("<"):
        return PickledSource.of(target, role)
    beside = folder / f"{location.replace('.', '/')}.py"
    if location.endswith(".py"):
        location = str((folder / os.path.expanduser(location)).resolve())
    elif os.path.isfile(beside) and location not in sys.modules:
        location = str(beside.resolve())
    load_target(f"{location}:{name}", role)
    origin = location if location.endswith(".py") else getattr(sys.modules.get(location), "__file__", None)
    if origin is None:
        raise InputError(f"the {role} {target} has no file that a worker could load; give its path")
    return Source(location, name, Path(origin).read_bytes())


def _holds(path: Path, content: bytes) -> bool:
    with suppress(OSError):
        return path.read_bytes() == content
    return False
