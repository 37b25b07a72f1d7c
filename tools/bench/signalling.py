"""From a filter's edit to its PCEP message, with 10,000 other paths."""

import socket
import statistics
import time

from tests.support.raw import OURS, Raw, edit, filters
from tools.bench import peers, rig

PATHS, EDITS = 10_001, 1000


def _configuration(port):
    peer = f"<name>pce</name><address>127.0.0.1</address><port>{port}</port><role>pce</role>"
    ends = "<peer>pce</peer><source>192.0.2.1</source><destination>192.0.2.2</destination>"
    paths = (f"<path><name>p{n}</name>{ends}<filter>f{n}</filter></path>" for n in range(PATHS))
    body = f"<peer>{peer}<dialect>wg-01</dialect></peer>{''.join(paths)}"
    return edit(f'<bridge xmlns="{OURS}">{body}</bridge>')


def _answer_one(connection, stream):
    """Returns when the next PCReq came, and the message."""
    while True:
        header = stream.read(4)
        message = header + stream.read(int.from_bytes(header[2:]) - 4)
        if message[1] == peers.PCREQ:
            arrived = time.perf_counter()
            connection.sendall(peers.no_path(message))
            return arrived, message


def run():
    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        rig.operated() as (bridge, nc),
    ):
        nc.ok(rig.load_all(PATHS))
        with Raw(bridge.netconf_port) as admin:
            admin.ok(_configuration(listener.getsockname()[1]))
        connection, _ = listener.accept()
        connection.settimeout(60)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.sendall(peers.opening(0, 0))
        with connection, connection.makefile("rb") as stream:
            for _ in range(PATHS):
                _answer_one(connection, stream)
            delays = []
            for version in range(1, EDITS + 1):
                change = edit(filters(rig.sample_filter(version * 7919 % PATHS, version)))
                # The message may leave before the edit's reply, so the clock starts earlier.
                sent = time.perf_counter()
                rig.timed(nc, change)
                arrived, message = _answer_one(connection, stream)
                assert version.to_bytes(8) in message
                delays.append(1000 * (arrived - sent))
    p99 = statistics.quantiles(delays, n=100)[-1]
    figure = f"median {statistics.median(delays):.2f} ms, p99 {p99:.2f} ms"
    return rig.verdict("sending an edit to its PCReq, 10000 other paths", figure, "< 10", p99 < 10)
