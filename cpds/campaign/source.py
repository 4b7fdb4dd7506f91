"""Users' code in a campaign. It travels as text, so workers need no access to it and edits are noticed."""

import hashlib
import os
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from cpds.errors import InputError
from cpds.plugins.loading import load_target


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


def read_source(target: object, folder: Path, role: str) -> Source:
    """The code behind `file.py:object` or `module:object`. It is loaded once, to fail early."""
    location, _, name = str(target).rpartition(":")
    if not (isinstance(target, str) and location and name):
        raise InputError(f"a {role} is written file.py:name or module:name, not {target!r}")
    if location == "__main__":
        raise InputError(f"workers cannot see {name} in the running script; move it to a file of its own")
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
