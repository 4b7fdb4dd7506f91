"""Models in .mps and .lp files. docs/bnc.md says what is read, and what is written."""

import codecs
import errno
import gzip
import os
import warnings
import zlib
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from bnc.files.lp import read_lp
from bnc.files.mps import read_mps
from bnc.files.renaming import with_true_names
from bnc.files.writing import lp_lines, mps_lines
from bnc.model import Model


def read_model(path: str | os.PathLike[str]) -> Model:
    path = Path(path)
    suffix, is_zipped = _format(path)
    try:
        content = gzip.decompress(path.read_bytes()) if is_zipped else path.read_bytes()
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise ValueError(f"{path} cannot be unpacked: {error}") from None
    try:
        draft = (read_lp if suffix == ".lp" else read_mps)(lines := _lines(content))
        model = with_true_names(draft.model(), lines)
    except ValueError as error:
        raise ValueError(f"{path} is not a model in the {suffix} format that bnc solves: {error}") from None
    for first, *others in draft.assumptions.values():
        warnings.warn(f"{path}, {first}" + f" (and {len(others)} more like it)" * bool(others), stacklevel=3)
    return model


def write_model(model: Model, path: str | os.PathLike[str]) -> None:
    """A file that is there is replaced only by a complete one."""
    path = Path(path)
    content = file_content(model, path)
    if not path.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "No such folder", str(path.parent))
    with TemporaryDirectory(dir=path.parent) as folder:
        (written := Path(folder, "model")).write_bytes(content)
        written.replace(path)


def file_content(model: Model, path: Path, comments: Sequence[str] = ()) -> bytes:
    """In the format that the name of `path` asks for."""
    suffix, is_zipped = _format(path)
    sign, lines = ("\\", lp_lines(model)) if suffix == ".lp" else ("*", mps_lines(model))
    content = "\n".join([*(f"{sign} {comment}" for comment in comments), *lines, ""]).encode()
    return gzip.compress(content, mtime=0) if is_zipped else content


def _format(path: Path) -> tuple[str, bool]:
    """The suffix, and whether the file is gzipped."""
    name = path.name.lower()
    suffix = Path(name.removesuffix(".gz")).suffix
    if suffix not in (".lp", ".mps"):
        raise ValueError(f"the name of a model's file must end in .mps, .lp, .mps.gz or .lp.gz: {path}")
    return suffix, name.endswith(".gz")


def _lines(content: bytes) -> list[str]:
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("latin-1")  # which keeps different names apart
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
