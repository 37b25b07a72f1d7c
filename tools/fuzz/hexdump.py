"""What `decode` reads: hex in every form, dumps and captures give bytes or a refusal."""

import gzip
import io
from contextlib import suppress

from tools.bench.peers import request
from topofilter.model.errors import Error
from topofilter.pcep.pcap import PcapWriter
from topofilter.translate.pieces import pieces_of

_MESSAGE = request(1, 0x80) + request(2, 0)


def _dump(offset, row, width=16):
    rows = (_MESSAGE[start : start + width] for start in range(0, len(_MESSAGE), width))
    return "".join(f"{offset.format(n * width)}{row(data)}\n" for n, data in enumerate(rows))


def _capture(client, server):
    writer = PcapWriter(file := io.BytesIO())
    writer.connect(client, server)
    writer.write(client, server, _MESSAGE[:30])
    writer.write(client, server, _MESSAGE[30:])
    return file.getvalue()


def seeds():
    texts = [
        f"{_MESSAGE.hex()}  # name\n",
        _MESSAGE.hex(":"),
        ", ".join(map(hex, _MESSAGE)),
        "char a[] = {\n" + "".join(f"0x{byte:02x}, /* . */\n" for byte in _MESSAGE) + "};",
        _dump("{:08x}: ", lambda data: f"{data.hex(' ', 2)}  ................"),
        _dump("{:08x}  ", lambda data: f"{data.hex(' ')}  |................|") + "*\n00000080\n",
        _dump("{:04x}   ", lambda data: f"{data.hex(' ')}   ................"),
    ]
    captures = [_capture((host, 40000), (host, 4189)) for host in ("192.0.2.1", "2001:db8::1")]
    files = [*(text.encode() for text in texts), texts[0].encode("utf-16"), _MESSAGE, *captures]
    return [*files, gzip.compress(captures[0], mtime=0)]


def run(data):
    with suppress(Error):
        for piece in pieces_of(data):
            assert isinstance(piece.data, bytes)
            (piece.name or "").encode()
