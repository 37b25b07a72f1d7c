"""What `topofilter encode` does. Scripts call it often, and typer takes longer to import than this
takes to run, so a plain call is read here. Help, and every mistake in usage, are left to typer.
"""

import atexit
import gc
from enum import StrEnum
from pathlib import Path
from typing import Any

from topofilter.cli.output import note, write
from topofilter.model.errors import quoted
from topofilter.model.files import read_documents
from topofilter.model.printing import to_json
from topofilter.translate.dialects import NAMES, Dialects
from topofilter.translate.documents import encode_document
from topofilter.translate.encoder import Translation, refuse_wider
from topofilter.translate.hex_names import hex_line
from topofilter.translate.names import Names

_JSON_MEMBERS = ("name", "dialect", "fidelity", "notes", "hex")


class Format(StrEnum):
    HEX = "hex"
    JSON = "json"
    BINARY = "binary"
    PCAP = "pcap"
    EXPLAIN = "explain"


def ran_plain_call(arguments: list[str]) -> bool:
    files: list[str] = []
    given: dict[str, Any] = {}
    words = iter(arguments)
    for word in words:
        if word in ("--filter", "--filter-set", "--dialect", "--format"):
            given[word[2:].replace("-", "_")] = next(words, None)
        elif word == "--allow-wider":
            given["allow_wider"] = True
        elif word == "-" or not word.startswith("-"):
            files.append(word)
        else:
            return False
    plain = (
        bool(files)
        and None not in given.values()
        and not {"filter", "filter_set"} <= given.keys()
        and given.get("dialect", NAMES[0]) in NAMES
        and given.get("format", Format.HEX) in (Format.HEX, Format.JSON)
    )
    if plain:
        # Documents have no cycles, so searching them for some, now or at exit, is wasted time.
        atexit.register(gc.freeze)
        gc.disable()
        try:
            encode(files, **given)
        finally:
            gc.enable()
    return plain


def encode(
    files: list[str],
    filter: str | None = None,
    filter_set: str | None = None,
    dialect: str = NAMES[0],
    allow_wider: bool = False,
    format: Format = Format.HEX,
    mappings: Path | None = None,
    yang_dir: Path | None = None,
) -> None:
    dialects = Dialects(mappings)
    document = read_documents(files, yang_dir, to_translate=True)
    translations = encode_document(document, dialects[dialect], filter, filter_set)
    if not allow_wider:
        refuse_wider(translations, "--allow-wider")
    if not translations:
        note("note: there is no topology-filter to encode")
    if format == Format.EXPLAIN:
        _explain(translations, dialects, Names.from_document(document))
        return
    result = _formatted(translations, format, dialects)
    for translation in translations:
        for text in translation.notes:
            note(f"warning: {quoted(translation.name)}: {text}")
    write(result)


def _formatted(translations: list[Translation], format: Format, dialects: Dialects) -> str | bytes:
    if format == Format.HEX:
        return "".join([hex_line(bytes(each), each.name) + "\n" for each in translations])
    if format == Format.JSON:
        return to_json(
            [{key: getattr(each, key) for key in _JSON_MEMBERS} for each in translations]
        )
    if format == Format.PCAP:
        from topofilter.translate.requests import capture_of

        return capture_of(translations, dialects)
    if len(translations) > 1:
        import typer

        raise typer.BadParameter(
            f"binary cannot keep {len(translations)} filters apart; "
            "choose one with --filter, or use --format pcap"
        )
    return b"".join(map(bytes, translations))


def _explain(translations: list[Translation], dialects: Dialects, names: Names) -> None:
    from topofilter.cli.explanation import print_explanation
    from topofilter.translate.explain import explain_translation

    for each in translations:
        rows = explain_translation(each, dialects, names)
        print_explanation(f"{each.name} ({each.dialect})", rows, each.notes, each.fidelity)
