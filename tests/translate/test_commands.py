"""encode, decode and validate, as users run them."""

import io
import json
import os
import pty
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.translate.samples import LSPA, document_of, filter_of, joined
from topofilter.cli import main
from topofilter.pcep.pcap import PcapWriter

TOP = Path(__file__).parents[2]
EXAMPLE = TOP / "examples/filters.json"
RED = "f812002000000000ffe9000c020000000000000000000000ffee000400000001"
RP = "0212000c 00000000 00000007"


class Done(NamedTuple):
    status: int
    out: bytes
    err: str

    def filters(self):
        networks = json.loads(self.out)["ietf-network:networks"]
        return networks["ietf-topology-filter:topology-filters"].get("topology-filter", [])


@pytest.fixture
def run(monkeypatch, capfdbinary):
    def command(*arguments, given=b""):
        given = given.encode() if isinstance(given, str) else given
        monkeypatch.setattr(sys, "argv", ["topofilter", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(given)))
        with pytest.raises(SystemExit) as exit:
            main.run()
        out, err = capfdbinary.readouterr()
        return Done(exit.value.code, out, err.decode())

    return command


def message(kind, objects):
    body = bytes.fromhex(objects)
    return bytes((0x20, kind)) + (4 + len(body)).to_bytes(2) + body


def capture(*messages):
    writer = PcapWriter(file := io.BytesIO())
    for each in messages:
        writer.write(("192.0.2.1", 4189), ("192.0.2.2", 4189), each)
    return file.getvalue()


def test_the_manuals_commands_print_what_it_shows(run, monkeypatch):
    monkeypatch.chdir(TOP)
    page = (TOP / "docs/translating.md").read_text(encoding="utf-8")
    shown = re.findall(r"(?m)^\$ (?:echo '(.*)' \| )?topofilter (.*)\n((?:[^$`].*\n)+)", page)
    assert len(shown) == 4
    for given, arguments, output in shown:
        assert run(*shlex.split(arguments), given=given)[:2] == (0, output.encode())


def test_json_has_the_fidelity_of_each_filter(run):
    done = run("encode", EXAMPLE, "--filter", "level-2-red", "--format", "json")
    expected = {"name": "level-2-red", "dialect": "wg-01", "fidelity": "exact", "notes": []}
    assert (json.loads(done.out), done.err) == ([expected | {"hex": RED}], "")


def test_a_wider_filter_stops_all_output_unless_it_is_allowed(run):
    refused = run("encode", EXAMPLE, "--dialect", "standard")
    assert refused[:2] == (3, b"")
    assert re.fullmatch('error: "level-2-red" would .*protocol-id.*--allow-wider\n', refused.err)
    allowed = run("encode", EXAMPLE, "--dialect", "standard", "--allow-wider")
    assert (allowed.status, allowed.out.count(b"\n")) == (0, 4)
    assert re.fullmatch(r'warning: "level-2-red": .*\(wider\)\n', allowed.err)


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["encode", EXAMPLE, "--filter", "glod"], 1, 'did you mean "gold"'),
        (["encode", EXAMPLE, "--filter-set", "gold"], 1, "no topology-filter-set"),
        (["encode", EXAMPLE, "--mappings", "missing.toml"], 1, "missing.toml: cannot be read"),
        (["encode", EXAMPLE, "--filter", "a", "--filter-set", "b"], 2, "not both"),
        (["encode", EXAMPLE, "--dialect", "wg-02"], 2, "wg-01"),
        (["encode", EXAMPLE, "--format", "binary"], 2, "choose one with --filter"),
        (["decode", "-", "--dialect", "wg-02"], 2, "wg-01"),
        (["decode", "-", "--names", "-"], 2, "both be standard input"),
        (["validate", "missing.json"], 1, "missing.json"),
    ],
)
def test_a_mistake_has_its_exit_status_and_its_cure(run, arguments, status, words):
    done = run(*arguments)
    assert done[:2] == (status, b"") and words in done.err


@pytest.mark.parametrize("form", ["json", "xml", "yaml"])
def test_what_decode_prints_encodes_to_the_same_lines(run, form):
    names = ["a # b", " <&> ", "Zürich\n2", "007", ""]
    plain = {"exclude": {"link-affinity": ["red"], "link-name": ["ber-ham"], "match": "any-list"}}
    document = json.dumps(document_of(*(filter_of(plain, name) for name in names)))
    lines = run("encode", "-", given=document).out
    decoded = run("decode", "-", "--names", EXAMPLE, "--format", form, given=lines)
    assert b"red" in decoded.out and b"gold" not in decoded.out
    assert run("encode", "-", given=decoded.out).out == lines


@pytest.mark.parametrize("form", ["binary", "pcap"])
def test_binary_and_captures_decode_to_their_filter(run, form):
    data = run("encode", EXAMPLE, "--filter", "no-satellite", "--format", form).out
    [found] = run("decode", "-", "--names", EXAMPLE, given=data).filters()
    assert found["exclude"] == {"link-affinity": ["satellite"]}


def test_a_message_too_long_for_the_capture_names_its_filter(run):
    document = document_of(filter_of({"exclude": {"as": list(range(1, 16380))}}, "vast"))
    done = run("encode", "-", "--format", "pcap", given=json.dumps(document))
    assert done[:2] == (1, b"") and '"vast" is too large: the message' in done.err


def test_filters_in_a_capture_are_named_after_their_lsps_and_requests(run):
    lsp, other = "20100010 00005000 00110002 61620000", "f8120010 00000000 fff00004 00000001"
    data = capture(
        message(2, ""),
        message(10, lsp + RED + "20100008 00006000" + other + "20100008 00007000" + LSPA),
        message(10, lsp + RED),
        message(10, lsp + other),
        message(3, RP + other),
    )
    names = [each["name"] for each in run("decode", "-", given=data).filters()]
    assert names == ["ab", "lsp-6", "ab-2", "request-7"]


def test_a_malformed_message_does_not_cost_the_rest_of_a_capture(run):
    broken = message(3, RP + "f8120010 00000000 ffea0004 00020000")
    done = run("decode", "-", given=capture(broken, message(3, RP + RED)))
    assert (done.status, len(done.filters())) == (1, 1)
    assert re.search("packet 1.*byte 24: Protocol ID is absent.*error 19/255", done.err)


def test_malformed_hex_names_its_line_and_offset(run):
    done = run("decode", "-", given=f"{RED}  # a\nf812000c00000000ffee0004  # b\n")
    assert done[:2] == (1, b"")
    assert done.err.startswith("error: standard input, line 2: byte 8: TLV 65518")


def test_a_message_without_a_filter_is_no_error(run):
    done = run("decode", "-", given=message(3, RP + "fa120008 00000000").hex())
    assert (done.status, done.filters()) == (0, [])
    assert "class 250 is unknown" in done.err and "no filter" in done.err


def test_a_bare_lspa_is_the_filter_that_keeps_everything(run):
    assert run("decode", "-", given=joined(LSPA) + "  # all").filters() == [{"name": "all"}]


def test_explain_shows_a_whole_message_without_colour_in_a_pipe(run):
    out = run("decode", "-", "--format", "explain", given=message(3, RP + RED).hex()).out.decode()
    assert "PCReq message" in out and "\x1b" not in out
    assert re.search(r"\n +28  02 +Protocol-ID: 2 \(IS-IS level 2\) +topology-ref/\S+-id\n", out)


def test_explain_is_in_colour_on_a_terminal():
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "topofilter", "encode", EXAMPLE, "--filter", "gold"]
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": ""}
    subprocess.run([*command, "--format", "explain"], stdout=theirs, env=environment, check=True)
    os.close(theirs)
    with open(ours, "rb", buffering=0) as terminal:
        shown = b""
        while b"exact" not in shown:
            shown += terminal.read(4096)
    assert b"fidelity: \x1b[32mexact" in shown


def test_validate_warns_of_a_name_without_a_number(run):
    document = document_of(filter_of({"exclude": {"link-affinity": ["green"]}}))
    done = run("validate", "-", given=json.dumps(document))
    assert done[:2] == (0, b"valid: 1 filter, 0 filter-sets\n")
    assert 'the affinity "green" has no number' in done.err


def test_validate_refuses_a_network_that_the_server_would_refuse(run):
    network = {"network-id": "n", "ietf-network-topology:link": [{"link-id": "l"}]}
    done = run("validate", "-", given=json.dumps({"ietf-network:networks": {"network": [network]}}))
    assert done.status == 1 and 'link "l" has no source' in done.err


def test_encoding_a_json_file_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "topofilter", "encode", EXAMPLE]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "msgspec" in loaded
    assert not loaded & {"asyncio", "dpkt", "lxml", "numpy", "rich", "yaml", "pyang"}


@pytest.mark.needs("tshark")
def test_tshark_reads_the_standard_objects_as_we_meant_them(run, tmp_path):
    plain = {
        "topology-ref": {"igp-domain-identifier": {"algo-number": 128}},
        "include-any": {"link-affinity": ["red", "blue"]},
        "include-all": {"link-affinity": ["gold"]},
        "exclude": {
            "match": "any-list",
            "link-affinity": ["satellite"],
            "link-name": ["ber-ham"],
            "node-prefix": ["192.0.2.0/24", "2001:db8:1::/48"],
            "route-exclusion": [
                {"index": 1, "srlg": 77, "best-effort": True},
                {"index": 2, "router-id": "192.0.2.9", "interface-id": 5},
            ],
        },
    }
    given = json.dumps(document_of(filter_of(plain)))
    file = tmp_path / "request.pcap"
    file.write_bytes(
        run("encode", "-", "--dialect", "standard", "--format", "pcap", given=given).out
    )
    expected = {
        "pcep.msg": "3",
        "pcep.object": "2,4,9,17",
        "pcep.pst": "1",
        "pcep.obj.lspa.exclude_any": "0x80000000",
        "pcep.obj.lspa.include_any": "0x00000003",
        "pcep.obj.lspa.include_all": "0x00000080",
        "pcep.obj.lspa.setup_priority": "7",
        "pcep.tlv.type": "28,66",
        "pcep.subobj.ipv4.ipv4": "192.0.2.0,198.51.100.1",
        "pcep.subobj.ipv4.prefix_length": "24,32",
        "pcep.subobj.ipv4.attribute": "1,0",
        "pcep.subobj.ipv6.ipv6": "2001:db8:1::",
        "pcep.subobj.ipv6.prefix_length": "48",
        "pcep.subobj.unnumb_interfaceID.router_id": "192.0.2.9",
        "pcep.subobj.unnumb_interfaceID.interface_id": "5",
        "pcep.subobj.srlg.id": "0x0000004d",
        "_ws.malformed": "",
    }
    command = ["tshark", "-r", file, "-T", "fields", *(f"-e{field}" for field in expected)]
    line = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert dict(zip(expected, line.rstrip("\n").split("\t"), strict=True)) == expected
