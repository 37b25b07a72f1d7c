"""A NETCONF client that does its own framing, so that it can send anything."""

import re
import socket

import paramiko
from lxml import etree

from tests.support.bridge import PASSWORD

NC = "urn:ietf:params:xml:ns:netconf:base:1.0"
NW = "urn:ietf:params:xml:ns:yang:ietf-network"
TF = "urn:ietf:params:xml:ns:yang:ietf-topology-filter"
OURS = "urn:topofilter:yang:topofilter"


def hello(*versions):
    items = "".join(f"<capability>urn:ietf:params:netconf:base:{v}</capability>" for v in versions)
    return f'<hello xmlns="{NC}"><capabilities>{items}</capabilities></hello>'.encode()


def rpc(body, attributes='message-id="1"'):
    return f'<rpc xmlns="{NC}" xmlns:nc="{NC}" {attributes}>{body}</rpc>'.encode()


def filters(*entries, attributes=""):
    inner = f'<topology-filters xmlns="{TF}"{attributes}>{"".join(entries)}</topology-filters>'
    return f'<networks xmlns="{NW}">{inner}</networks>'


def entry(name, body="", operation=None):
    attribute = f' nc:operation="{operation}"' if operation else ""
    return f"<topology-filter{attribute}><name>{name}</name>{body}</topology-filter>"


def edit(config, target="running", options=""):
    return (
        f"<edit-config><target><{target}/></target>{options}<config>{config}</config></edit-config>"
    )


def get_config(subtree=None, source="running", options=""):
    chosen = "" if subtree is None else f"<filter>{subtree}</filter>"
    return f"<get-config><source><{source}/></source>{chosen}{options}</get-config>"


def texts(element, name):
    """The text of each element with this local name, or at this path of local names."""
    return [found.text for found in element.iterfind(".//{*}" + name.replace("/", "/{*}"))]


def connect(port, user="admin", **login):
    connection = socket.create_connection(("127.0.0.1", port))
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    transport = paramiko.Transport(connection)
    try:
        transport.connect(username=user, **(login or {"password": PASSWORD}))
    except BaseException:
        transport.close()
        raise
    return transport


class Raw:
    def __init__(self, port, user="admin", *, version="1.1", window=None, **login):
        """With version None, the client's hello is left to the caller."""
        self.transport = connect(port, user, **login)
        self.channel = self.transport.open_session(window_size=window, max_packet_size=2**17)
        self.channel.settimeout(120)
        self.channel.invoke_subsystem("netconf")
        self.chunked, self._input = False, bytearray()
        self.hello = etree.fromstring(self.receive())
        self.id = int(self.hello.findtext("{*}session-id"))
        if version:
            self.send(hello(version))
            self.chunked = version == "1.1"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.transport.close()

    def framed(self, message):
        return b"\n#%d\n%b\n##\n" % (len(message), message) if self.chunked else message + b"]]>]]>"

    def send(self, message):
        data = self.framed(message)
        for start in range(0, len(data), 1 << 18):  # paramiko copies what is left at each packet
            self.channel.sendall(data[start : start + (1 << 18)])

    def receive(self):
        """The next message. Raises EOFError once the server has closed the channel."""
        if not self.chunked:
            while (end := self._input.find(b"]]>]]>")) < 0:
                self._more()
            return self._take(end + 6)[:-6]
        chunks = []
        while True:
            while not (header := re.match(rb"\n#(#|\d+)\n", bytes(self._input[:14]))):
                self._more()
            self._take(header.end())
            if header[1] == b"#":
                return b"".join(chunks)
            chunks.append(self._take(int(header[1])))

    def ask(self, body):
        self.send(rpc(body))
        return etree.fromstring(self.receive())

    def ok(self, body):
        reply = self.ask(body)
        assert not texts(reply, "error-tag"), etree.tostring(reply)
        return reply

    def tag(self, body):
        """The tag of the one error that the request must give."""
        (tag,) = texts(self.ask(body), "error-tag")
        return tag

    def names(self, source="running"):
        return texts(self.ok(get_config(filters(), source)), "topology-filter/name")

    def _take(self, count):
        while len(self._input) < count:
            self._more()
        data = bytes(self._input[:count])
        del self._input[:count]
        return data

    def _more(self):
        if not (data := self.channel.recv(1 << 22)):
            raise EOFError
        self._input += data
