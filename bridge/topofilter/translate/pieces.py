"""Turns a file of hex, binary or captured packets into pieces of PCEP. The content shows which."""

import codecs
import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from itertools import groupby
from typing import IO

import msgspec

from topofilter.model.errors import Error
from topofilter.model.text import MAX_FILE_SIZE, Name, decode_text, label, refuse_other_formats
from topofilter.translate.capture_files import Frame, Read, Warn, is_capture, read_frames
from topofilter.translate.captures import find_messages, link_type_of
from topofilter.translate.hex_lines import Block, is_hex, is_messages, is_whole, read_lines
from topofilter.translate.hexdump import read_dumps, starts_dump

__all__ = ["Piece", "is_messages", "pieces_of", "read_pieces"]

Progress = Callable[[int, int | None], None]

_PROGRESS_STEP = 2**20
_GZIP = b"\x1f\x8b\x08"
_TEXT_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")


class Piece(msgspec.Struct, frozen=True):
    """Objects or messages. A `captured` piece is exactly one message."""

    data: bytes
    place: str = ""
    name: str | None = None
    captured: bool = False


def _silent(text: str) -> None:
    pass


def read_pieces(
    name: Name, *, warn: Warn = _silent, progress: Progress | None = None
) -> Iterator[Piece]:
    """The pieces in a file, or in standard input for "-". A capture may have any size.

    `progress` is told now and then how many bytes have been read, and the file's size if known.
    """
    piped = os.fspath(name) == "-"
    try:
        with nullcontext(sys.stdin.buffer) if piped else open(name, "rb") as file:
            size = None if piped else os.fstat(file.fileno()).st_size or None
            yield from _from_file(_Counted(file, size, progress), warn)
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise Error(f"cannot be read: {reason}", place=label(name)) from None


def pieces_of(content: bytes | str, *, warn: Warn = _silent) -> Iterator[Piece]:
    """The pieces in a file's content. A string is hex in any of its forms."""
    if isinstance(content, str):
        return _from_text(content, warn)
    return _from_file(_Counted(io.BytesIO(content), None, None), warn)


class _Counted:
    """A file that reports how far it has been read. Its start is known, even if it is a pipe."""

    def __init__(self, file: IO[bytes], size: int | None, progress: Progress | None) -> None:
        self._file, self._size, self._progress = file, size, progress
        self.start = self._ahead = file.read(len(_GZIP))
        self._done = self._reported = 0

    def read(self, size: int) -> bytes:
        data, self._ahead = self._ahead[:size], self._ahead[size:]
        data += self._file.read(size - len(data))
        self._done += len(data)
        if self._progress and self._done - self._reported >= _PROGRESS_STEP:
            self._reported = self._done
            self._progress(self._done, self._size)
        return data

    def seek(self, offset: int) -> int:
        raise io.UnsupportedOperation


def _from_file(file: _Counted, warn: Warn) -> Iterator[Piece]:
    read = _unzipped(file) if file.start == _GZIP else file.read
    start = read(12)
    if is_capture(start):
        yield from _from_frames(read_frames(start, read, warn), warn)
        return
    refuse_other_formats(start)
    content = start + read(MAX_FILE_SIZE)
    if len(content) > MAX_FILE_SIZE:
        raise Error(f"larger than {MAX_FILE_SIZE >> 20} MiB, and not a capture; split it")
    raw = content[:4096].decode("latin-1")
    binary = not content.startswith(_TEXT_MARKS) and _CONTROL.search(raw)
    try:
        text = decode_text(content)
    except Error as error:
        if not binary:
            # Comments and a dump's text column may be in any encoding. A name must be right.
            if content.startswith(_TEXT_MARKS):
                raise
            for piece in _from_text(content.decode(errors="replace"), warn):
                if "\ufffd" in (piece.name or ""):
                    raise error from None
                yield piece
            return
        text = "\0"
    if binary and (_CONTROL.search(text) or not any(map(str.isdigit, text[:4096]))):
        yield from _from_blocks([Block(0, 0, content)], warn)
    else:
        yield from _from_text(text, warn)


def _unzipped(file: _Counted) -> Read:
    archive = gzip.GzipFile(fileobj=file, mode="rb")

    def read(size: int) -> bytes:
        try:
            return archive.read(size)
        except (EOFError, gzip.BadGzipFile, zlib.error):
            message = "the gzip file is damaged or cut short; unpack what is left with zcat"
            raise Error(message, place=f"byte {archive.tell()}") from None

    return read


def _from_text(text: str, warn: Warn) -> Iterator[Piece]:
    lines = re.split(r"\r\n|\r|\n", text.lstrip("\ufeff").rstrip("\x1a"))
    first = next((line for line in lines if starts_dump(line) or is_hex(line)), "")
    if starts_dump(first):
        blocks = [Block(line, line, data) for line, data in read_dumps(lines)]
    else:
        blocks = list(read_lines(lines, warn))
    if not blocks:
        raise Error("there are no bytes to decode; give PCEP as hex, binary or a capture")
    yield from _from_blocks(blocks, warn)


def _from_blocks(blocks: Iterable[Block], warn: Warn) -> Iterator[Piece]:
    """Bytes that were dumped are mostly PCEP, but may be whole frames or a whole capture."""
    links = ((None if is_whole(b.data) else link_type_of(b.data), b) for b in blocks)
    for framed, group in groupby(links, lambda item: item[0] is not None):
        if framed:
            frames = (Frame(_place(b) or "packet 1", link or 0, b.data) for link, b in group)
            yield from _from_frames(frames, warn)
            continue
        for _, block in group:
            if is_capture(block.data[:12]):
                file = io.BytesIO(block.data)
                yield from _from_frames(read_frames(file.read(12), file.read, warn), warn)
            else:
                yield Piece(block.data, _place(block), block.name)


def _from_frames(frames: Iterable[Frame], warn: Warn) -> Iterator[Piece]:
    for place, message in find_messages(frames, warn):
        yield Piece(message, place, captured=True)


def _place(block: Block) -> str:
    if block.first != block.last:
        return f"lines {block.first}-{block.last}"
    return f"line {block.first}" if block.first else ""
