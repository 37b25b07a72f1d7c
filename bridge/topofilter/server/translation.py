"""The encode and decode operations."""

import asyncio
from collections.abc import Iterable

from topofilter.datastore.operations import Call
from topofilter.datastore.store import Store
from topofilter.datastore.views import value_at
from topofilter.model.bind import bind, unbind
from topofilter.model.bindings import (
    DecodeInput,
    EncodeInput,
    Received,
    TopologyFilter,
    TopologyFilterSet,
)
from topofilter.model.errors import Error, quoted
from topofilter.model.schema import OPERATIONS, Data, Path, find
from topofilter.translate.dialects import Dialects
from topofilter.translate.encoder import encode_filter, encode_set, refuse_wider
from topofilter.translate.explain import Row, explain, explain_translation
from topofilter.translate.findings import Finder
from topofilter.translate.from_yang import FILTER
from topofilter.translate.names import Names, names_used
from topofilter.translate.pieces import pieces_of

FILTER_SET = find(
    "/ietf-network:networks/ietf-topology-filter:topology-filter-sets/topology-filter-set"
)
NAMES = find("/topofilter:bridge/names")
RECEIVED = find("/topofilter:bridge/received")
ENCODE = OPERATIONS.find("/topofilter:encode")
DECODE = OPERATIONS.find("/topofilter:decode")

_MAX_NOTES = 100


def register(store: Store, dialects: Dialects) -> None:
    # One at a time, so that waiting operations do not use up the threads that paths need.
    turn = asyncio.Lock()

    async def encode(data: Data, call: Call) -> Data:
        asked = bind(data, EncodeInput)
        learnt = _learnt(asked.filter, call)
        async with turn:
            return await asyncio.to_thread(_encode, asked, learnt, call, dialects)

    async def decode(data: Data, call: Call) -> Data:
        async with turn:
            return await asyncio.to_thread(_decode, bind(data, DecodeInput), call, dialects)

    store.operations.register(ENCODE, encode)
    store.operations.register(DECODE, decode)


def _encode(
    asked: EncodeInput, learnt: TopologyFilter | None, call: Call, dialects: Dialects
) -> Data:
    if asked.filter_set is None:
        filters = [learnt or _configured(asked.filter or "", call)]
    else:
        filters = [_configured(name, call) for name in _members(asked.filter_set, call)]
    names, dialect = _readable_names(call), dialects[asked.dialect]
    running = Names.of(call.running)
    if any(running.entries(names_used(filter)) for filter in filters):
        _authorize(NAMES.at(), call)
    if asked.filter_set is None:
        translations = [encode_filter(filters[0], dialect, names)]
    else:
        translations = list(encode_set(asked.filter_set, filters, dialect, names))
    if not asked.allow_wider:
        refuse_wider(translations)
    entries = [
        {
            "name": each.name,
            "dialect": each.dialect,
            "fidelity": each.fidelity,
            "note": each.notes,
            "objects": each.hex,
            "field": _fields(explain_translation(each, dialects, names)),
        }
        for each in translations
    ]
    return unbind({"translation": entries}, ENCODE.find("output"))


def _decode(asked: DecodeInput, call: Call, dialects: Dialects) -> Data:
    names, entries = _readable_names(call), []
    notes: list[str] = []
    pieces = pieces_of(asked.objects, warn=notes.append)
    for finding in Finder(dialects, names, asked.dialect).find(pieces):
        if finding.decoded is None:
            notes += finding.placed_notes
        elif not finding.repeated:
            filter = unbind(finding.decoded.filter, FILTER)
            rows = explain(finding.piece.data, finding.objects, dialects, names, asked.dialect)
            entries.append(
                {
                    "name": filter.pop("name"),
                    "dialect": finding.decoded.dialect,
                    "note": finding.notes,
                    "filter": filter,
                    "field": _fields(rows),
                }
            )
    if len(notes) > _MAX_NOTES:
        notes[_MAX_NOTES:] = [f"and {len(notes) - _MAX_NOTES:,} more notes"]
    return unbind({"decoded": entries, "note": notes}, DECODE.find("output"))


def _fields(rows: Iterable[Row]) -> list[Data]:
    return [
        {
            "offset": row.offset,
            "bytes": row.data.hex(),
            "depth": row.depth,
            "part": row.part,
            "name": row.name,
            "meaning": row.meaning or None,
            "node": row.node or None,
        }
        for row in rows
    ]


def _readable_names(call: Call) -> Names:
    return Names.of(call.running) if call.reads_whole(NAMES.at()) else Names()


def _authorize(path: Path, call: Call) -> None:
    if not call.reads_whole(path):
        raise Error("the translation would show data that you may not read", "access-denied")


def _learnt(name: str | None, call: Call) -> TopologyFilter | None:
    if name is None or call.running.entry(FILTER, name):
        return None
    # Not from the IETF list, where the operational datastore fills in the TE defaults.
    if (entry := value_at(call.operational(), RECEIVED.at(name))) is None:
        return None
    _authorize(RECEIVED.at(name), call)
    received = unbind(bind(entry, Received), RECEIVED)
    shape = {node.name: received[node.name] for node in FILTER.children if node.name in received}
    return bind(unbind(shape, FILTER), TopologyFilter)


def _configured(name: str, call: Call) -> TopologyFilter:
    _authorize(FILTER.at(name), call)
    if (entry := call.running.entry(FILTER, name)) is None:
        raise Error(f"there is no topology-filter {quoted(name)}")
    return entry.bound(TopologyFilter)


def _members(name: str, call: Call) -> tuple[str, ...]:
    _authorize(FILTER_SET.at(name), call)
    if (entry := call.running.entry(FILTER_SET, name)) is None:
        raise Error(f"there is no topology-filter-set {quoted(name)}")
    return entry.bound(TopologyFilterSet).topology_filter
