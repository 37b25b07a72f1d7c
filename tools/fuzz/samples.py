"""What several targets share."""

import json
import logging
from contextlib import contextmanager
from pathlib import Path

_VECTORS = Path(__file__).parents[2] / "tests/translate/vectors.json"


def filter_objects():
    """The bytes of many filters, in every dialect."""
    cases = json.loads(_VECTORS.read_text())["cases"]
    return sorted({bytes.fromhex(v["hex"]) for case in cases for v in case["objects"].values()})


@contextmanager
def no_logged_errors():
    """The servers contain their own bugs, and log them."""
    records, root = [], logging.getLogger()
    handler = logging.Handler(logging.ERROR)
    handler.emit = records.append
    root.addHandler(handler)
    try:
        yield
    finally:
        root.removeHandler(handler)
    assert not records, logging.Formatter().format(records[0])
