"""Reads dumps that have a column of offsets: xxd, hexdump, od, tcpdump and Wireshark's."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from topofilter.model.errors import Error, quoted
from topofilter.model.text import MAX_FILE_SIZE

_ROW = re.compile(r"(\s*)(?:0x)?([0-9a-f]{4,16})(?:(:?)\s+(\S.*))?", re.IGNORECASE)
_GROUP = re.compile(r"((?:[0-9a-f]{2})+)(\s+|$)", re.IGNORECASE)
_RULE = re.compile(r"\s*(=*|#.*)")
_BITS = re.compile(r"\s+(?:[01.]{4} )+= ")  # a field in Wireshark's packet details
# Wireshark repeats what it has reassembled, under this heading, after the frame itself.
_REPEAT = re.compile(r"Reassembled .*\(\d+ bytes\):")


class _Row(NamedTuple):
    line: int
    offset: str
    data: bytes
    after_star: bool


def starts_dump(line: str) -> bool:
    """Whether a line has an offset and bytes. No PCEP starts with a zero byte, as offsets do."""
    row = _ROW.fullmatch(line.rstrip())
    group = row and row[4] and _GROUP.match(row[4])
    if not row or not group:
        return False
    return row[2].startswith("00") and (bool(row[3]) or len(group[1]) < len(row[2]))


def read_dumps(lines: list[str]) -> Iterator[tuple[int, bytes]]:
    """The first line and the bytes of each dump. A new one starts where the offset is zero."""
    room = MAX_FILE_SIZE
    for rows in _dumps(lines):
        data = _joined(rows, room)
        room -= len(data)
        if data:
            yield rows[0].line, data


def _dumps(lines: list[str]) -> list[list[_Row]]:
    dumps: list[list[_Row]] = []
    # A followed stream shows its two directions at two indents, each with offsets of its own.
    latest: dict[bool, list[_Row]] = {}
    stray: tuple[int, str] | None = None
    star = repeat = False
    for number, line in enumerate(map(str.rstrip, lines), 1):
        if _RULE.fullmatch(line):
            continue
        if line.strip() == "*":
            star = True
        elif (row := _ROW.fullmatch(line)) and not _BITS.match(line):
            indented = bool(row[1])
            if not int(row[2], 16) or not latest:
                latest[indented] = []
                if not repeat:
                    dumps.append(latest[indented])
            elif stray:
                raise _not_a_row(*stray)
            rows = latest.get(indented, latest.get(not indented, []))
            rows.append(_Row(number, row[2], _row_bytes(row, number), star))
            stray, star, repeat = None, False, False
        else:
            stray, repeat = stray or (number, line), bool(_REPEAT.match(line))
    if stray:
        raise _not_a_row(*stray)
    if star:
        raise Error('the dump ends at a "*"; copy its last offset too', place=f"line {len(lines)}")
    return dumps


def _not_a_row(number: int, line: str) -> Error:
    message = f"{quoted(line.strip())} is not a row of the dump; remove it"
    return Error(message, place=f"line {number}")


def _row_bytes(row: re.Match[str], number: int) -> bytes:
    text, position, data = row[4] or "", 0, b""
    while position < len(text):
        group = _GROUP.match(text, position)
        if not group:
            message = f"{quoted(text[position:].split()[0])} is not hex"
            raise Error(message, place=f"line {number}")
        # Plain hexdump and od -x print 16-bit numbers, least significant byte first.
        swapped = len(row[2]) == 7 and len(group[1]) == 4 and not row[3]
        data += bytes.fromhex(group[1])[:: -1 if swapped else 1]
        position = group.end()
        if not swapped and len(group[2]) > 1 and len(text) - position <= len(data) + 2:
            # What follows is short enough for the text column, unless it is the row's second half.
            halfway = len(data) == 8 and len(group[1]) == len(group[2]) == 2
            if not (halfway and _GROUP.match(text, position)):
                break
    return data


def _joined(rows: list[_Row], room: int) -> bytes:
    failures = []
    for base in (16, 8, 10):
        try:
            return _joined_in_base(rows, base, room)
        except ValueError:
            continue
        except Error as error:
            failures.append(error)
    raise failures[0]


def _joined_in_base(rows: list[_Row], base: int, room: int) -> bytes:
    start = int(rows[0].offset, base)
    data, previous = bytearray(), b""
    for row in rows:
        missing = int(row.offset, base) - start - len(data)
        if row.after_star and previous and missing > 0 and missing % len(previous) == 0:
            if len(data) + missing > room:
                message = f"the dump stands for more than {MAX_FILE_SIZE >> 20} MiB; split it"
                raise Error(message, place=f"line {row.line}")
            data += previous * (missing // len(previous))
        elif missing == -1 and not row.data and data[-1] == 0:
            del data[-1]  # A dump of 16-bit numbers fills up the last one.
        elif missing:
            message = (
                f"offset {row.offset} does not follow the {len(data):,} bytes before it; "
                "a row is missing, repeated or cut"
            )
            raise Error(message, place=f"line {row.line}")
        data += row.data
        previous = row.data
    return bytes(data)
