"""The cases of `limits` for commands.

A case gives the command's arguments, the words of its refusal, and a function that makes a file
which is so far past the limit.
"""

import json
import struct

from tests.support.raw import entry, filters
from topofilter.model.text import MAX_FILE_SIZE
from topofilter.model.yaml_reader import MAX_DEPTH
from topofilter.translate.capture_files import MAX_RECORD_SIZE
from topofilter.translate.layouts import MAX_GROUPS


def _filter(**clauses):
    entries = {"topology-filter": [{"name": "f", **clauses}]}
    return json.dumps({"ietf-topology-filter:topology-filters": entries}).encode()


def file_bytes():
    """Files: bytes"""
    return ["validate"], "larger than", lambda past: _filter().ljust(MAX_FILE_SIZE + past)


def xml_nesting():
    """Files: nesting of XML"""
    return ["validate"], "nested", lambda past: b"<a>" * (256 + past) + b"</a>" * (256 + past)


def yaml_nesting():
    """Files: nesting of YAML"""

    def make(past):
        return b"a: " + b"[" * (MAX_DEPTH - 1 + past) + b"]" * (MAX_DEPTH - 1 + past)

    return ["validate"], "nested", make


def json_nesting():
    """Files: nesting of JSON (900 and 100,900)"""

    def make(past):
        return b'{"a":' * (900 + past * 10**5) + b"1" + b"}" * (900 + past * 10**5)

    return ["validate"], "nested", make


def xml_text():
    """Files: text of an XML element"""
    return ["validate"], "10 MB", lambda past: filters(entry("x" * (10**7 + past))).encode()


def object_bytes():
    """Wire: bytes in an object"""
    numbers = range(2**16, 2**17)  # 8 bytes each
    return ["encode"], "65,535", lambda past: _filter(exclude={"as": [*numbers[: 8190 + past]]})


def groups():
    """Wire: groups in a mask"""

    def make(past):
        names = [f"bit-{number}" for number in range(MAX_GROUPS + past)]
        return _filter(exclude={"link-affinity": names})

    return ["encode"], "4,096", make


def packet_bytes():
    """Captures: bytes in a packet"""

    def make(past):
        size = MAX_RECORD_SIZE + past
        header = struct.pack("<IHHIIII", 0xA1B2C3D4, 2, 4, 0, 0, size, 1)
        return header + struct.pack("<IIII", 0, 0, size, size) + bytes(size)

    return ["decode"], "damaged", make


CASES = (
    *(file_bytes, xml_nesting, yaml_nesting, json_nesting, xml_text),
    *(object_bytes, groups, packet_bytes),
)
