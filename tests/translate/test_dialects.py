"""The mapping files, a user's overrides, and what each peer is sent."""

import pytest

from tests.translate.samples import (
    DIALECTS,
    LSPA,
    MAIN,
    NAMES,
    encode,
    filter_of,
    igp,
    joined,
    objects_of,
)
from tools import mapping_table
from topofilter import Error
from topofilter.cli.options import DialectName
from topofilter.model.schema import OPERATIONS
from topofilter.pcep.wire import Tlv
from topofilter.translate import dialects
from topofilter.translate.decoder import decode_objects
from topofilter.translate.dialects import Dialects

RED = {"include-any": {"link-affinity": ["red"]}}
RED_LSPA = "09120014 00000000 00000001 00000000 07070000"
LEVEL_2 = igp(protocol_id="isis", instance_id=0, division_id=2)


@pytest.mark.parametrize("name", dialects.NAMES)
def test_every_leaf_of_the_model_has_a_row_in_every_dialect(name):
    assert mapping_table.rows(DIALECTS[name]).keys() == mapping_table.leaves().keys()


def test_the_manuals_tables_are_current():
    page = mapping_table.PAGE.read_text(encoding="utf-8")
    assert page.count("<!-- generated: ") == 3
    assert mapping_table.updated(page) == page, "run `python -m tools.mapping_table`"


def test_the_model_and_the_command_line_offer_the_same_dialects():
    in_yang = OPERATIONS.find("/topofilter:encode/input/dialect").type.names
    assert in_yang == dialects.NAMES == tuple(DialectName)


def overridden(tmp_path, text):
    (tmp_path / "mine.toml").write_text(text)
    return Dialects(tmp_path / "mine.toml")


def test_a_users_code_points_apply_both_ways(tmp_path):
    mine = overridden(
        tmp_path,
        """
        object-class.topology-filter = 250
        object-type.topology-filter = 2
        tlv = {protocol-id = 65514, multi-topology = 65513, exclude-sources = 100}
        source-sub-tlv.info-source = 1
        source-flag = {I = 0x80, D = 0x40}
        capability-flag.S = 0x80000000
        error-value.protocol-id-absent = 40
        """,
    )
    source = {"source-id": "isis", "instance-id": 3, "division-id": 1}
    plain = LEVEL_2 | {"exclude": {"info-source": [source]}}
    translation = encode(plain, mine["wg-01"])
    assert translation.hex == joined(
        "fa22002c 00000000 ffea000c 02000000 00000000 00000000"
        "00640010 0001000c 01800000 00000000 00000003"
    )
    decoded = decode_objects(objects_of(bytes(translation)), mine, NAMES)
    assert decoded.filter == filter_of(plain, "")
    assert mine.capability("auto") == Tlv(65525, bytes.fromhex("800001fe"))
    assert mine.protocol_absent == (19, 40)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tlv.color = 65513", "tlv.protocol-id and tlv.color collide at 65513"),
        ("tlv.area = 66", "tlv.area and tlv.algorithm collide at 66"),
        ("subobject.link-id = 32", "subobject.link-id and subobject.as collide"),
        ("object-class.topology = 248", "object-class.topology-filter and object-class.topology"),
        ("object-class.topology = 17", "object-class.topology and the XRO object collide"),
        ("tlv.capability = 16", "the STATEFUL-CAPABILITY TLV collide"),
        ("capability-flag.S = 3", "capability-flag.S and capability-flag.M collide in mask 0x2"),
        ("tlv.colour = 1", 'did you mean "color"'),
        ("tlvs.color = 1", 'did you mean "tlv"'),
        ("subobject.link-id = 128", "from 1 to 127"),
        ("tlv.color = true", "whole number"),
        ("tlv = 1", "tlv is a table"),
        ("[tlv", "not TOML"),
        ("a = " + "[" * 5000, "nested too deeply|not TOML"),
    ],
    ids=lambda value: value[:30],
)
def test_a_faulty_override_is_named_with_its_file(tmp_path, text, message):
    with pytest.raises(Error, match=message) as caught:
        overridden(tmp_path, text)
    assert caught.value.place.endswith("mine.toml")


def test_we_advertise_every_flag_to_peers_that_may_follow_the_draft():
    assert bytes(DIALECTS.capability("auto")).hex() == joined("fff50004 000001ff")
    assert DIALECTS.capability("wg-01") and not DIALECTS.capability("xpbs-05")


@pytest.mark.parametrize(("word", "letters"), [(0x08F, "SMADG"), (0xF00E | 0x110, "PI"), (0, "")])
def test_the_igp_flags_count_only_with_s(word, letters):
    assert DIALECTS.flags([Tlv(1), Tlv(65525, word.to_bytes(4))]) == tuple(letters)


@pytest.mark.parametrize(
    ("setting", "flags", "plain", "fidelity", "expected"),
    [
        ("auto", None, RED, "exact", RED_LSPA),
        ("auto", "S", RED, "exact", RED_LSPA + MAIN),
        ("auto", "G", RED, "exact", "f8120010 00000000 ffee0004 00000001"),
        ("auto", "G", LEVEL_2, "wider", MAIN),
        ("auto", "SMADPCTGI", {"nrp-id": 1}, "wider", MAIN),
        ("auto", None, {"opaque": [{"index": 1, "place": "lspa", "type": 900}]}, "wider", LSPA),
        ("auto", None, igp(algo_number=128), "wider", LSPA),
        ("wg-01", None, RED, "exact", "f8120010 00000000 ffee0004 00000001"),
        ("wg-01", "S", RED, "exact", RED_LSPA + MAIN),
        ("peng-06", "G", RED, "exact", RED_LSPA),
    ],
)
def test_a_peer_gets_only_what_it_will_honour(setting, flags, plain, fidelity, expected):
    translation = encode(plain, DIALECTS.for_peer(setting, flags, sr_algorithm=False))
    assert (translation.fidelity, translation.hex) == (fidelity, joined(expected))


def test_an_sr_path_takes_the_algorithm_in_the_lspa_if_the_peer_lacks_the_a_flag():
    plain = igp(protocol_id="isis", instance_id=0, division_id=2, algo_number=128)
    translation = encode(plain, DIALECTS.for_peer("auto", "S", sr_algorithm=True))
    assert translation.fidelity == "exact"
    assert translation.objects[0].body.endswith(bytes.fromhex("00420004 00000180"))
