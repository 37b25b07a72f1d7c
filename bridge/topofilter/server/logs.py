"""The log on standard error, as text or JSON, and the audit log in the state folder."""

import json
import logging
import os
from datetime import UTC, datetime
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import Any

from topofilter.model.errors import printable

AUDIT_BYTES = 64 << 20
AUDIT_FILES = 8


class _Formatter(logging.Formatter):
    """One record is one line, whatever a user or a peer has put into it."""

    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        fields = {"time": time, "level": record.levelname.lower(), "logger": record.name}
        fields["message"] = record.getMessage()
        if record.exc_info:
            fields["exception"] = self.formatException(record.exc_info)
        return json.dumps(fields) if self._as_json else printable(" ".join(fields.values()))


class _AuditFile(RotatingFileHandler):
    def _open(self) -> Any:
        descriptor = os.open(self.baseFilename, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o600)
        return open(descriptor, "a", encoding="utf-8")

    def handleError(self, record: logging.LogRecord) -> None:
        logging.getLogger(__name__).error("cannot write to the audit log: %s", record.getMessage())


def configure(as_json: bool, level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(as_json))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("topofilter").setLevel(level.upper())
    logging.captureWarnings(True)


def audit_to(file: Path) -> None:
    audit = logging.getLogger("topofilter.audit")
    audit.setLevel(logging.INFO)
    audit.propagate = False
    audit.addHandler(_AuditFile(file, maxBytes=AUDIT_BYTES, backupCount=AUDIT_FILES))
