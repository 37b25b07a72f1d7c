"""Reads hex without offsets: one filter a line, with its name after a "#"."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from topofilter.model.errors import Error, quoted
from topofilter.translate.capture_files import Warn
from topofilter.translate.captures import link_type_of
from topofilter.translate.hex_names import name_in

# What Wireshark puts around a followed stream, and what it and `xxd -i` put around a C array.
_TRIMMING = re.compile(
    r"^(?:=+|(?:Follow|Filter|Node \d): .*|unsigned int \w+ = \d+;)$"
    r"|^[\w ]+\[\d*\] = \{|/\*.{,80}?\*/"
)
_SEPARATORS = re.compile(r"""\\x|[\s\\,:;"'\[\]{}-]+""")
_TOKEN = re.compile(r"(0x)?([0-9a-f]+)", re.IGNORECASE)


class Block(NamedTuple):
    first: int
    last: int
    data: bytes
    name: str | None = None


class _Line(NamedTuple):
    number: int
    digits: str
    comment: str | None


def is_messages(data: bytes) -> bool:
    """Whether `data` starts with a message header, and not an object's.

    The first byte of a message is also the class of the LSP object. But every message type is
    below 16, and there an object has its type, from 1, in the upper four bits.
    """
    return len(data) > 1 and data[0] >> 5 == 1 and data[1] < 16


def is_whole(data: bytes) -> bool:
    """Whether `data` is some messages or some objects, as far as their lengths tell."""
    position = 0
    while position + 4 <= len(data):
        length = int.from_bytes(data[position + 2 : position + 4])
        if length < 4:
            return False
        position += length
    return position == len(data)


def is_hex(line: str) -> bool:
    try:
        return bool(_line(0, line).digits)
    except Error:
        return False


def read_lines(lines: list[str], warn: Warn) -> Iterator[Block]:
    """What each line holds. Lines that break inside an object or a message are joined."""
    numbered = list(enumerate(lines, 1))
    if any(line.startswith("Follow: ") for line in lines[:4]):
        # The two directions of a followed stream take turns, and one is indented.
        numbered.sort(key=lambda item: item[1].startswith("\t"))
    parsed = [line for line in (_line(*item) for item in numbered) if line.digits]
    blocks = list(_blocks(parsed))
    wrapped = any(block.first != block.last for block in blocks)
    held = None
    for block in blocks:
        if held and _may_continue(held, block):
            if wrapped:
                held = Block(held.first, block.last, held.data + block.data, block.name)
                continue
            warn(
                f"line {block.first} is read as a filter of its own; "
                f"if it belongs to line {held.last}, join the two"
            )
        if held:
            yield held
        held = block
    if held:
        yield held


def _line(number: int, line: str) -> _Line:
    text, mark, comment = _TRIMMING.sub("", line).partition("#")
    if mark and "/*" in line:
        comment = line.partition("#")[2]
    words = [word for word in _SEPARATORS.split(text) if word]
    digits: list[str] = []
    for word in words:
        token = _TOKEN.fullmatch(word)
        if not token or (len(token[2]) % 2 and len(words) > 1 and not token[1]):
            fault = "has an odd number of digits" if token else "is not hex"
            done = sum(map(len, digits)) + (0 if token else _hex_prefix(word))
            message = f"byte {done // 2}: {quoted(word)} {fault}"
            if text.lstrip()[:1] in ("<", "{", "[") or ": " in f"{text} ":
                message += "; give PCEP as hex, binary or a capture, and a filter to `encode`"
            raise Error(message, place=f"line {number}")
        digits.append(token[2].zfill(2) if token[1] else token[2])
    return _Line(number, "".join(digits), comment.strip() or None)


def _hex_prefix(word: str) -> int:
    match = _TOKEN.match(word)
    return len(match[2]) if match else 0


def _blocks(lines: list[_Line]) -> Iterator[Block]:
    start, sound = 0, True
    while start < len(lines):
        # A search that fails may have read all the text, so only one is allowed to.
        end = _end_of_whole(lines, start, len(lines) if sound else start + 1)
        if end is None:
            end, sound = _end_of_paragraph(lines, start), False
        *others, last = lines[start:end]
        digits = "".join(line.digits for line in lines[start:end])
        if len(digits) % 2:
            message = f"byte {len(digits) // 2} has one hex digit; a digit is missing or too many"
            raise Error(message, place=f"line {last.number}")
        # Where several lines have a comment, those describe fields and name nothing.
        name = None if any(line.comment for line in others) else name_in(last.comment)
        yield Block(lines[start].number, last.number, bytes.fromhex(digits), name)
        start = end


def _end_of_whole(lines: list[_Line], start: int, stop: int) -> int | None:
    """The index after the fewest lines that make whole objects, whole messages or a frame."""
    first = _bytes(lines[start])
    if first and (is_whole(first) or link_type_of(first) is not None):
        return start + 1
    if lines[start].comment and not is_messages(first) and start + 1 < len(lines):
        following = _bytes(lines[start + 1])
        if len(following) > 4 and following[1] >> 4 == 1 and is_whole(following):
            return None  # A filter that is cut short must not swallow the next.
    pending = ""
    for index in range(start, stop):
        pending += lines[index].digits
        position = 0
        while len(pending) - position >= 8:
            length = 2 * int(pending[position + 4 : position + 8], 16)
            if length < 8:
                return None
            if position + length > len(pending):
                break
            position += length
        if not (pending := pending[position:]):
            return index + 1
    return None


def _end_of_paragraph(lines: list[_Line], start: int) -> int:
    for index in range(start, len(lines) - 1):
        if lines[index].comment or lines[index + 1].number != lines[index].number + 1:
            return index + 1
    return len(lines)


def _bytes(line: _Line) -> bytes:
    return b"" if len(line.digits) % 2 else bytes.fromhex(line.digits)


def _may_continue(one: Block, other: Block) -> bool:
    """Whether two blocks could be one filter: neighbours, with objects of different classes."""
    if one.name is not None or other.first != one.last + 1:
        return False
    ours, theirs = _classes(one.data), _classes(other.data)
    return bool(ours and theirs) and ours.isdisjoint(theirs)


def _classes(data: bytes) -> set[int]:
    classes: set[int] = set()
    position = len(data) if is_messages(data) or not is_whole(data) else 0
    while position < len(data):
        classes.add(data[position])
        position += int.from_bytes(data[position + 2 : position + 4])
    return classes
