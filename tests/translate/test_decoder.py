"""Bytes that another implementation might send."""

import pytest

from tests.translate.samples import DIALECTS, LSPA, MAIN, NAMES, decode, filter_of, igp, joined
from topofilter.pcep.errors import MALFORMED_OBJECT, PcepError
from topofilter.translate.encoder import encode_filter
from topofilter.translate.names import Names

LEVEL_2 = "ffe9000c 02000000 00000000 00000000"
ISIS = {"protocol_id": "isis", "instance_id": 0, "division_id": 2}
MT = "ffea0004 00020000"
RED = {"include-any": {"link-affinity": ["red"]}}


def whole(start, head, items):
    return f"{start}{4 + len(joined(head + items)) // 2:04x} {head} {items} "


def main(items, start="f812"):
    return whole(start, "00000000", items)


def lspa(items):
    return whole("0912", LSPA[8:], items)


def xro(items):
    return whole("1112", "00000000", items)


@pytest.mark.parametrize(
    ("data", "plain"),
    [
        (whole("f810", "ffffffff", "ffe9000c 02ffffff 00000000 00000000"), igp(**ISIS)),
        (main(f"ffea0004 f002ffff {LEVEL_2}"), igp(**ISIS, mt_id=2)),
        (main(f"{LEVEL_2} 000e0006 01000000 fde80000"), igp(**ISIS, domain={"as": 65000})),
        (
            main(f"{LEVEL_2} 000e0009 04000000 00034900 01000000"),
            igp(**ISIS, domain={"isis-area": "49.0001"}),
        ),
        (main("ffee000c 00000001 00000000 00000000"), RED),
        (main("ffee0004 00000000 fff00000"), {}),
        (
            main("ffe9000c 03000000 00000000 00000000 ffea0004 00c80000"),
            igp(protocol_id="ospfv2", instance_id=0, wire_mt_id=200),
        ),
        (xro("0108c000 02051801"), {"exclude": {"node-prefix": ["192.0.2.0/24"]}}),
        (xro("05080000 00000001 20040001"), {"exclude": {"as": [1]}}),
        (
            "0a120014 7d080000 00000001 7d080000 00000002",
            {"include-any": {"link-affinity": ["red", "blue"]}},
        ),
        (
            "09120014 00000001 00000000 00000000 03020100" + main("fff00004 00000002"),
            {"exclude": {"link-affinity": ["red", "blue"]}},
        ),
        (lspa(f"{LEVEL_2} {LEVEL_2} {MT}"), igp(**ISIS, mt_id=2)),
    ],
)
def test_any_form_of_a_value_is_read(data, plain):
    decoded = decode(data)
    assert (decoded.filter, decoded.notes, decoded.unapplied) == (filter_of(plain), (), ())


@pytest.mark.parametrize(
    ("data", "plain", "note"),
    [
        (main("ffee0004 00000001 ffee0004 00000002"), RED, "byte 16: the Include-Any Admin"),
        (main("ffee0004 00000001") + main("ffff" * 2), RED, "byte 16: the TOPOLOGY-FILTER object"),
        (lspa(f"{MT} {LEVEL_2}"), igp(**ISIS), "not after a Source Protocol TLV"),
        ("0a12000c fd080000 00000001", RED, "the L bit"),
        (main("ffee0004 00000001", "f813"), RED, "the I flag"),
    ],
)
def test_what_does_not_count_gets_a_note(data, plain, note):
    decoded = decode(data)
    assert decoded.filter == filter_of(plain)
    assert len(decoded.notes) == 1 and note in decoded.notes[0]


@pytest.mark.parametrize(
    ("data", "unapplied"),
    [
        (main("03850001 02000000 03840000 03850001 01000000"), []),
        (lspa("03840004 01020304"), []),
        (LSPA + xro("c8040000"), []),
        (LSPA + xro("63040000"), [17]),
        (LSPA + xro("0108c000 02012003"), [17]),
        (LSPA + "0a120014 0108c000 02092000 0108c000 02012000", [10]),
        (main("fff40008 00090004 01020304"), [248]),
        (lspa("fff90004 00000003") + MAIN, [9]),
    ],
)
def test_unknown_items_are_kept_in_order_and_sent_on(data, unapplied):
    decoded = decode(data)
    assert decoded.notes and not decoded.empty
    assert [obj.cls for obj in decoded.unapplied] == unapplied
    assert encode_filter(decoded.filter, DIALECTS[decoded.dialect], NAMES).hex == joined(data)


@pytest.mark.parametrize(
    ("data", "dialect"),
    [
        (main(LEVEL_2), "standard"),
        (MAIN + main(LEVEL_2, "f912"), None),
        (main(LEVEL_2, "f822"), None),
        (main("fff7000c 00000001 00000000 00000000"), "wg-01"),
        (main(f"{LEVEL_2} 000e0008 09000000 00000001"), None),
    ],
)
def test_a_constraint_that_is_not_understood_marks_its_object(data, dialect):
    decoded = decode(data, dialect)
    assert len(decoded.unapplied) == 1 and not decoded.empty


@pytest.mark.parametrize("item", [MT, "00420004 00000180", "000e0008 03000000 00000001"])
def test_an_igp_identifier_without_protocol_id_is_the_drafts_error(item):
    with pytest.raises(PcepError, match="byte 8: Protocol ID is absent") as caught:
        decode(main(item))
    assert caught.value.code == (19, 255)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("f8120004", "byte 4: TOPOLOGY-FILTER object is cut short"),
        (main("ffe90008 02000000 00000000"), "byte 12: Protocol ID TLV is cut short"),
        (main("ffeb0008 00000001 00000002"), "byte 16: Provider ID TLV has 4 bytes too many"),
        (main("ffee0010 00000001"), "byte 8: TLV 65518 has length 16"),
        (main("ffee0003 00000100"), "byte 12: .* not a multiple of 4"),
        (main("ffee0204" + "ff" * 516), "more than 4,096 groups"),
        (main("fff10008 fff20004 02020000"), "byte 20: Info Source sub-TLV is cut short"),
        (main("fff70010 00000000 00000000 00000000 01060000"), "byte 24: sub-TLV 1 has length 6"),
        (main(f"{LEVEL_2} 000e0008 04000000 00000000"), "an area of 0 bytes"),
        (lspa("fffb0004 00000000"), "byte 24: Color TLV has color 0"),
        (xro("0108c000 02002101"), "byte 14: .* prefix length 33"),
        (xro("63000000"), "byte 8: subobject 99 has length 0"),
        (xro("63026302"), "byte 8: subobject 99 has length 2, not a multiple of 4"),
    ],
)
def test_malformed_bytes_are_refused_with_their_offset(data, message):
    with pytest.raises(PcepError, match=message) as caught:
        decode(data)
    assert caught.value.code == MALFORMED_OBJECT


def test_numbers_without_names_get_their_literal_forms():
    data = xro("0108c633 64012000") + main(
        "ffed0004 00000064 fff70014 00000001 00000000 00000000 01060000 00000011"
    )
    assert decode(data, names=Names()).filter == filter_of(
        {
            "topology-ref": {"te-topology-identifier": {"topology-id": "100"}},
            "include-any": {"link-affinity": ["bit-0"], "link-name": ["link-17"]},
            "exclude": {"link-name": ["198.51.100.1"]},
        }
    )


def test_a_plain_lspa_is_empty_and_a_plain_topology_filter_is_not():
    assert decode(LSPA).empty and not decode(MAIN).empty
    assert decode("0212000c 00000000 00000001") is None


def test_notes_are_bounded_and_nothing_is_dropped_with_them():
    decoded = decode(main("03840000" * 1000))
    assert decoded.notes[32:] == ("and 968 more notes",)
    assert len(decoded.filter.opaque) == 1000
