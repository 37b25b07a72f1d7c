"""The functions that the `topofilter` package exports."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import msgspec

from topofilter.model.errors import Error
from topofilter.model.files import in_file, parse_document, read_bytes, validated
from topofilter.model.printing import compact_json
from topofilter.model.schema import Data
from topofilter.topology.integrity import check_networks
from topofilter.translate.dialects import DEFAULT, Dialects
from topofilter.translate.documents import encode_document
from topofilter.translate.encoder import Translation, refuse_wider
from topofilter.translate.findings import Finder
from topofilter.translate.names import Names
from topofilter.translate.pieces import pieces_of, read_pieces

File = str | os.PathLike[str]
Document = File | bytes | Mapping[str, Any]

_DEFAULTS = Dialects()


class Decoding(msgspec.Struct, frozen=True):
    """The filters in some PCEP."""

    document: dict[str, Any]
    """Instance data in RFC 7951's form, which `encode` and the servers accept."""
    dialects: dict[str, str]
    """The dialect of each filter, by name."""
    notes: tuple[str, ...]
    """What was skipped, ignored or kept unread."""


def validate(*documents: Document, yang_dir: File | None = None) -> dict[str, Any]:
    """The documents as one, merged in order. Raises Error if that is not valid configuration.

    A document is a file's path, a file's content as bytes, or parsed JSON.
    """
    document = _read(documents, yang_dir)
    check_networks(document)
    return document


def encode(
    *documents: Document,
    filter: str | None = None,
    filter_set: str | None = None,
    dialect: str = DEFAULT,
    allow_wider: bool = False,
    mappings: File | None = None,
    yang_dir: File | None = None,
) -> list[Translation]:
    """The PCEP objects for a filter, a filter-set, or every filter of the documents.

    Raises WiderError if a path could break a filter, unless `allow_wider`.
    """
    if filter is not None and filter_set is not None:
        raise Error("give filter or filter_set, and not both")
    chosen = _dialects(mappings)[dialect]
    document = _read(documents, yang_dir, to_translate=True)
    translations = encode_document(document, chosen, filter, filter_set)
    if not allow_wider:
        refuse_wider(translations, "allow_wider=True")
    return translations


def decode(
    pcep: bytes | str | os.PathLike[str],
    *,
    names: Document | None = None,
    dialect: str = "auto",
    mappings: File | None = None,
) -> Decoding:
    """The filters in PCEP objects, messages or a capture.

    A string is hex, bytes are a file's content in any form, and a `pathlib.Path` is a file.
    """
    known = Names() if names is None else Names.from_document(_read([names], to_translate=True))
    finder = Finder(_dialects(mappings), known, dialect)
    notes: list[str] = []
    found = {}
    if isinstance(pcep, os.PathLike):
        pieces = read_pieces(pcep, warn=notes.append)
    else:
        pieces = pieces_of(pcep, warn=notes.append)
    for finding in finder.find(pieces):
        notes += finding.placed_notes
        if finding.decoded:
            found[finding.decoded.filter.name] = finding.decoded.dialect
    return Decoding(finder.document(), found, tuple(notes))


def _dialects(mappings: File | None) -> Dialects:
    return _DEFAULTS if mappings is None else Dialects(Path(mappings))


def _read(
    documents: Sequence[Document], yang_dir: File | None = None, *, to_translate: bool = False
) -> Data:
    parts = []
    for number, document in enumerate(documents, 1):
        name = document if isinstance(document, str | os.PathLike) else f"document {number}"
        with in_file(name):
            data = parse_document(_content(document), name, to_translate=to_translate)
        parts.append((name, data))
    return validated(parts, None if yang_dir is None else Path(yang_dir))


def _content(document: Document) -> bytes:
    if isinstance(document, bytes):
        return document
    if isinstance(document, str | os.PathLike):
        return read_bytes(document)
    try:
        return compact_json(document)
    except (TypeError, ValueError, OverflowError, RecursionError):
        raise Error("a document must be a path, bytes, or data that JSON can hold") from None
