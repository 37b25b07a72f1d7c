"""Each field's offset, meaning and YANG node."""

import pytest

from tests.translate.samples import DIALECTS, NAMES, encode, igp, objects_of, source
from topofilter.translate.explain import explain, explain_translation

IGP = "topology-ref/igp-domain-identifier"


def rows_of(plain, dialect="wg-01"):
    return explain_translation(encode(plain, dialect), DIALECTS, NAMES)


def test_every_field_has_its_offset_and_depth():
    rows = rows_of({"exclude": {"info-source": [source("ospfv2", 2, 51)]}})
    assert [(row.offset, row.depth, row.name, row.meaning, row.node) for row in rows[5:]] == [
        (8, 1, "Type", "65524", ""),
        (10, 1, "Length", "24", ""),
        (12, 2, "Type", "65522", ""),
        (14, 2, "Length", "20", ""),
        (16, 2, "Protocol-ID", "3 (OSPFv2)", "exclude/info-source/source-id"),
        (17, 2, "Flags", "I, D", ""),
        (18, 2, "Reserved", "", ""),
        (20, 2, "Instance-ID", "2", "exclude/info-source/instance-id"),
        (28, 2, "Domain Type", "3 (OSPF area)", ""),
        (29, 2, "Reserved", "", ""),
        (32, 2, "Domain ID", "OSPF area 51 (0.0.0.51)", "exclude/info-source/division-id"),
    ]


ISIS = {"protocol_id": "isis", "instance_id": 0, "division_id": 2}
TWO_LISTS = {
    "link-affinity": ["red"],
    "further-affinity": [{"index": 1, "link-affinity": ["gold"]}],
}
MIXED = {
    "info-source": [source("isis", 0, 1)],
    "wire-source": [{"index": 1, "protocol-number": 7, "instance-id": 9}],
}


@pytest.mark.parametrize(
    ("dialect", "plain", "meaning", "node"),
    [
        ("wg-01", igp(**ISIS, domain={"as": 7}), "AS 7", f"{IGP}/domain/as"),
        ("wg-01", igp(**ISIS, algo_number=128, path_algo_number=129), "128", f"{IGP}/algo-number"),
        ("wg-01", igp(**ISIS, path_algo_number=129), "129", f"{IGP}/path-algo-number"),
        ("wg-01", {"include-any": TWO_LISTS}, "group 0 (red)", "include-any/link-affinity"),
        (
            "wg-01",
            {"include-any": TWO_LISTS},
            "group 7 (gold)",
            "include-any/further-affinity/link-affinity",
        ),
        ("wg-01", {"exclude": MIXED}, "1 (IS-IS level 1)", "exclude/info-source/source-id"),
        ("wg-01", {"exclude": MIXED}, "7 (BGP)", "exclude/wire-source/protocol-number"),
        ("xpbs-02", {"exclude": {"link-name": ["ber-ham"]}}, "17 (ber-ham)", "exclude/link-name"),
        (
            "xpbs-02",
            igp(**ISIS, domain={"isis-area": "49.0001.02"}),
            "IS-IS area 49.0001.02",
            f"{IGP}/domain/isis-area",
        ),
        (
            "peng-06",
            {"include-any": {"info-source": [source("isis", 0, 1)]}},
            "1 (IS-IS level 1)",
            f"{IGP}/protocol-id",
        ),
        (
            "standard",
            {"exclude": {"node-prefix": ["10.0.0.0/8"]}},
            "10.0.0.0",
            "exclude/node-prefix",
        ),
        ("standard", {"exclude": {"as": [64496]}}, "64496", "exclude/as"),
    ],
)
def test_a_value_points_at_the_leaf_that_holds_it(dialect, plain, meaning, node):
    assert [row.node for row in rows_of(plain, dialect) if row.meaning == meaning] == [node]


@pytest.mark.parametrize(
    ("data", "meaning"),
    [
        ("01100010 201e7801 fff50004 00000081", "TOPOLOGY-FILTER-CAPABILITY: S G"),
        ("0d100008 000013ff", "error 19/255 (Protocol ID is absent)"),
        ("20100010 00005000 00110002 61620000", 'PLSP-ID 5, "ab"'),
        ("02120008 00000000", "not read: RP object is cut short: 4 bytes needed, 0 left"),
        ("f8120008 00000000 f8120008 00000000", "ignored: a repeat, and only the first counts"),
        ("f8120010 00000000 03840004 01020304", "kept unread"),
    ],
)
def test_what_is_no_part_of_the_filter_is_explained_too(data, meaning):
    rows = explain(bytes.fromhex(data), objects_of(data), DIALECTS, NAMES, None)
    assert rows[-1].meaning == meaning
