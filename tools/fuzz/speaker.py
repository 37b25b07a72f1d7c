"""Messages to a live speaker, in either role: it meets no bug, and its state can be printed."""

import asyncio
from contextlib import suppress

from lxml import etree

from tests.speaker import lab as network
from tests.speaker.lab import Lab, only, opening, path
from tools.bench.peers import PCREP, PCREQ, PCRPT, PCUPD, message
from tools.fuzz.samples import filter_objects, no_logged_errors
from topofilter.model.printing import to_xml
from topofilter.pcep.objects import EndPoints, NoPath, Notification, Rp, error_object
from topofilter.pcep.route import Hop, route_object
from topofilter.pcep.stateful import Lsp, Srp

# An input is a byte for the role, then messages between these marks. Their lengths and those of
# their objects are computed, so that most mutations reach what lies behind the framing.
_MESSAGE, _OBJECT = b"\xfe\xfe", b"\xfd\xfd"
_OPEN, _PCNTF, _PCERR, _PCINITIATE = 1, 5, 6, 12
PATIENCE = 0.02  # seconds; routes are computed in a thread


def _written(kind, *parts):
    data = b"".join(bytes(p.to_object() if hasattr(p, "to_object") else p) for p in parts)
    objects = []
    while data:
        length = int.from_bytes(data[2:4])
        objects.append(data[:2] + data[4:length])
        data = data[length:]
    return _OBJECT.join([bytes([kind]), *objects])


def _message(written):
    kind, *objects = written.split(_OBJECT)
    bodies = [(each[:2].ljust(2), each[2:] + bytes(-len(each[2:]) % 4)) for each in objects]
    parts = (head + (4 + len(body)).to_bytes(2) + body for head, body in bodies)
    return message(kind[0] if kind else 2, *parts)


def seeds():
    ends, route = EndPoints(network.A, network.Z), route_object([Hop("10.1.0.2")])
    greeting = [_written(_OPEN, opening(0x1FF)), b""]
    troubles = [
        _written(_PCERR, Srp(1), error_object((24, 1))),
        _written(_PCNTF, Notification(2, 1)),
    ]
    result = []
    for each in filter_objects()[::3]:
        lsp = Lsp(1, "made", delegated=True)
        as_pce = [_written(PCREQ, Rp(1), ends, each), _written(PCRPT, lsp, ends, route, each)]
        as_pce.append(_written(PCRPT, Lsp(0), route_object([])))
        as_pcc = [_written(PCREP, Rp(1), route), _written(PCREP, Rp(1), NoPath(), each)]
        as_pcc.append(_written(PCUPD, Srp(1), lsp, route, each))
        as_pcc.append(_written(_PCINITIATE, Srp(2), Lsp(0, "made"), ends, route, each))
        for role, messages in enumerate((as_pce, as_pcc)):
            result.append(bytes([role]) + _MESSAGE.join([*greeting, *messages, *troubles]))
    return result


async def _answers(wire):
    """The types of the messages that come until the speaker falls silent."""
    answers = set()
    with suppress(TimeoutError):
        while found := await asyncio.wait_for(wire.next(), PATIENCE):
            answers.add(found.type)
    return answers


async def _check_state(site):
    etree.fromstring(f"<data>{to_xml(await site.store.get(()))}</data>")


async def _converse(as_pcc, stream):
    lab, filters = Lab(), [only("blue")]
    try:
        if as_pcc:
            paths = [path("asked", filter="f"), path("given", filter="f", mode="delegate")]
            site = await lab.pcc(await lab.listen(), filters=filters, path=paths)
            wire = await lab._accepted.get()
        else:
            paths = [path(peer="pcc", filter="f", mode="initiate")]
            site = await lab.pce(filters=filters, path=paths)
            wire = await lab.connect(site)
        wire.writer.write(stream)
        answers = await _answers(wire)
        # The session's LSPs go with it, so the state is read on both sides of its end.
        await _check_state(site)
        with suppress(OSError):
            wire.writer.write_eof()
        while await wire.next():
            pass
        await _check_state(site)
        return answers
    finally:
        await lab.close()


def run(data):
    stream = b"".join(map(_message, data[1:].split(_MESSAGE)))
    with no_logged_errors():
        return asyncio.run(_converse(data[:1] == b"\x01", stream))
