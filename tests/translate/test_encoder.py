"""Fixed bytes and fidelity for what the worked examples leave out."""

import pytest

from tests.translate.samples import (
    DIALECTS,
    LSPA,
    MAIN,
    NAMES,
    decode,
    encode,
    filter_of,
    igp,
    joined,
    source,
)
from topofilter import Error, WiderError
from topofilter.translate.encoder import encode_set
from topofilter.translate.names import Names, names_used

ISIS = {"protocol_id": "isis", "instance_id": 0, "division_id": 2}
LEVEL_2 = "ffe9000c 02000000 00000000 00000000"
PENG = "00000000 00000000 00000000 07070000"


def te(**leaves):
    leaves = {name.replace("_", "-"): value for name, value in leaves.items()}
    return {"topology-ref": {"te-topology-identifier": leaves}}


def any_of(*names):
    return {"include-any": {"link-affinity": list(names)}}


def further(*names):
    return {"further-affinity": [{"index": 1, "link-affinity": list(names)}]}


def exclusion(**leaves):
    leaves = {name.replace("_", "-"): value for name, value in leaves.items()}
    return {"exclude": {"route-exclusion": [{"index": 1, **leaves}]}}


def opaque(place, kind, value=""):
    return {"opaque": [{"index": 1, "place": place, "type": kind, "value": value}]}


BOTH_WAYS = [
    ("wg-01", {"nrp-id": 9}, f"09120020 {PENG} fff60008 00000009 00000000 {MAIN}"),
    ("wg-01", te(client_id=0), "f8120010 00000000 ffec0004 00000000"),
    ("wg-01", te(topology_id="7"), "f8120010 00000000 ffed0004 00000007"),
    ("wg-01", any_of("bit-33"), "f8120014 00000000 ffee0008 00000000 00000002"),
    (
        "wg-01",
        igp(protocol_number=7, wide_instance_id=2**32, domain={"as": 65000}),
        "f8120024 00000000 ffe9000c 07000000 00000001 00000000 000e0008 01000000 fde80000",
    ),
    (
        "wg-01",
        igp(**ISIS, domain={"isis-area": "49.0001"}),
        f"f8120028 00000000 {LEVEL_2} 000e000c 04000000 00034900 01000000",
    ),
    (
        "wg-01",
        igp(**ISIS, domain={"as": 1, "four-octet-as": True}),
        f"f8120024 00000000 {LEVEL_2} 000e0008 02000000 00000001",
    ),
    (
        "wg-01",
        igp(**ISIS, path_algo_number=130, path_algo_loose=True),
        f"0912001c {PENG} 00420004 00000082 f8120018 00000000 {LEVEL_2}",
    ),
    (
        "wg-01",
        {"include-all": {"wire-source": [{"index": 1, "protocol-number": 3}]}},
        "f8120014 00000000 fff30008 fff20004 03000000",
    ),
    (
        "wg-01",
        {"include-any": {"info-source": [source("locally-configured", 1, 0)]}},
        "f812001c 00000000 fff10010 fff2000c 05020000 00000000 00000001",
    ),
    (
        "wg-01",
        {"include-any": {"link-affinity": ["red"], **further("blue")}},
        "09120014 00000000 00000002 00000000 07070000 f8120010 00000000 ffee0004 00000001",
    ),
    ("wg-01", opaque("topology-filter", 900, "ab"), "f8120010 00000000 03840001 ab000000"),
    (
        "xpbs-05",
        opaque("filtering-rules", 9, "abcdef"),
        "f8120020 00000000 fff70014 00000000 00000000 00000000 0903abcd ef000000",
    ),
    (
        "xpbs-02",
        igp(**ISIS, domain={"isis-area": "49.0001.02"}),
        f"f9120020 00000000 {LEVEL_2} fff80004 49000102",
    ),
    (
        "xpbs-02",
        igp(wire_mt_id=2, algo_number=128, algo_loose=True),
        "f9120018 00000000 ffea0004 00020000 00420004 00000180",
    ),
    (
        "xpbs-02",
        {"exclude": {"link-name": ["link-5", "198.51.100.1"]}},
        "11120018 00000000 0108c633 64012000 7c080000 00000005 f9120008 00000000",
    ),
    (
        "peng-06",
        {"slice-id": 3, "color": 7, "application": {"standard-id": 1, "user-defined-id": 2}},
        f"09120030 {PENG} fff90004 00000003 fffa0008 00000001 00000002 fffb0004 00000007",
    ),
    ("peng-06", igp(algo_number=128, algo_mapped=True), f"0912001c {PENG} fffc0004 80000000"),
    (
        "standard",
        {"exclude": {"link-affinity": ["red"], "link-name": ["fra-muc"], "match": "any-list"}},
        "09120014 00000001 00000000 00000000 07070000"
        "1112001c 00000000 02142001 0db80000 00000000 00000000 00058000",
    ),
    (
        "standard",
        exclusion(srlg=7, best_effort=True),
        f"{LSPA} 11120010 00000000 a2080000 00070002",
    ),
    ("standard", exclusion(ospf_area=51), f"{LSPA} 11120010 00000000 06080000 00000033"),
    ("standard", exclusion(isis_area="49.0001"), f"{LSPA} 11120010 00000000 07080300 49000100"),
    (
        "standard",
        exclusion(router_id="192.0.2.1", interface_id=5, attribute="srlg"),
        f"{LSPA} 11120014 00000000 040c0002 c0000201 00000005",
    ),
    ("standard", opaque("iro", 1, "c00002012000"), f"{LSPA} 0a12000c 0108c000 02012000"),
]


@pytest.mark.parametrize(("dialect", "plain", "expected"), BOTH_WAYS)
def test_what_only_the_wire_can_say_has_fixed_bytes_both_ways(dialect, plain, expected):
    translation = encode(plain, dialect)
    assert (translation.hex, translation.fidelity) == (joined(expected), "exact")
    decoded = decode(expected)
    assert (decoded.filter, decoded.dialect) == (filter_of(plain), dialect)


OSPF_SOURCE = {"info-source": [source("ospfv2", 0, 0)]}
OPEN_SOURCE = {"wire-source": [{"index": 1, "protocol-number": 2}]}
ISIS_SOURCE = source("isis", 0, 1)


@pytest.mark.parametrize(
    ("dialect", "plain", "fidelity", "named"),
    [
        ("wg-01", igp(instance_id=1), "wider", "instance-id 1"),
        ("wg-01", igp(division_id=1), "wider", "division-id 1"),
        ("xpbs-02", igp(mt_id=2), "wider", "mt-id 2"),
        ("wg-01", igp(wire_mt_id=2), "wider", "mt-id 2"),
        ("wg-01", igp(**ISIS, mt_id=4096), "wider", "end at 4095"),
        ("wg-01", igp(protocol_id="ospfv2", instance_id=0, mt_id=128), "wider", "end at 127"),
        ("wg-01", igp(protocol_id="isis", instance_id=0, division_id=3), "wider", "no level 3"),
        ("wg-01", igp(protocol_id="ospfv3"), "narrower", "instance-id is not set"),
        ("standard", igp(algo_number=128, path_algo_number=129), "wider", "path-algo-number 129"),
        ("xpbs-02", igp(**ISIS, domain={"ospf-area": 1}), "wider", "OSPF area 1"),
        ("wg-01", {"include-any": {"info-source": [source("other", 0, 0)]}}, "wider", "other"),
        (
            "wg-01",
            {"include-any": {"info-source": [source("bgp-ls", 0, 0), ISIS_SOURCE]}},
            "narrower",
            "bgp-ls",
        ),
        ("xpbs-05", {"include-any": OSPF_SOURCE}, "wider", "without its area"),
        ("xpbs-02", {"include-any": OPEN_SOURCE}, "narrower", "instance 0"),
        ("xpbs-02", {"exclude": OPEN_SOURCE}, "wider", "instance 0"),
        (
            "peng-06",
            igp(**ISIS) | {"include-any": {"info-source": [ISIS_SOURCE]}},
            "wider",
            "include-any/info-source",
        ),
        ("standard", any_of("encrypted"), "wider", '"encrypted"'),
        ("xpbs-02", any_of("red", "bit-1984"), "narrower", '"bit-1984"'),
        ("standard", {"include-all": {"link-affinity": ["red", "subsea"]}}, "wider", '"subsea"'),
        (
            "standard",
            {"include-any": {"link-affinity": ["red"], **further("blue")}},
            "wider",
            "blue",
        ),
        ("standard", {"exclude": {"link-name": ["link-5"]}}, "wider", '"link-5"'),
        (
            "wg-01",
            {"exclude": {"node-prefix": ["10.0.0.0/8"], "as": [1]}},
            "narrower",
            "exclude/as",
        ),
        ("xpbs-05", {"nrp-id": 0}, "wider", "nrp-id 0"),
        ("standard", opaque("topology-filter", 900), "wider", "type 900"),
        ("xpbs-05", opaque("topology-filter", 65527, "00" * 11 + "01"), "wider", "has a meaning"),
        ("standard", opaque("xro", 129, "0a0000012001"), "exact", "has a meaning"),
        ("standard", opaque("filtering-rules", 9), "wider", "type 9"),
        ("wg-01", opaque("topology-filter", 65518, "00000001"), "wider", "has a meaning"),
        ("peng-06", {"color": 7} | any_of("red"), "exact", "template"),
        ("peng-06", igp(algo_number=128, algo_mapped=True) | any_of("red"), "exact", "not merge"),
    ],
)
def test_a_change_is_reported_with_its_clause(dialect, plain, fidelity, named):
    translation = encode(plain, dialect)
    assert translation.fidelity == fidelity
    assert [note for note in translation.notes if named in note]


def test_of_several_exclusions_the_first_that_fits_whole_is_sent():
    both = {"link-affinity": ["red", "subsea"], "link-name": ["ber-ham"]}
    translation = encode({"exclude": both}, "standard")
    assert translation.fidelity == "narrower"
    assert translation.hex == joined(f"{LSPA} 11120010 00000000 0108c633 64012000")


def test_if_no_exclusion_fits_whole_the_first_is_sent_as_far_as_it_fits():
    both = {"link-affinity": ["red", "subsea"], "link-name": ["link-5"]}
    translation = encode({"exclude": both}, "standard")
    assert translation.fidelity == "wider"
    assert translation.hex == joined("09120014 00000001 00000000 00000000 07070000")


def test_the_three_te_defaults_together_never_reach_the_wire():
    assert encode(te(provider_id=0, client_id=0, topology_id="")).hex == joined(MAIN)


def test_a_wider_translation_is_refused_by_its_wider_clauses_alone():
    translation = encode(igp(protocol_id="ospfv2") | {"slice-id": 4})
    with pytest.raises(WiderError, match='"f" would become wider: slice-id 4') as caught:
        translation.refuse_wider()
    assert "instance-id" not in str(caught.value)


@pytest.mark.parametrize(
    ("plain", "message"),
    [
        (any_of("glod"), r'include-any/link-affinity: the affinity "glod".*did you mean "gold"'),
        (any_of("bit-" + "9" * 5000), "has no number"),
        (any_of("bit-٣"), "has no number"),
        ({"include-all": {"link-name": ["ber-hm"]}}, 'include-all/link-name: the link "ber-hm"'),
        ({"exclude": {"link-name": ["link-4294967296"]}}, "has no number"),
        (te(topology_id="edge"), 'topology-id: the topology "edge"'),
        (igp(domain={"other": "03000000"}), "assigned type 3"),
        (opaque("xro", 300, "0000"), "type ends at 255"),
        (opaque("xro", 99, "00"), "whole words"),
    ],
)
def test_a_value_without_a_number_is_invalid_and_not_a_loss(plain, message):
    with pytest.raises(Error, match=message) as caught:
        encode(plain, "standard")
    assert not isinstance(caught.value, WiderError)
    assert "topology-filter[name='f']" in str(caught.value)


def test_an_object_may_be_as_long_as_its_length_field_allows_and_no_longer():
    def excluding(count):
        return encode({"exclude": {"as": list(range(1, count + 1))}})

    assert len(bytes(excluding(16381).objects[0])) == 65532
    with pytest.raises(Error, match='"f" is too large: the XRO would take 65,536 bytes'):
        excluding(16382)


def test_a_mask_has_no_more_groups_than_decoding_takes():
    names = [f"bit-{n}" for n in range(100, 4197)]
    assert len(decode(bytes(encode(any_of(*names[1:])))).filter.include_any.link_affinity) == 4096
    with pytest.raises(Error, match="more than 4,096 groups"):
        encode(any_of(*names))


def test_an_entry_wins_over_a_literal_and_decoding_steps_around_it():
    names = {
        "link": [{"name": "link-7", "link-id": 8}],
        "topology": [{"name": "7", "topology-id": 8}],
    }
    names = Names.from_document({"topofilter:bridge": {"names": names}})
    plain = te(topology_id="07") | {"include-any": {"link-name": ["link-07", "link-7"]}}
    translation = encode(plain, "xpbs-05", names)
    assert translation.hex.endswith(joined("01060000 00000007 01060000 00000008"))
    assert decode(bytes(translation), names=names).filter == filter_of(plain)


def test_a_filter_depends_on_every_name_that_it_has():
    plain = te(topology_id="core") | {
        "include-all": further("red"),
        "exclude": {"link-name": ["a"]},
    }
    assert names_used(filter_of(plain)) == {
        ("topology", "core"),
        ("affinity", "red"),
        ("link", "a"),
    }


def translate_set(*plains, dialect="wg-01"):
    filters = [filter_of(plain, f"f{n}") for n, plain in enumerate(plains)]
    found = encode_set("s", filters, DIALECTS[dialect], NAMES)
    return [(each.name, each.fidelity, each.hex) for each in found]


@pytest.mark.parametrize(
    ("members", "union"),
    [
        ([any_of("red")], any_of("red")),
        ([any_of("red", "blue"), any_of("bit-1", "red")], any_of("red", "blue")),
        (
            [igp(**ISIS) | any_of("red"), igp(**ISIS) | any_of("gold")],
            igp(**ISIS) | any_of("red", "gold"),
        ),
        ([any_of("red"), {}, any_of("gold")], {}),
        (
            [{"include-any": OSPF_SOURCE}, {"include-any": {"info-source": [ISIS_SOURCE]}}],
            {"include-any": {"info-source": [ISIS_SOURCE, *OSPF_SOURCE["info-source"]]}},
        ),
    ],
)
def test_a_set_whose_filters_differ_in_one_include_any_list_is_one_exact_filter(members, union):
    assert translate_set(*members) == [("s", "exact", encode(union).hex)]


@pytest.mark.parametrize(
    "members",
    [
        [{"exclude": {"link-affinity": ["red"]}}, {"exclude": {"link-affinity": ["blue"]}}],
        [any_of("red"), {"include-any": OSPF_SOURCE}],
        [{"include-any": {"link-affinity": ["red"], **further("gold")}}, any_of("blue")],
    ],
)
def test_any_other_set_is_sent_filter_by_filter_and_is_narrower(members):
    expected = [(f"f{n}", "narrower", encode(plain).hex) for n, plain in enumerate(members)]
    assert translate_set(*members) == expected


def test_an_empty_set_is_not_sent_as_the_whole_topology():
    with pytest.raises(Error, match='"s" selects nothing'):
        translate_set()
