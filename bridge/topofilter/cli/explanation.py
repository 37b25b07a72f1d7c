"""Prints explained bytes, in colour on a terminal."""

import os
import sys
from collections.abc import Iterable

from topofilter.cli.output import write
from topofilter.model.errors import printable
from topofilter.translate.explain import Row

_BYTES_PER_LINE = 8
_BYTES_WIDTH = 3 * _BYTES_PER_LINE - 1
_FIELD_WIDTH = 44
# SGR parameters (ECMA-48)
_STYLES = {
    "heading": "1",
    "quiet": "2",
    "part": "1;34",
    "node": "36",
    "exact": "32",
    "narrower": "33",
    "wider": "1;31",
}


def _styled(text: str, style: str) -> str:
    plain = (
        not sys.stdout.isatty() or os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    )
    return text if plain or not text else f"\x1b[{_STYLES[style]}m{text}\x1b[0m"


def print_explanation(
    heading: str, rows: Iterable[Row], notes: Iterable[str], fidelity: str | None = None
) -> None:
    lines = [_styled(printable(heading), "heading")] if heading else []
    lines.append(
        _styled(f"offset  {'bytes':{_BYTES_WIDTH}}  {'field':{_FIELD_WIDTH}}  node", "quiet")
    )
    for row in rows:
        lines += _lines(row)
    if fidelity:
        lines.append(f"fidelity: {_styled(fidelity, fidelity)}")
    lines += [f"note: {printable(note)}" for note in notes]
    write("\n".join(lines) + "\n\n")


def _lines(row: Row) -> list[str]:
    indent = "  " * row.depth
    lines = [f"{'':8}{'':{_BYTES_WIDTH}}  {indent}{_styled(row.part, 'part')}"] if row.first else []
    field = f"{indent}  {row.name}" + (f": {row.meaning}" if row.meaning else "")
    if row.node:
        field = f"{field:{_FIELD_WIDTH}}  {_styled(row.node, 'node')}"
    for start in range(0, len(row.data), _BYTES_PER_LINE):
        offset = _styled(f"{row.offset + start:6}", "quiet")
        data = row.data[start : start + _BYTES_PER_LINE].hex(" ")
        lines.append(f"{offset}  {data}" if start else f"{offset}  {data:{_BYTES_WIDTH}}  {field}")
    return lines
