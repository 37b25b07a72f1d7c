"""`serve --capture`: the PCEP traffic as pcap, in the clear even where TLS carries it."""

import contextlib
import logging
import os
import time
from collections.abc import Iterator
from pathlib import Path

from topofilter.model.errors import Error
from topofilter.pcep.codepoints import PORT
from topofilter.pcep.pcap import Endpoint, PcapWriter

_log = logging.getLogger(__name__)


class Capture:
    def __init__(self, path: Path) -> None:
        try:
            descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
            # Unbuffered, so that the file can be read while the bridge runs or after it is killed.
            self._file = os.fdopen(descriptor, "wb", buffering=0)
            self._writer = PcapWriter(self._file)
        except OSError as error:
            raise Error(f"cannot write the capture file {path}: {error.strerror}") from None

    def connect(self, pcc: Endpoint, pce_address: str) -> tuple[Endpoint, Endpoint]:
        """The two ends as they are written: analysers know PCEP only by the PCE's usual port."""
        pce = (pce_address, PORT)
        if pcc == pce:
            pce = (pce_address, PORT + 1)
        if not self._file.closed:
            with self._giving_up_on_error():
                self._writer.connect(pcc, pce, time.time())
        return pcc, pce

    def write(self, source: Endpoint, destination: Endpoint, data: bytes) -> None:
        if not self._file.closed:
            with self._giving_up_on_error():
                self._writer.write(source, destination, data, time.time())

    def forget(self, one: Endpoint, other: Endpoint) -> None:
        self._writer.forget(one, other)

    def close(self) -> None:
        self._file.close()

    @contextlib.contextmanager
    def _giving_up_on_error(self) -> Iterator[None]:
        """A full disk ends the capture, not the sessions."""
        try:
            yield
        except OSError as error:
            _log.error("the PCEP capture has stopped: %s", error.strerror)
            self.close()
