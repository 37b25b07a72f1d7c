"""Reads a file's bytes, and finds its encoding."""

import codecs
import os
import re
import sys

from topofilter.model.errors import Error, printable, quoted

Name = str | os.PathLike[str]

MAX_FILE_SIZE = 256 * 2**20

_OTHER_FORMATS = {
    b"\x1f\x8b\x08": "packed with gzip; unpack it",
    b"\xfd7zXZ\0": "packed with xz; unpack it",
    b"\x28\xb5\x2f\xfd": "packed with zstd; unpack it",
    b"\x04\x22\x4d\x18": "packed with lz4; unpack it",
    b"BZh91AY&SY": "packed with bzip2; unpack it",
    b"PK\x03\x04": "a zip archive; unpack it",
    b"snoop\0": "a snoop capture; convert it with `editcap -F pcapng`",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def label(name: Name) -> str:
    """What messages call a file."""
    return "standard input" if os.fspath(name) == "-" else printable(os.fspath(name))


def read_bytes(name: Name) -> bytes:
    """The content of a file, or of standard input for "-"."""
    try:
        if os.fspath(name) == "-":
            content = sys.stdin.buffer.read(MAX_FILE_SIZE + 1)
        else:
            with open(name, "rb") as file:
                content = file.read(MAX_FILE_SIZE + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise Error(f"cannot be read: {reason}", place=label(name)) from None
    if len(content) > MAX_FILE_SIZE:
        raise Error(f"larger than {MAX_FILE_SIZE >> 20} MiB; split it", place=label(name))
    return content


def refuse_other_formats(content: bytes) -> None:
    for mark, what in _OTHER_FORMATS.items():
        if content.startswith(mark):
            raise Error(f"this file is {what}")


def decode_text(content: bytes) -> str:
    """Text in the encoding that the content marks or declares, or else UTF-8. Never a guess."""
    refuse_other_formats(content)
    encoding = _encoding(content)
    try:
        return content.decode(encoding).lstrip("\ufeff")
    except LookupError:
        raise Error(f"unknown encoding {quoted(encoding)}; save the file as UTF-8") from None
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        name = encoding.upper().removesuffix("-SIG")
        message = f"byte {start} is not valid {name}; save the file as UTF-8"
        raise Error(message, place=f"line {content.count(10, 0, start) + 1}") from None


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, the zeros of a first ASCII character show the width and the byte order.
    zeros = tuple(byte == 0 for byte in content[:4])
    if zeros == (True, True, True, False):
        return "utf-32-be"
    if zeros == (False, True, True, True):
        return "utf-32-le"
    if zeros[:2] in ((True, False), (False, True)):
        return "utf-16-be" if zeros[0] else "utf-16-le"
    declared = re.match(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""", content)
    if declared and not declared[1].lower().startswith((b"utf-16", b"utf-32")):
        return declared[1].decode()
    return "utf-8"
