"""The one cursor through which all PCEP bytes are read."""

from topofilter.pcep.errors import PcepError


class Reader:
    """Reads big-endian fields of `data`, which starts at `offset` in the whole input.

    `what` names the thing being read, such as "LSPA object", for error messages.
    """

    __slots__ = ("_data", "_position", "_start", "what")

    def __init__(self, data: bytes, offset: int = 0, what: str = "input") -> None:
        self._data = data
        self._start = offset
        self._position = 0
        self.what = what

    def __bool__(self) -> bool:
        return self._position < len(self._data)

    @property
    def offset(self) -> int:
        """Where the next byte lies in the whole input."""
        return self._start + self._position

    @property
    def remaining(self) -> int:
        return len(self._data) - self._position

    def take(self, size: int) -> bytes:
        end = self._position + size
        if not self._position <= end <= len(self._data):
            raise self.error(
                f"{self.what} is cut short: {size} bytes needed, {self.remaining} left"
            )
        chunk = self._data[self._position : end]
        self._position = end
        return chunk

    def skip(self, size: int) -> None:
        self.take(size)

    def rest(self) -> bytes:
        return self.take(self.remaining)

    def sub(self, size: int, what: str) -> "Reader":
        """A reader of the next `size` bytes alone."""
        offset = self.offset
        return Reader(self.take(size), offset, what)

    def u8(self) -> int:
        return self.take(1)[0]

    def u16(self) -> int:
        return int.from_bytes(self.take(2))

    def u32(self) -> int:
        return int.from_bytes(self.take(4))

    def u64(self) -> int:
        return int.from_bytes(self.take(8))

    def end(self) -> None:
        """Refuse leftovers."""
        if self:
            raise self.error(f"{self.what} has {self.remaining} bytes too many")

    def error(self, reason: str) -> PcepError:
        """An error at the cursor, for the caller to raise."""
        return PcepError(reason, self.offset)
