"""Message framing, RFC 6242 section 4: bytes in, messages out."""

import re
from typing import NamedTuple

END_OF_MESSAGE = b"]]>]]>"
END_OF_CHUNKS = b"\n##\n"

_HEADER = re.compile(rb"\n#(#|[1-9][0-9]{0,9})\n")
_PART_OF_HEADER = re.compile(rb"(\n(#(#|[1-9][0-9]{0,9})?)?)?")
_CHUNK = 16 << 10
_KEPT_OF_OVERSIZED = 2048


class FramingError(Exception):
    """The stream cannot be followed any further."""


class Oversized(NamedTuple):
    """A message has passed the limit. The rest of it will be skipped."""

    start: bytes


def frame(message: bytes, chunked: bool) -> bytes:
    if not chunked:
        return message + END_OF_MESSAGE
    # ncclient decodes each chunk by itself, and takes quadratic time over a long one.
    parts, start = [], 0
    while start < len(message):
        end = min(start + _CHUNK, len(message))
        while end < len(message) and message[end] & 0xC0 == 0x80:
            end += 1
        parts += [b"\n#%d\n" % (end - start), message[start:end]]
        start = end
    return b"".join([*parts, END_OF_CHUNKS])


class Framer:
    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.chunked: bool | None = None
        """None until the hello is in, which some clients send chunked by mistake."""
        self._input = bytearray()
        self._message = bytearray()
        self._chunk_left = 0
        self._started = self._skipping = False

    @property
    def unread(self) -> int:
        return len(self._input)

    def feed(self, data: bytes) -> None:
        self._input += data

    def next(self) -> bytes | Oversized | None:
        """The next message, or None until more has been fed."""
        while True:
            if self.chunked is None:
                if len(self._input) < 2:
                    return None
                self.chunked = self._input.startswith(b"\n#")
            complete = self._read_chunks() if self.chunked else self._read_to_delimiter()
            result: bytes | Oversized | None = None
            if len(self._message) > self.limit and not self._skipping:
                result, self._skipping = Oversized(bytes(self._message[:_KEPT_OF_OVERSIZED])), True
            elif complete and not self._skipping:
                result = bytes(self._message)
            if complete or self._skipping:
                self._message.clear()
            if complete:
                self._started = self._skipping = False
            if result is not None or not complete:
                return result

    def _read_to_delimiter(self) -> bool:
        end = self._input.find(END_OF_MESSAGE)
        if end < 0:
            self._take(max(len(self._input) - len(END_OF_MESSAGE) + 1, 0))
            return False
        self._take(end)
        del self._input[: len(END_OF_MESSAGE)]
        return True

    def _read_chunks(self) -> bool:
        while True:
            self._chunk_left -= self._take(self._chunk_left)
            # Scripts tend to put a line break of their own after a message.
            while not self._started and self._input.startswith((b"\n\n", b"\r\n")):
                del self._input[0]
            header = _HEADER.match(bytes(self._input[:13]))
            if header is None:
                if _PART_OF_HEADER.fullmatch(self._input[:14]) or self._input == b"\r":
                    return False
                found = bytes(self._input[:13])
                raise FramingError(
                    f"expected a chunk header such as \\n#123\\n, but found {found!r}; "
                    "to end messages with ]]>]]> instead, offer only base:1.0 in the hello"
                )
            del self._input[: header.end()]
            if header[1] == b"#":
                if not self._started:
                    raise FramingError("a message needs at least one chunk")
                return True
            self._started, self._chunk_left = True, int(header[1])
            if self._chunk_left >= 2**32:
                raise FramingError("a chunk cannot be longer than 4294967295 bytes")

    def _take(self, count: int) -> int:
        count = min(count, len(self._input))
        self._message += self._input[:count]
        del self._input[:count]
        return count
