import gzip
import io
import random
import struct
import subprocess
import tracemalloc

import dpkt
import pytest

from topofilter.model.errors import Error
from topofilter.pcep.wire import Message, Object
from topofilter.translate import captures, streams
from topofilter.translate.pieces import pieces_of, read_pieces

SYN, RST, ACK = 0x02, 0x04, 0x10
KEEPALIVE = bytes(Message(2))


def request(number, size=24):
    return bytes(Message(3, (Object(2, 1, number.to_bytes(8)), Object(248, 1, bytes(size)))))


A, B, C = map(request, (1, 2, 3))


def packet(data, sequence=1, flags=ACK, port=4189, source=40000, version=4):
    tcp = dpkt.tcp.TCP(sport=source, dport=port, seq=sequence % 2**32, flags=flags, data=data)
    if version == 4:
        return bytes(dpkt.ip.IP(src=b"\x0a\0\0\1", dst=b"\x0a\0\0\2", p=6, data=tcp))
    source, destination = (1).to_bytes(16), (2).to_bytes(16)
    return bytes(dpkt.ip6.IP6(src=source, dst=destination, nxt=6, plen=len(tcp), data=tcp))


def segments(content, size, first=1, **options):
    starts = range(0, len(content), size)
    return [packet(content[i : i + size], first + i, **options) for i in starts]


def pcap(frames, link_type=101):
    file = io.BytesIO()
    dpkt.pcap.Writer(file, linktype=link_type).writepkts((0, frame) for frame in frames)
    return file.getvalue()


def read(content):
    warnings = []
    return [piece.data for piece in pieces_of(content, warn=warnings.append)], warnings


def run(*command, content=None):
    return subprocess.run(command, input=content, capture_output=True, check=True).stdout


@pytest.mark.parametrize("version", [4, 6])
@pytest.mark.parametrize(
    ("link_type", "header"),
    [
        (1, "{macs}{type}"),
        (1, "{macs}81000064{type}"),
        (1, "{macs}88a8006481000065{type}"),
        (1, "{macs}884700010140"),
        (113, "0000030400060000000000000000{type}"),
        (113, "000003040006000000000000000081000064{type}"),
        (276, "{type}000000000001030400060000000000000000"),
        (104, "0f00{type}"),
        (0, "02000000"),
        (108, "00000002"),
        (101, ""),
    ],
)
def test_each_link_type_is_read(link_type, header, version):
    header = header.format(macs="02" * 12, type="0800" if version == 4 else "86dd")
    frame = bytes.fromhex(header) + packet(A, version=version) + bytes(4)
    assert read(pcap([frame], link_type)) == ([A], [])


def test_a_message_is_placed_at_the_packet_that_completes_it():
    frames = [b"noise", *segments(A, 30), packet(B, version=6)]
    assert [(piece.place, piece.captured) for piece in pieces_of(pcap(frames))] == [
        ("packet 3, 10.0.0.1:40000 > 10.0.0.2:4189", True),
        ("packet 4, [::1]:40000 > [::2]:4189", True),
    ]


@pytest.mark.parametrize("port", [4189, 14189])
@pytest.mark.parametrize("handshake", [True, False])
def test_any_cutting_order_and_repetition_gives_the_same_messages(port, handshake):
    rng = random.Random(port + handshake)
    messages = [A, KEEPALIVE, B, request(4, 120), KEEPALIVE, C]
    for _ in range(40):
        first = rng.choice([1, 2**32 - 50, rng.getrandbits(32)])
        frames = segments(b"".join(messages), rng.randint(8, 90), first, port=port)
        frames += segments(b"".join(messages), rng.randint(20, 90), first, port=port)[1::2]
        rng.shuffle(frames)
        opening = [packet(b"", first - 1, SYN, port)] * 2 * handshake
        assert read(pcap(opening + frames)) == (messages, [])


def test_a_stream_may_come_byte_by_byte():
    assert read(pcap(segments(A + KEEPALIVE + B, 1, port=5))) == ([A, KEEPALIVE, B], [])


@pytest.mark.parametrize("port", [4189, 14189])
def test_a_capture_may_start_inside_a_message(port):
    messages, [warning] = read(pcap(segments((A + B + C)[10:], 25, port=port)))
    assert messages == [B, C]
    assert warning.endswith("34 bytes that are no whole message are left out")


def test_a_gap_costs_only_its_message_and_is_reported():
    frames = segments(A + B + C, 11)
    del frames[5]
    messages, warnings = read(pcap(frames))
    assert messages == [A, C]
    assert [warning.split(": ")[1] for warning in warnings] == [
        "a message breaks off after 11 bytes and is left out",
        "the 11 bytes before were not captured",
        "22 bytes that are no whole message are left out",
    ]


def test_a_short_snapshot_length_is_reported():
    messages, warnings = read(pcap([packet(A + B)[: 40 + len(A)]]))
    assert messages == [A]
    assert warnings[0].endswith("the last 44 bytes were not captured")


def test_a_closed_connection_loses_nothing():
    end = 1 + len(A)
    frames = [packet(A), packet(b"", end, ACK | 1), packet(b"", end + 1), packet(b"", 9999, RST)]
    assert read(pcap(frames)) == ([A], [])


def test_a_new_connection_may_reuse_the_ports():
    frames = [packet(b"", 900, SYN), packet(A, 901), packet(b"", 0, SYN), packet(B, 1)]
    assert read(pcap(frames)) == ([A, B], [])


def test_other_traffic_is_passed_over_in_silence():
    noise = segments(random.Random(1).randbytes(200_000), 1400, port=443)
    download = [packet(b"", 0, SYN, 80), packet(b"HTTP/1.1 200 OK\r\n\r\n" + B, port=80)]
    icmp = dpkt.icmp.ICMP(type=3, data=bytes(4) + packet(C, source=7))
    quoting = bytes(dpkt.ip.IP(p=1, data=icmp))
    assert read(pcap([*noise, *download, quoting, packet(A)])) == ([A], [])
    assert read(pcap(noise)) == ([], ["the capture holds no PCEP message"])


def test_a_malformed_message_is_handed_on_for_its_fault_to_be_named():
    broken = A[:7] + b"\x0d" + A[8:]
    assert read(pcap([packet(broken + B)])) == ([broken, B], [])


def test_tls_is_reported_once():
    start = bytes(Message(13))
    messages, [warning] = read(pcap(segments(start + b"\x16\x03\x01" + bytes(99), 20)))
    assert messages == [start]
    assert warning.endswith("the session goes on in TLS, which cannot be read")


def test_an_unknown_link_type_is_reported_once():
    assert read(pcap([A, B], 147))[1][:-1] == ["packet 1: packets of link type 147 cannot be read"]


def test_a_file_that_is_cut_short_gives_what_it_has():
    messages, [warning] = read(pcap(segments(A + B, len(A)))[:-5])
    assert messages == [A]
    assert warning.startswith("byte 124: the capture is cut short")


def test_a_damaged_record_is_refused_at_its_offset():
    content = pcap([packet(A)]) + b"\xff" * 40
    with pytest.raises(Error, match=r"^byte 124: the capture is damaged: a record claims"):
        read(content)


def block(order, kind, body):
    body += bytes(-len(body) % 4)
    size = struct.pack(order + "I", len(body) + 12)
    return struct.pack(order + "I", kind) + size + body + size


def section(order, source):
    one, two = packet(A, source=source), bytes(12) + b"\x08\x00" + packet(B, source=source + 1)
    return b"".join(
        [
            block(order, 0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1)),
            block(order, 1, struct.pack(order + "HHI", 101, 0, 0)),
            block(order, 1, struct.pack(order + "HHI", 1, 0, 0)),
            block(order, 3, struct.pack(order + "I", len(one)) + one),
            block(order, 0xBAD, b"custom"),
            block(order, 6, struct.pack(order + "5I", 1, 0, 0, len(two), len(two)) + two),
        ]
    )


def test_pcapng_may_mix_sections_byte_orders_and_interfaces():
    assert read(section("<", 10) + section(">", 20)) == ([A, B, A, B], [])


def test_damaged_captures_give_messages_or_an_error():
    rng = random.Random(2)
    samples = [section("<", 10), pcap(segments(A + B, 30) + segments(C, 30, version=6))]
    outcomes = set()
    for _ in range(2000):
        content = bytearray(rng.choice(samples))
        for _ in range(rng.randint(1, 4)):
            content[rng.randrange(len(content))] = rng.choice([0, 1, 44, 255, rng.getrandbits(8)])
        try:
            outcomes.add(bool(read(bytes(content))[0]))
        except Error:
            outcomes.add("refused")
    assert outcomes == {True, False, "refused"}


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_large_capture_shows_progress_in_bounded_memory(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(streams, "MAX_REORDERED", 100_000)
    rng = random.Random(3)
    large = [bytes(Message(3, (Object(2, 1, rng.randbytes(3992)),))) for _ in range(1500)]
    path = tmp_path / "large"
    path.write_bytes(pack(pcap([packet(A), *segments(b"".join(large), 4000, 5000)])))
    steps = []
    tracemalloc.start()
    try:
        count = sum(1 for _ in read_pieces(path, progress=lambda *step: steps.append(step)))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert count == 1501
    assert peak < 2_000_000
    assert [(done >> 20, size) for done, size in steps] == [
        (mebibytes, path.stat().st_size) for mebibytes in range(1, 6)
    ]


def test_forgetting_a_stream_reports_what_it_held(monkeypatch):
    monkeypatch.setattr(captures, "MAX_STREAMS", 2)
    frames = [packet(A[:20]), packet(B, source=1), packet(C, source=2), packet(A[20:], 21)]
    messages, warnings = read(pcap(frames))
    assert messages == [B, C]
    assert "a message breaks off after 20 bytes" in warnings[0]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """Wireshark's own capture: a request in two segments, with the other direction between."""
    turns = [("I", A[:10]), ("O", KEEPALIVE), ("I", A[10:] + B)]
    text = "".join(f"{way}\n0000 {data.hex(' ')}\n" for way, data in turns)
    path = tmp_path_factory.mktemp("capture") / "written.pcapng"
    run("text2pcap", "-D", "-T", "40000,4189", "-", path, content=text.encode())
    return path


@pytest.mark.needs("text2pcap", "editcap")
@pytest.mark.parametrize("form", ["pcapng", "pcap", "nsecpcap", "modpcap"])
def test_wiresharks_files_are_read(written, form):
    assert read(run("editcap", "-F", form, written, "-")) == ([KEEPALIVE, A, B], [])


@pytest.mark.needs("text2pcap", "tshark")
@pytest.mark.parametrize(
    "options",
    ["-x", "-Px", "-Vx", "-qz follow,tcp,hex,0", "-qz follow,tcp,raw,0", "-Tfields -etcp.payload"],
)
def test_tsharks_dumps_are_read(written, options):
    one_way = ["-Y", "tcp.len != 4"] if "fields" in options else []
    found, warnings = read(run("tshark", "-r", written, *options.split(), *one_way))
    assert b"".join(message for message in found if message != KEEPALIVE) == A + B
    assert warnings == []


def test_frames_and_whole_captures_may_be_given_as_hex():
    frames = [bytes(12) + b"\x08\x00" + segment for segment in segments(A + B, 30)]
    assert read("\n".join(frame.hex() for frame in frames)) == ([A, B], [])
    assert read(pcap(frames, 1).hex("\n", 30)) == ([A, B], [])
