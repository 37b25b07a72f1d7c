"""PCEP objects and messages: what decodes is valid, is explained whole, and encodes exactly."""

import topofilter
from tools.bench.peers import PCREQ, PCRPT, message, request, synchronisation
from tools.fuzz.samples import filter_objects
from topofilter.pcep.errors import PcepError
from topofilter.pcep.reader import Reader
from topofilter.pcep.wire import read_objects
from topofilter.translate.dialects import Dialects
from topofilter.translate.explain import explain
from topofilter.translate.names import Names

_DIALECTS = Dialects()


def seeds():
    objects = filter_objects()
    requests = [message(PCREQ, request(1, 2)[4:28], each) for each in objects[::4]]
    reports = [message(PCRPT, synchronisation(1)[4:-16], each) for each in objects[::9]]
    return [*objects, *requests, *reports]


def run(data):
    try:
        objects = read_objects(Reader(data))
        rows = explain(data, objects, _DIALECTS, Names(), None)
        assert b"".join(row.data for row in rows) == data
    except PcepError as error:
        assert 0 <= error.offset <= len(data)
    try:
        decoding = topofilter.decode(data.hex())
    except topofilter.Error:
        return
    for name, dialect in decoding.dialects.items():
        (again,) = topofilter.encode(decoding.document, filter=name, dialect=dialect)
        assert again.fidelity == "exact", again.notes
