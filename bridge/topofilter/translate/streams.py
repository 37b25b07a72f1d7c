"""Puts one direction of a TCP connection in order, and finds the PCEP messages in it."""

import heapq
import re
from collections.abc import Callable, Iterator

from topofilter.pcep.codepoints import MessageType
from topofilter.pcep.errors import PcepError
from topofilter.pcep.reader import Reader
from topofilter.pcep.wire import HEADER_SIZE, read_header, read_message

MAX_REORDERED = 8 * 2**20
"""How much may wait behind a missing segment, before that one counts as lost."""

_SEGMENT_OVERHEAD = 200

# A bare header with a header or nothing behind it, or a header and the start of an object's.
_MESSAGE_START = re.compile(
    rb"\x20(?:[\x02\x0d]\x00\x04(?![^\x16\x20])|[\x01\x03-\x0c]..[^\x00][\x10-\x13\x20-\x23])",
    re.DOTALL,
)
_START_SIZE = 6

Found = Iterator[tuple[str, bytes]]
"""Messages, each with the place of the segment that completed it."""


def distance(start: int, sequence: int) -> int:
    """How far one sequence number lies after another, or before it (RFC 9293 section 3.4)."""
    return (sequence - start + 2**31) % 2**32 - 2**31


class Stream:
    """`first` is the sequence number of the first byte, and `opened` says that a SYN gave it.

    A stream is PCEP by its port or once it shows a message. Only then are its losses reported.
    """

    def __init__(self, first: int, opened: bool, pcep: bool, warn: Callable[[str, str], None]):
        self.first = first
        self.opened = opened
        self._pcep = pcep
        self._warn = warn
        self._place = ""
        self._position = 0
        self._sent = 0
        self._waiting: list[tuple[int, bytes, str]] = []
        self._waiting_size = 0
        self._buffer = bytearray()
        self._at_start = True
        self._in_step = False
        self._skipped = 0
        self._last_type = 0
        self._ignored = False

    @property
    def held(self) -> int:
        """Roughly the memory in use."""
        return self._waiting_size + len(self._buffer)

    def add(self, sequence: int, data: bytes, size: int, place: str) -> Found:
        """Take a segment that had `size` bytes, of which `data` was captured."""
        if self._ignored:
            return
        start = self._position + distance(self.first + self._position, sequence)
        # A FIN takes up a number, so an empty segment may lie one past the last byte.
        self._sent = max(self._sent, start + size if size else start - 1)
        if not data:
            return
        if start < 0 and len(data) > 1:
            self._report(
                f"{min(-start, len(data)):,} bytes came too late to be put in order", place
            )
        heapq.heappush(self._waiting, (start, data, place))
        self._waiting_size += len(data) + _SEGMENT_OVERHEAD
        while self._waiting and self._waiting[0][0] <= self._position:
            yield from self._advance(place)
        while self._waiting and (
            self._waiting_size > MAX_REORDERED or self._waiting[0][0] <= self._position
        ):
            yield from self._advance()

    def finish(self) -> Found:
        """Stop waiting for what is missing."""
        while self._waiting:
            yield from self._advance()
        yield from self._break_off()
        if self._sent > self._position:
            self._report(f"the last {self._sent - self._position:,} bytes were not captured")

    def _advance(self, completed_by: str | None = None) -> Found:
        start, data, place = heapq.heappop(self._waiting)
        self._waiting_size -= len(data) + _SEGMENT_OVERHEAD
        if start > self._position:
            yield from self._break_off()
            self._report(f"the {start - self._position:,} bytes before were not captured", place)
            self._position = start
        if (fresh := data[self._position - start :]) and not self._ignored:
            self._place = completed_by or place
            self._position += len(fresh)
            self._buffer += fresh
            yield from self._messages(final=False)

    def _break_off(self) -> Found:
        yield from self._messages(final=True)
        if self._in_step and self._buffer:
            self._report(f"a message breaks off after {len(self._buffer):,} bytes and is left out")
        else:
            self._skipped += len(self._buffer)
        self._report_skipped()
        self._buffer.clear()
        self._at_start = self._in_step = False

    def _messages(self, final: bool) -> Found:
        while len(self._buffer) >= HEADER_SIZE and (self._in_step or self._find_start(final)):
            try:
                kind, length = read_header(bytes(self._buffer[:HEADER_SIZE]))
            except PcepError:
                if self._last_type == MessageType.STARTTLS:
                    self._report("the session goes on in TLS, which cannot be read")
                    self._ignore()
                self._in_step = False
                continue
            if len(self._buffer) < length:
                return
            message = bytes(self._buffer[:length])
            del self._buffer[:length]
            self._last_type, self._at_start = kind, False
            yield self._place, message

    def _find_start(self, final: bool) -> bool:
        """Drop what comes before the first sure start of a message. False if there is none yet."""
        while match := _MESSAGE_START.search(self._buffer):
            self._skip(match.start())
            if self._ignored:
                return False
            length = int.from_bytes(self._buffer[2:HEADER_SIZE])
            # Where a message is due, even a malformed one counts: its fault is worth reporting.
            due = self._pcep and self._at_start
            if not due and len(self._buffer) < length and length % 4 == 0 and not final:
                return False
            if length >= HEADER_SIZE and (due or _well_formed(bytes(self._buffer[:length]))):
                self._pcep = self._in_step = True
                self._report_skipped()
                return True
            self._skip(1)
        self._skip(len(self._buffer) - _START_SIZE + 1)
        return False

    def _skip(self, size: int) -> None:
        if size > 0:
            if self.opened and self._at_start and not self._pcep:
                self._ignore()
            del self._buffer[:size]
            self._skipped += size
            self._at_start = False

    def _ignore(self) -> None:
        self._ignored, self._pcep = True, False
        self._buffer.clear()
        self._waiting.clear()
        self._waiting_size = 0

    def _report_skipped(self) -> None:
        if self._skipped:
            self._report(f"{self._skipped:,} bytes that are no whole message are left out")
            self._skipped = 0

    def _report(self, text: str, place: str | None = None) -> None:
        if self._pcep:
            self._warn(place or self._place, text)


def _well_formed(message: bytes) -> bool:
    try:
        read_message(Reader(message))
    except PcepError:
        return False
    return True
