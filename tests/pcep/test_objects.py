import contextlib
import random

import pytest

from topofilter.pcep import errors
from topofilter.pcep.errors import Code, PcepError
from topofilter.pcep.messages import Complaint, error_message, read_complaints, split
from topofilter.pcep.objects import (
    Bandwidth,
    EndPoints,
    Metric,
    NoPath,
    Notification,
    Rp,
    error_object,
)
from topofilter.pcep.open import Open, SegmentRouting, Stateful
from topofilter.pcep.reader import Reader
from topofilter.pcep.route import Hop, check_route, read_route, route_object
from topofilter.pcep.stateful import Lsp, Srp, read_color
from topofilter.pcep.wire import Message, Object, Tlv, read_objects

V6 = "20010db8" + "00" * 11
FIXED = [
    (Rp(7), "0212000c 00000000 00000007"),
    (Rp(7, 1), "02120014 00000000 00000007 001c0004 00000001"),
    (EndPoints("192.0.2.1", "192.0.2.2"), "0412000c c0000201 c0000202"),
    (EndPoints("2001:db8::1", "2001:db8::2"), f"04220024 {V6}01 {V6}02"),
    (NoPath(echoed=True), "03100008 00800000"),
    (NoPath(unknown_destination=True), "03100010 00000000 00010004 00000002"),
    (Bandwidth(1e6), "05120008 49742400"),
    (Metric(2, 10, bound=True), "0610000c 00000102 41200000"),
    (Notification(2, 1, 30), "0c100010 00000201 00020004 0000001e"),
    (Srp(9, remove=True), "2110000c 00000001 00000009"),
    (
        Lsp(5, "a", EndPoints("192.0.2.1", "192.0.2.2"), delegated=True, created=True, color=7),
        "2010002c 00005081 00110001 61000000 00120010 c0000201 00000005 c0000201 c0000202"
        "00430004 00000007",
    ),
    (
        Open(30, 120, 1, Stateful(True, True), (0, 1), SegmentRouting(4), (Tlv(65525, bytes(4)),)),
        "0110002c 201e7801 00100004 00000005 00220010 00000002 00010000 001a0004 00000004"
        "fff50004 00000000",
    ),
]


def obj(text):
    return read_objects(Reader(bytes.fromhex(text)))[0]


def ero(body):
    return Object(7, 1, bytes.fromhex(body))


@pytest.mark.parametrize(("value", "text"), FIXED)
def test_objects_match_fixed_bytes_both_ways(value, text):
    assert bytes(value.to_object()) == bytes.fromhex(text)
    assert type(value).read(obj(text)) == value


def test_routes_match_fixed_bytes_both_ways():
    route = (Hop("192.0.2.1"), Hop("192.0.2.2", interface_id=3), Hop(label=16001, segment=True))
    body = "0108c00002012000 040c0000c000020200000003 2408000903e81000"
    assert route_object(route) == ero(body)
    assert read_route(ero(body)) == route


def test_a_segment_is_read_with_the_address_that_it_leads_to():
    (hop,) = read_route(ero("2410 3001 05dc1000 0a000001 0a000002"))
    assert (hop.label, hop.address) == (24001, "10.0.0.2")


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ("2404000c", errors.NO_SID_OR_NAI),
        ("2408900103e81000", errors.UNKNOWN_NAI_TYPE),
        ("2408100103e81000", errors.MALFORMED_OBJECT),
        ("2408000903e81000 0108c00002012000", errors.MIXED_ERO),
        ("2408000903e81000 2408000800000001", errors.MIXED_SIDS),
        ("24081004c0000201", errors.UNSUPPORTED_PARAMETER),
        ("2408000900003000", errors.BAD_LABEL),
        ("2408000903e81000" * 3, errors.TOO_MANY_SIDS),
        ("0108c00002012000", errors.MISMATCHED_SETUP_TYPE),
    ],
)
def test_a_bad_label_stack_has_its_own_error(body, code):
    with pytest.raises(PcepError) as caught:
        check_route(read_route(ero(body)), 1, 2)
    assert caught.value.code == code


def test_the_sr_capability_is_read_in_its_older_place_too():
    remote = Open.read(obj("01100010 201e7801 001a0004 0000000a"))
    assert (remote.setup_types, remote.segment_routing) == ((0, 1), SegmentRouting(10))


def test_a_name_is_made_safe_to_print():
    lsp = Lsp.read(obj("20100014 00001000 00110006 61011bff0a00 0000"))
    assert lsp.name == "a\\x01\\x1b\\xff\\n"


def test_an_sr_policy_association_outranks_other_colors():
    association = obj("2810001c 00000000 00060001 c0000201 001f0008 00000064 c0000202")
    vendor = obj("22100010 00000009 00010004 00000003")
    assert read_color(Lsp(1, color=2), [vendor, association]) == 100
    assert read_color(Lsp(1, color=0), [vendor]) == 0
    assert read_color(None, [vendor]) == 3


def test_reports_are_split_with_or_without_an_srp():
    srp, lsp, route = Srp().to_object(), Lsp(1).to_object(), route_object(())
    message = Message(10, (lsp, route, srp, lsp, route, lsp, route))
    assert split(message) == [(lsp, route), (srp, lsp, route), (lsp, route)]


def test_an_error_names_its_request_with_p_clear():
    message = error_message(errors.UNKNOWN_CLASS, (Rp(7).to_object(), Object(200)))
    assert bytes(message) == bytes.fromhex("20060018 0210000c0000000000000007 0d10000800000301")


def test_each_error_keeps_its_own_requests():
    one, two = Code(3, 1), Code(4, 4)
    objects = (Rp(1).to_object(), Rp(2).to_object(), error_object(one))
    objects += (Srp(3).to_object(), error_object(two))
    assert read_complaints(Message(6, objects)) == [
        Complaint(one, (1, 2)),
        Complaint(two, (), (3,)),
    ]


def test_damaged_objects_raise_only_pcep_errors():
    rng = random.Random(1)
    cases = [(type(value).read, obj(text)) for value, text in FIXED]
    cases.append((read_route, ero("2410300105dc10000a0000010a000002 040c0000c000020200000003")))
    refused = 0
    for _ in range(5000):
        read, whole = rng.choice(cases)
        body = bytearray(whole.body[: rng.choice([None, rng.randrange(1, len(whole.body))])])
        body[rng.randrange(len(body))] = rng.randrange(256)
        refused += 1
        with contextlib.suppress(PcepError):
            read(Object(whole.cls, whole.type, bytes(body)))
            refused -= 1
    assert 0 < refused < 5000
