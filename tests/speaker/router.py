"""What a test needs to play a router."""

from tests.speaker.lab import A, Z, only, path, route
from topofilter.pcep.objects import EndPoints, Rp
from topofilter.pcep.route import Hop, route_object
from topofilter.pcep.stateful import END_OF_SYNC, Lsp, Srp
from topofilter.pcep.wire import Object


def carrier(text, cls=248, mandatory=True):
    return Object(cls, 1, bytes.fromhex(text), mandatory)


ENDS = EndPoints(A, Z)
BLUE, GOLD = carrier("00000000 ffee0004 00000002"), carrier("00000000 ffee0004 00000004")
UNKNOWN_TOPOLOGY = carrier("00000000 ffed0004 00000063")
NO_PROTOCOL = carrier("00000000 ffea0004 00020000")
NOT_RED = carrier("00000001 00000000 00000000 07070000", 9)
NOT_RED_NODE = carrier("00000000 0108c0000202 2001", 17)
THROUGH_GOLD = carrier("0108c0000204 2000", 10)


def ero(color=None):
    return route_object([Hop(address) for address in route(color)] if color else [])


def request(number=1, *objects, ends=ENDS):
    return Rp(number).to_object(), ends.to_object(), *objects


def report(router, *objects, plsp_id=1, srp_id=0, color=None, **fields):
    fields = {"name": f"lsp{plsp_id}", "ends": ENDS, "delegated": True} | fields
    router.send(
        10, Srp(srp_id).to_object(), Lsp(plsp_id, **fields).to_object(), ero(color), *objects
    )


def end_sync(router):
    router.send(10, END_OF_SYNC.to_object(), ero())


async def start(lab, ours=None, **parts):
    site = await lab.pce(**parts)
    router = await lab.router(site, ours)
    end_sync(router)
    return site, router


def initiated(**leaves):
    return {
        "filters": [only("blue")],
        "path": [path(peer="pcc", mode="initiate", filter="f")],
    } | leaves
