"""Cuts a TCP byte stream into PCEP messages."""

from topofilter.pcep.reader import Reader
from topofilter.pcep.wire import HEADER_SIZE, Message, read_header, read_message


class Framer:
    """Holds what was fed and not yet taken. An unfinished message is under 64 KiB by its header."""

    def __init__(self) -> None:
        self._buffer = bytearray()
        self.offset = 0
        """Where the next message starts in the stream."""

    @property
    def pending(self) -> int:
        return len(self._buffer)

    def feed(self, data: bytes) -> None:
        self._buffer += data

    def next_message(self) -> Message | None:
        """The next message, or None until all of it is here. Raises FramingError."""
        if len(self._buffer) < HEADER_SIZE:
            return None
        _, length = read_header(bytes(self._buffer[:HEADER_SIZE]), self.offset)
        if len(self._buffer) < length:
            return None
        reader = Reader(bytes(self._buffer[:length]), self.offset)
        del self._buffer[:length]
        self.offset += length
        return read_message(reader)

    def take_rest(self) -> bytes:
        """Give back what was fed and not taken, when the stream stops being PCEP."""
        rest = bytes(self._buffer)
        self._buffer.clear()
        return rest
