"""The one place where files become text."""

import codecs
import gzip
import io
import json
import os
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bnc.text import printable as printable
from bnc.text import quoted as quoted
from cpds.errors import InputError
from cpds.io import limits

FilePath = str | os.PathLike[str]

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BINARY_KINDS = {
    b"PK\x03\x04": "a zip archive or an Excel workbook; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an old Office document, such as .xls; save it as .xlsx or CSV",
    b"\xfd7zXZ": "compressed with xz; unpack it, or use gzip",
    b"BZh91AY": "compressed with bzip2; unpack it, or use gzip",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "rich text; save it as plain text",
}
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")


class InputWarning(UserWarning):
    """The input was read, but perhaps not as its author meant it."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Start the message of any `InputError` raised inside with `place`, a file or a line."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def read_text(path: FilePath) -> str:
    """The text of a file in any common encoding, gzipped or not, with `\\n` for every line end."""
    data = read_bytes(path)
    with naming(path):
        return decode(data, path)


def read_bytes(path: FilePath) -> bytes:
    """The content of a file, unpacked if it is gzipped."""
    too_large = InputError(f"{path}: larger than the limit of {limits.MAX_BYTES >> 20} MiB")
    try:
        if os.stat(path).st_size > limits.MAX_BYTES:
            raise too_large
        with open(path, "rb") as file:
            data = file.read(limits.MAX_BYTES + 1)
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.MAX_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: damaged gzip file ({error})") from None
    except IsADirectoryError:
        raise InputError(f"{path}: a folder, not a file") from None
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    if len(data) > limits.MAX_BYTES:
        raise too_large
    return data


def decode(data: bytes, warn_as: FilePath | None = None) -> str:
    """Decode `data`. If its code page has to be guessed, warn under the name `warn_as`, if given."""
    for magic, kind in _BINARY_KINDS.items():
        if data.startswith(magic):
            raise InputError(f"not a text file: it is {kind}")
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"not a text file, or damaged {encoding.upper()}") from None
        text = _decode_code_page(data, error.start, warn_as)
    text = text.rstrip("\x1a\0")  # the end-of-file mark of DOS, and padding
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"not a text file: line {line} holds a NUL byte")
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.startswith("```"):  # copied from Markdown with its fence
        return re.sub(r"^```\w* *$", "", text, flags=re.M)
    return text


def decode_start(data: bytes) -> str:
    """The first whole lines, to tell a format by. Faults are left for `decode` to name."""
    start = data[:200_000]
    text = re.sub(r"\r+\n?", "\n", start.decode(_wide_encoding(data) or "utf-8", "replace"))
    text = re.sub(r"\A```\w* *$|^``` *$", "", text.replace("\ufeff", "").rstrip("\x1a\0"), flags=re.M)
    return text if len(start) == len(data) else text.rpartition("\n")[0] or text


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of every ASCII character.
    even, odd = data[0:400:2], data[1:400:2]
    if 2 * odd.count(0) > len(odd) and 0 not in even[:8]:
        return "utf-16-le"
    if 2 * even.count(0) > len(even) and 0 not in odd[:8]:
        return "utf-16-be"
    return None


def _decode_code_page(data: bytes, first_bad: int, warn_as: FilePath | None) -> str:
    if declared := _DECLARED.match(data):
        try:
            return data.decode(declared[1].decode())
        except (LookupError, UnicodeError):
            pass  # editors save in another encoding and leave the declaration as it was
    if warn_as is not None and b"\0" not in data:
        line = data.count(b"\n", 0, first_bad) + 1
        warn(f"{warn_as}: line {line} is not UTF-8, so the file was read as Windows-1252")
    # Byte by byte, since a file that two programs have edited may mix both encodings.
    return data.decode(errors="surrogateescape").translate(_WINDOWS_1252)


def parse_json(text: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise InputError(f"the key {quoted(key)} is given twice")
            found[key] = value
        return found

    try:
        return json.loads(text, object_pairs_hook=unique, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON holds a number with too many digits") from None
