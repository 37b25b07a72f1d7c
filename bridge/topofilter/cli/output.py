"""Results go to standard output, and notes to standard error."""

import sys

from topofilter.model.errors import printable


def write(result: str | bytes) -> None:
    """To standard output. Text is UTF-8 whatever the locale, so that it can be read back."""
    sys.stdout.buffer.write(result.encode() if isinstance(result, str) else result)


def note(text: str) -> None:
    print(printable(text), file=sys.stderr)
