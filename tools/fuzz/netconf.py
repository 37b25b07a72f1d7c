"""A NETCONF byte stream: where it is cut makes no difference, and each reply is XML."""

import asyncio
from types import SimpleNamespace

from lxml import etree

from tests.support.raw import edit, entry, filters, get_config, hello, rpc
from tools.fuzz.samples import no_logged_errors
from topofilter.datastore.store import Store
from topofilter.datastore.users import ADMIN, User
from topofilter.netconf.framing import Framer, FramingError, Oversized, frame
from topofilter.netconf.monitoring import Monitor
from topofilter.netconf.session import NetconfSession

_USER = User("admin", (ADMIN,))


def seeds():
    change = filters(entry("a", "<exclude><as>1</as></exclude>"), entry("b", operation="remove"))
    conversations = [
        [edit(change), get_config(filters(entry("a")))],
        [edit(change, "candidate"), "<commit><confirmed/></commit>", "<cancel-commit/>"],
        ["<lock><target><running/></target></lock>", "<close-session/>"],
        ["<get><filter><a>\n##\n</a></filter></get>"],
    ]
    return [
        frame(hello(version), False) + b"".join(frame(rpc(b), version == "1.1") for b in bodies)
        for bodies in conversations
        for version in ("1.0", "1.1")
    ]


def _messages(stream, step, limit):
    framer, found = Framer(limit), []
    try:
        for start in range(0, len(stream), step):
            framer.feed(stream[start : start + step])
            while (message := framer.next()) is not None:
                found.append(Oversized if isinstance(message, Oversized) else message)
                if found == [Oversized]:
                    return found  # without a hello, the session ends
                framer.chunked = b"base:1.1" in stream
    except FramingError:
        # A message that is too long and then broken shows both faults only if it comes slowly.
        return [message for message in found if message is not Oversized], FramingError
    return found


class _Channel:
    def __init__(self, stream):
        self.unread, self.written = stream, b""

    async def read(self):
        data, self.unread = self.unread, b""
        return data

    async def write(self, data):
        self.written += data

    def close(self, problem):
        pass


async def _converse(channel):
    store, users = Store(), SimpleNamespace(get=lambda name: _USER)
    try:
        await NetconfSession(store, Monitor(store), users, channel, _USER, "127.0.0.1").finished
    finally:
        await store.close()


def run(data):
    whole = _messages(data, len(data) + 1, 400)
    assert whole == _messages(data, 3, 400)
    channel = _Channel(data)
    with no_logged_errors():
        asyncio.run(_converse(channel))
    replies = Framer(2**30)
    replies.feed(channel.written.partition(b"]]>]]>")[2])
    for reply in iter(replies.next, None):
        etree.fromstring(reply)
