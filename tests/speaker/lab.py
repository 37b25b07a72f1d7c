"""Speakers in this process, a small network, and a peer that is driven byte by byte."""

import asyncio
import time

from topofilter.datastore.store import Store
from topofilter.model.marks import OPERATION, Marked
from topofilter.pcep.framing import Framer
from topofilter.pcep.open import Open, SegmentRouting, Stateful
from topofilter.pcep.wire import Message, Tlv
from topofilter.server import topologies
from topofilter.speaker import tables
from topofilter.speaker.limits import SpeakerLimits
from topofilter.speaker.service import Speaker
from topofilter.translate.dialects import Dialects

DIALECTS = Dialects()
A, Z = "192.0.2.1", "192.0.2.9"
BITS = {"red": 0, "blue": 1, "gold": 2}
COSTS = {"red": 20, "blue": 40, "gold": 60}


def route(color):
    return [f"10.{BITS[color]}.{leg}.2" for leg in (0, 1)]


def link(color, leg, **changes):
    """From a to z there are three ways of two links, each through a node named for its color."""
    bit = BITS[color]
    source, destination = ("a", color) if leg == 0 else (color, "z")
    own = {
        "affinity": [color],
        "te-metric": COSTS[color] // 2,
        "igp-metric": 10,
        "delay": 300 - 100 * bit,
        "bandwidth": str(10 ** (bit + 6)),
        "remote-address": route(color)[leg],
        "adjacency-sid": 24000 + 10 * bit + leg,
        "learnt-from": [{"source-id": "isis", "instance-id": "0", "division-id": 2}],
    } | changes
    return {
        "link-id": f"{source}-{destination}",
        "source": {"source-node": source},
        "destination": {"dest-node": destination},
    } | {f"topofilter-topology:{name}": value for name, value in own.items()}


def node(name, number):
    return {
        "node-id": name,
        "topofilter-topology:router-id": [
            f"192.0.2.{number}",
            f"127.0.1.{number}",
            f"2001:db8::{number}",
        ],
        "topofilter-topology:node-sid": 16000 + number,
    }


def links(*entries):
    return {"network-id": "lab", "ietf-network-topology:link": list(entries)}


NETWORK = links(*(link(color, leg) for color in BITS for leg in (0, 1))) | {
    "node": [node("a", 1), node("z", 9), *(node(color, 2 + bit) for color, bit in BITS.items())]
}
NAMES = {"affinity": [{"name": name, "bit-position": bit} for name, bit in BITS.items()]}


def document(filters=(), sets=(), network=None, **bridge):
    networks = {"network": [network]} if network else {}
    if filters:
        networks["ietf-topology-filter:topology-filters"] = {"topology-filter": list(filters)}
    if sets:
        entries = {"topology-filter-set": list(sets)}
        networks["ietf-topology-filter:topology-filter-sets"] = entries
    parts = {"ietf-network:networks": networks, "topofilter:bridge": bridge}
    return {name: part for name, part in parts.items() if part}


def only(color, name="f", **more):
    return {"name": name, "include-any": {"link-affinity": [color]}} | more


def in_isis(instance=0):
    domain = {"protocol-id": "isis", "instance-id": instance, "division-id": 2}
    return {"topology-ref": {"igp-domain-identifier": domain}}


def path(name="p", peer="pce", **leaves):
    leaves = {leaf.replace("_", "-"): value for leaf, value in leaves.items()}
    return {"name": name, "peer": peer, "source": A, "destination": Z} | leaves


def peer(role, **leaves):
    leaves = {leaf.replace("_", "-"): value for leaf, value in leaves.items()}
    return {"name": role, "role": role, "address": "127.0.0.1"} | leaves


def hops(state):
    return [hop.get("label") or hop["address"] for hop in state.get("hop", ())]


async def until(probe, seconds=20):
    """Poll until `probe` gives something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (result := await probe()):
        assert time.monotonic() < deadline, f"still {result!r} after {seconds} s"
        await asyncio.sleep(0.003)
    return result


class Site:
    """A datastore and its speaker."""

    def __init__(self, capture=None, **limits):
        self.store = Store()
        self.catalogue = topologies.register(self.store)
        limits = SpeakerLimits(**limits)
        self.speaker = Speaker(self.store, self.catalogue, DIALECTS, limits, capture)
        self.port = None

    async def load(self, **parts):
        await self.store.load(document(**parts))

    async def replace(self, table, entry, operation="replace"):
        data = [Marked(entry, {OPERATION: operation})]
        for ancestor in reversed(table.lineage()[1:]):
            data = Marked({ancestor.member: data}, {})
        await self.store.edit(self.store.system, "running", {table.lineage()[0].member: data})

    async def delete(self, table, name):
        await self.replace(table, {table.keys[0]: name}, "delete")

    async def set_filter(self, entry):
        await self.replace(tables.FILTER, entry)

    async def all(self, table):
        return await self.store.get(table.at()) or []

    async def session(self, name=None):
        peers = await self.all(tables.PEER)
        return next(each["session"] for each in peers if name in (None, each["name"]))

    async def session_with(self, **leaves):
        wanted = {leaf.replace("_", "-"): value for leaf, value in leaves.items()}
        return await self._until(self.session, lambda found: wanted.items() <= found.items())

    async def error(self, text):
        return await self._until(self.session, lambda found: text in found.get("last-error", ""))

    async def path(self, status, route=None, name="p"):
        return await self._until(
            lambda: self.store.get(tables.PATH.at(name)),
            lambda found: found.get("status") == status and route in (None, hops(found)),
        )

    async def lsps(self, *routes):
        """Wait until the LSPs have just these routes."""
        return await self._until(
            lambda: self.all(tables.LSP), lambda found: list(map(hops, found)) == list(routes)
        )

    async def _until(self, read, check):
        deadline = time.monotonic() + 20
        while not check(found := await read()):
            assert time.monotonic() < deadline, found
            await asyncio.sleep(0.003)
        return found


def opening(flags=None, msd=None, **fields):
    """An Open with every capability, and the draft's if `flags` is given."""
    others = () if flags is None else (Tlv(65525, flags.to_bytes(4)),)
    defaults = {
        "stateful": Stateful(True, True, True),
        "setup_types": (0, 1),
        "segment_routing": SegmentRouting(msd),
        "others": others,
    }
    return Open(**defaults | fields)


class Wire:
    """The far end of one connection."""

    def __init__(self, reader, writer):
        self.reader, self.writer = reader, writer
        self.framer = Framer()

    def send(self, message_type, *objects):
        self.writer.write(bytes(Message(message_type, objects)))

    async def next(self):
        """The next message but for keepalives, or None at the end of the stream."""
        while True:
            while (message := self.framer.next_message()) is None:
                try:
                    data = await self.reader.read(65536)
                except ConnectionError:
                    return None
                if not data:
                    return None
                self.framer.feed(data)
            if message.type != 2:
                return message

    async def expect(self, message_type):
        message = await self.next()
        assert message is not None and message.type == message_type, message
        return message.objects

    async def error(self):
        objects = await self.expect(6)
        return next(tuple(obj.body[2:4]) for obj in objects if obj.cls == 13)

    async def silent(self):
        """Whatever was sent before has drawn no answer: a second Open's error comes first."""
        await asyncio.sleep(0.05)
        self.send(1, Open().to_object())
        assert await self.error() == (9, 0)

    async def greet(self, ours):
        self.send(1, ours.to_object())
        self.send(2)
        self.open = await self.next()
        return self

    def close(self):
        self.writer.transport.abort()


class Lab:
    def __init__(self):
        self.sites, self.wires, self.servers = [], [], []
        self._accepted = asyncio.Queue()

    async def site(self, host="127.0.0.1", settings=None, port=0, **parts):
        site = Site(**settings or {})
        self.sites.append(site)
        await site.load(names=NAMES, **parts)
        site.port = await site.speaker.start(host, port)
        return site

    async def pce(self, leaves=None, **parts):
        parts = {"network": NETWORK, "peer": [peer("pcc", **leaves or {})]} | parts
        return await self.site(**parts)

    async def pcc(self, port, leaves=None, **parts):
        return await self.site(peer=[peer("pce", port=port, **leaves or {})], **parts)

    async def connect(self, site, source="127.0.0.1"):
        ends = await asyncio.open_connection("127.0.0.1", site.port, local_addr=(source, 0))
        self.wires.append(Wire(*ends))
        return self.wires[-1]

    async def router(self, site, ours=None, source="127.0.0.1"):
        """A PCC of our own making, with its session up."""
        return await (await self.connect(site, source)).greet(ours or opening(0x1FF))

    async def listen(self):
        def accept(reader, writer):
            self.wires.append(Wire(reader, writer))
            self._accepted.put_nowait(self.wires[-1])

        self.servers.append(await asyncio.start_server(accept, "127.0.0.1", 0))
        return self.servers[-1].sockets[0].getsockname()[1]

    async def accept(self, ours=None):
        """A PCE of our own making, with its session up."""
        return await (await self._accepted.get()).greet(ours or opening(0x1FF))

    async def close(self):
        for wire in self.wires:
            wire.close()
        for server in self.servers:
            server.close()
        for site in self.sites:
            await site.speaker.stop()
            await site.store.close()
