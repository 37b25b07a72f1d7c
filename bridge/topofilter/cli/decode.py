"""`topofilter decode`."""

import sys
import time
from enum import StrEnum
from typing import Annotated

import typer

from topofilter.cli.options import MappingsOption
from topofilter.cli.output import note, write
from topofilter.model.errors import Error
from topofilter.model.files import in_file, read_documents
from topofilter.model.printing import to_json, to_xml, to_yaml
from topofilter.translate.dialects import NAMES, Dialects
from topofilter.translate.findings import Finder, Finding
from topofilter.translate.names import Names
from topofilter.translate.pieces import read_pieces

_SHOWN_NOTES = 100
# On a terminal the line is rewritten. In a log, each report stays.
_PROGRESS_SECONDS = {True: 0.25, False: 2.0}


class Format(StrEnum):
    JSON = "json"
    XML = "xml"
    YAML = "yaml"
    EXPLAIN = "explain"


_PRINTERS = {Format.JSON: to_json, Format.XML: to_xml, Format.YAML: to_yaml}


def _known_dialect(name: str) -> str:
    if name not in ("auto", *NAMES):
        raise typer.BadParameter(f"use one of: auto, {', '.join(NAMES)}")
    return name


def command(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="PCEP objects or messages as hex, binary, pcap or pcapng; - is standard input.",
        ),
    ],
    names: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Instance data that names the numbers on the wire."),
    ] = None,
    dialect: Annotated[
        str,
        typer.Option(
            metavar=f"[auto|{'|'.join(NAMES)}]",
            callback=_known_dialect,
            help="auto tells it from the bytes.",
        ),
    ] = "auto",
    format: Annotated[Format, typer.Option(help="explain shows every field.")] = Format.JSON,
    mappings: MappingsOption = None,
) -> None:
    """Translate PCEP objects, messages or a capture to topology filters.

    Example: topofilter encode examples/filters.json | topofilter decode - --format yaml
    """
    if file == names == "-":
        raise typer.BadParameter("FILE and --names cannot both be standard input")
    dialects = Dialects(mappings)
    known = Names.from_document({} if names is None else read_documents([names], to_translate=True))
    finder, report = Finder(dialects, known, dialect), _Report()
    with in_file(file):
        try:
            pieces = read_pieces(file, warn=report.note, progress=report.progress)
            for finding in finder.find(pieces, report.skip):
                if format == Format.EXPLAIN:
                    report.clear()
                    _explain(finding, dialects, known, dialect)
                else:
                    report.found(finding)
        finally:
            report.finish()
        if format != Format.EXPLAIN:
            write(_PRINTERS[format](finder.document()))
        if report.dialects:
            note(f"note: read as {', '.join(report.dialects)}")
        if report.skipped:
            raise Error(f"malformed messages were skipped: {report.skipped:,}; the rest is decoded")
    if not finder.filters:
        note("note: there is no filter in this input")


class _Report:
    """Progress and notes, on standard error."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._reported = time.monotonic()
        self._showing = False
        self._notes = 0
        self.dialects: dict[str, None] = {}
        self.skipped = 0

    def progress(self, done: int, size: int | None) -> None:
        if time.monotonic() - self._reported < _PROGRESS_SECONDS[self._terminal]:
            return
        self._reported = time.monotonic()
        text = f"read {done >> 20:,} MiB" + (f" ({100 * done // size}%)" if size else "")
        self._showing = self._terminal
        print(text, end="\r" if self._terminal else "\n", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._showing:
            print("\x1b[K", end="", file=sys.stderr, flush=True)
            self._showing = False

    def note(self, text: str, kind: str = "note") -> None:
        self._notes += 1
        if self._notes <= _SHOWN_NOTES:
            self.clear()
            note(f"{kind}: {text}")

    def found(self, finding: Finding) -> None:
        for text in finding.placed_notes:
            self.note(text)
        if finding.decoded:
            self.dialects[finding.decoded.dialect] = None

    def skip(self, error: Error) -> None:
        self.skipped += 1
        self.note(str(error), "warning")

    def finish(self) -> None:
        self.clear()
        if self._notes > _SHOWN_NOTES:
            more = self._notes - _SHOWN_NOTES
            note(f"note: {more:,} more notes are left out; --format explain has each message's")


def _explain(finding: Finding, dialects: Dialects, names: Names, dialect: str) -> None:
    from topofilter.cli.explanation import print_explanation
    from topofilter.translate.explain import explain, explain_header

    data, decoded = finding.piece.data, finding.decoded
    rows = explain_header(data, finding.message) if finding.message else []
    rows += explain(data, finding.objects, dialects, names, dialect)
    what = f"{decoded.filter.name} ({decoded.dialect})" if decoded else "no filter"
    print_explanation(": ".join(filter(None, (finding.piece.place, what))), rows, finding.notes)
