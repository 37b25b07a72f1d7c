import json
import os
import random
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from lxml import etree

from topofilter.pcep.pcap import PcapWriter
from topofilter.translate.dialects import Dialects
from topofilter.translate.dissector import _lua, wireshark_plugin

pytestmark = pytest.mark.needs("tshark")

CASES = json.loads(Path(__file__).with_name("vectors.json").read_text())["cases"]
VECTORS = [found["hex"] for case in CASES for found in case["objects"].values()]
HEADERS = {"class", "object_type", "p", "i", "type", "length", "reserved"}


def message(objects, kind=3):
    body = bytes.fromhex(objects)
    return bytes((0x20, kind)) + (4 + len(body)).to_bytes(2) + body


def within(header, body):
    """An object of this class and flags."""
    return f"{header}{4 + len(bytes.fromhex(body)):04x}{body}"


def tshark(plugin, segments, *options, port=4189):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "plugin.lua").write_text(plugin)
        with open(Path(folder, "capture"), "wb") as file:
            writer = PcapWriter(file)
            for segment in segments:
                writer.write(("192.0.2.1", 40000), ("192.0.2.2", port), segment)
        command = ["tshark", "-n", "-Xlua_script:plugin.lua", "-rcapture", *options]
        how = {"cwd": folder, "env": {"PATH": os.environ["PATH"], "HOME": folder}}
        done = subprocess.run(command, capture_output=True, check=False, **how)
        if os.geteuid() == 0 and not re.search(rb"topofilter|Topology Filter", done.stdout):
            # Some builds of Wireshark run no plugins for root.
            for path in (folder, *Path(folder).iterdir()):
                os.chmod(path, 0o755)
            done = subprocess.run(command, capture_output=True, check=False, user=65534, **how)
    assert done.returncode == 0, done.stderr
    assert not re.findall(rb"Lua Error.*|Lua: .*", done.stderr + done.stdout)
    return done.stdout


def dissect(segments, *options, plugin=None, port=4189):
    """For each packet, our fields in order as "name=value", without the items' headers."""
    plugin = plugin or wireshark_plugin(Dialects())
    packets = []
    for packet in etree.fromstring(tshark(plugin, segments, "-Tpdml", *options, port=port)):
        fields = packet.xpath("proto[@name='topofilter']//field[starts-with(@name, 'topofilter.')]")
        shown = [(field.get("name").partition(".")[2], field.get("show")) for field in fields]
        packets.append([f"{name}={value}" for name, value in shown if name not in HEADERS])
    return packets


# Written from the drafts' figures: an object, and values that the plugin must find in it.
F = "topology_filter"
EXAMPLES = [
    (
        within(
            "f812",
            "00000000 ffe9000c 03000000 ffffffff fffffffe ffea0004 f0020000 00420004 00000180"
            "000e0008 03000000 00000102 ffeb0004 00000007 ffec0004 00000008 ffed0004 00000064"
            "ffee0008 80000001 00000002 ffef0004 00000004 fff00004 00000008",
        ),
        [
            f"{F}.protocol_id.protocol_id=3",
            f"{F}.protocol_id.instance_id={2**64 - 2}",
            f"{F}.multi_topology.multi_topology_id=2",
            f"{F}.algorithm.flags.s=1",
            f"{F}.algorithm.algorithm=128",
            f"{F}.domain_id.domain_id=OSPF area 0.0.1.2",
            f"{F}.provider_id.provider_id=7",
            f"{F}.client_id.client_id=8",
            f"{F}.topology_id.topology_id=100",
            *(f"group={group}" for group in (0, 31, 33, 2, 3)),
        ],
    ),
    (
        within(
            "f812",
            "00000000 fff10020 fff20004 05000000 fff20014 06030000 00000000 00000009 01000000"
            "fde80000 fff30014 fff20010 02010000 04000000 00034900 01000000"
            "fff40010 fff2000c 07010000 02000000 fa56ea00",
        ),
        [
            "protocol_id=5",
            "protocol_id=6",
            "instance_id=9",
            "domain_id=AS 65000",
            "domain_id=IS-IS area 49.0001",
            "domain_id=AS 4200000000",
        ],
    ),
    (
        within(
            "f812",
            "00000000 fff70028 00000001 00000002 00000004 01060000 0000012c 02060000 00000100"
            "030a0002 00000000 00000005",
        ),
        [
            "filtering_rules.include_any.group=0",
            "filtering_rules.include_all.group=1",
            "filtering_rules.exclude.group=2",
            "filtering_rules.link_id.link_id=300",
            "filtering_rules.admin_group.extended_admin_group.group=8",
            "filtering_rules.source_protocol.instance_id=5",
        ],
    ),
    (
        within("f912", "00000000 ffe9000c 02000000 00000000 00000000 fff80004 49000102")
        + within("f912", "00000000 fff80004 00000001 00420004 00000181"),
        ["area_id=IS-IS area 49.0001.02", "area_id=OSPF area 0.0.0.1", "flags.l=1", "=129"],
    ),
    (
        within(
            "0912",
            "00000001 00000000 00000000 07070000 fff60008 0000000b 00000000 fff90004 0000000c"
            "fffa0008 00000001 00000009 fffb0004 0000000d fffc0004 82010000",
        ),
        [
            "lspa.exclude_any.group=0",
            "nrp_id=11",
            "slice_id=12",
            "standard_application_id=1",
            "user_defined_application_id=9",
            "color=13",
            "fa_id=130",
            "flags.m=1",
        ],
    ),
    (
        within("0a12", "7c080000 00000011")
        + within(
            "1112",
            "00000000 8108c000 02001801 0214 20010db8000000000000000000000005 8000 2004fde8"
            "05080000 fa56ea00 07080300 49000100 7d080000 00000010 7e0c0003 00000000 00000001",
        ),
        [
            "link_id=17",
            "xro.top_bit=1",
            "address=192.0.2.0",
            "prefix_length=24",
            "attribute=1",
            "address=2001:db8::5",
            "as_number=65000",
            "as_number=4200000000",
            "is_is_area_id=IS-IS area 49.0001",
            "group=4",
            "protocol_id=3",
        ],
    ),
    (
        within("0110", "201e7801 00100004 00000005 fff50004 00000101"),
        ["open.capability.flags.s=1", "flags.m=0", "flags.i=1"],
    ),
]


def test_each_field_has_the_value_that_the_drafts_give_it():
    packets = dissect([message(objects) for objects, _ in EXAMPLES])
    for fields, (_, expected) in zip(packets, EXAMPLES, strict=True):
        assert not [field for field in fields if field.startswith(("other", "malformed", "value"))]
        # Newer versions of Wireshark spell flags as words.
        rest = (field.replace("=True", "=1").replace("=False", "=0") for field in fields)
        assert [want for want in expected if any(f.endswith(want) for f in rest)] == expected


def test_every_byte_of_every_vector_is_understood():
    packets = dissect(map(message, VECTORS))
    assert len(packets) == 85
    for fields in packets:
        assert fields
        assert not [field for field in fields if field.startswith(("other", "malformed", "value"))]


def test_every_carrier_of_every_dialect_is_shown_with_its_fields():
    dialects = Dialects()
    objects, titles = [], []
    for dialect in dialects:
        for carrier in (carrier for carrier in dialect.carriers if carrier.type is not None):
            place, layout = dialect.places[carrier.place], carrier.layout.fields
            body = place.blank + place.frame(
                carrier.type, b"".join(b"\x03" * (field.size or 4) for field in layout)
            )
            if place.parent:
                inner, place = place, dialect.places[place.parent]
                body = place.blank + place.frame(inner.type, body)
            objects.append(within(f"{place.type:02x}12", body.hex()))
            titles.append([carrier.title, *(f.name for f in layout if f.kind != "reserved")])
    text = tshark(wireshark_plugin(dialects), map(message, objects), "-Otopofilter").decode()
    for shown, expected in zip(re.split(r"(?m)^Frame \d+", text)[1:], titles, strict=True):
        assert [title for title in expected if title in shown] == expected


def test_messages_are_found_across_segments_and_on_a_port_that_is_decoded_as_pcep():
    one, two = (message(within("f812", f"00000000 ffeb0004 0000000{n}")) for n in (1, 2))
    stream = one + message("", 2) + two
    packets = dissect([stream[:9], stream[9:]], "-dtcp.port==14189,pcep", port=14189)
    providers = [[field[-1] for field in fields if "id.provider_id" in field] for fields in packets]
    assert providers == [[], ["1", "2"]]


def test_a_display_filter_selects_by_field():
    segments = [message(within("f812", f"00000000 fff00004 0000000{n}")) for n in (1, 2, 3)]
    group = "topofilter.topology_filter.exclude_admin_group.extended_admin_group.group"
    options = [f"-Y{group} == 1", "-Tfields", "-eframe.number", "-Eheader=y", f"-e{group}"]
    lines = tshark(wireshark_plugin(Dialects()), segments, *options).splitlines()
    assert lines[1:] == [b"2\t1", b"3\t0,1"]


def test_the_command_follows_the_users_code_points(tmp_path):
    mappings = tmp_path / "mine.toml"
    mappings.write_text("[object-class]\ntopology-filter = 200\n[tlv]\nprovider-id = 900\n")
    command = [sys.executable, "-m", "topofilter", "dissector", "--mappings", mappings]
    plugin = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    body = "00000000 03840004 00000007 ffeb0004 00000008"
    ours, old = dissect([message(within(cls, body)) for cls in ("c812", "f812")], plugin=plugin)
    assert ours[-3:] == [f"{F}.provider_id.provider_id=7", "other=", "value=00:00:00:08"]
    assert old == []


def test_a_malformed_item_is_marked():
    faults = [
        "f8120004",
        "f8120020 00000000",
        within("f812", "00000000 ffe90004 03000000"),
        within("f812", "00000000 ffeb0008 00000000 00000000"),
        within("f812", "00000000 ffeb0010 00000000"),
        within("f812", "00000000 ffee0003 00000100"),
        within("f812", "00000000 000e0008 04000000 00094900"),
        within("1112", "00000000 7c000000"),
    ]
    for fields in dissect(map(message, faults)):
        assert any(field.startswith("malformed") for field in fields)


def test_damaged_messages_raise_no_lua_error():
    rng = random.Random(1)
    segments = []
    for objects in rng.choices([*VECTORS, *(objects for objects, _ in EXAMPLES * 9)], k=600):
        damaged = bytearray(message(objects))
        for _ in range(rng.randint(1, 4)):
            damaged[rng.randrange(4, len(damaged))] = rng.choice([0, 1, 2, 4, rng.getrandbits(8)])
        segments.append(bytes(damaged))
    assert sum(map(bool, dissect(segments))) > 400


def test_text_stays_text_in_lua():
    assert _lua('a"\\\né') == '"a\\034\\092\\010\\195\\169"'
