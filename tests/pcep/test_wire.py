import random

import pytest

from topofilter.pcep.errors import FramingError, PcepError, TooLongError
from topofilter.pcep.framing import Framer
from topofilter.pcep.reader import Reader
from topofilter.pcep.wire import (
    Message,
    Object,
    Subobject,
    Tlv,
    read_message,
    read_subobjects,
    read_tlvs,
)

REQUEST = bytes.fromhex("2003001c 0212000c0000000000000001 0412000cc0000201c0000202")


def test_tlv_length_leaves_out_the_padding():
    assert bytes(Tlv(17, b"abcde")).hex() == "001100056162636465000000"
    data = bytes.fromhex("001100056162636465000000 00430004 00000007")
    assert read_tlvs(Reader(data)) == (Tlv(17, b"abcde"), Tlv(67, bytes.fromhex("00000007")))


def test_subobject_length_counts_the_header():
    assert bytes(Subobject(32, b"\xfd\xe8", flag=True)).hex() == "a004fde8"
    assert read_subobjects(Reader(bytes.fromhex("a004fde8"))) == (Subobject(32, b"\xfd\xe8", True),)


def test_object_flags_are_p_then_i():
    assert bytes(Object(248, 1, bytes(4), mandatory=True)).hex() == "f812000800000000"
    assert bytes(Object(248, 1, bytes(4), ignored=True)).hex() == "f811000800000000"


def test_values_that_were_read_know_their_place():
    message = read_message(Reader(REQUEST, 100))
    assert [obj.offset for obj in message.objects] == [104, 116]
    assert message.objects[1].reader().offset == 120
    assert message == read_message(Reader(REQUEST))


@pytest.mark.parametrize(
    ("data", "text"),
    [
        ("4002 0004", "byte 0: message has version 2"),
        ("2002 0003", "byte 0: message has length 3"),
        ("2003 0010 0212", "byte 0: message has length 16, but only 6"),
        ("2003 0008 0212 0000", "byte 4: object of class 2 has length 0"),
        ("2003 000c 0212 0006 00000000", "byte 4: object of class 2 has length 6"),
        ("2003 000c 0710 0004 0212 000c", "byte 8: object of class 2 has length 12, but only 4"),
        ("2003 0006 0212", "byte 4: an object header takes 4 bytes"),
    ],
)
def test_broken_framing_names_the_byte(data, text):
    with pytest.raises(FramingError, match=text):
        read_message(Reader(bytes.fromhex(data)))


@pytest.mark.parametrize(
    ("read", "data", "text"),
    [
        (read_tlvs, "0001 0000 0011 0009 6162", "byte 14: TLV 17 has length 9"),
        (read_subobjects, "0100", "byte 10: subobject 1 has length 0"),
        (read_subobjects, "0108 0a00", "byte 10: subobject 1 has length 8"),
    ],
)
def test_a_bad_length_inside_an_object_names_the_byte(read, data, text):
    with pytest.raises(PcepError, match=text):
        read(Reader(bytes.fromhex(data), 10))


def test_the_largest_message_fits_and_the_next_does_not():
    assert len(bytes(Message(3, (Object(1, 1, bytes(65524)),)))) == 65532
    with pytest.raises(TooLongError, match="65,536 bytes"):
        bytes(Message(3, (Object(1, 1, bytes(65528)),)))


@pytest.mark.parametrize("seed", range(5))
def test_framing_does_not_depend_on_how_the_stream_is_cut(seed):
    rng = random.Random(seed)
    stream = (REQUEST + bytes.fromhex("20020004")) * 20
    framer, types = Framer(), []
    while stream:
        size = rng.choice([1, 1, 3, 40]) if seed else 1
        framer.feed(stream[:size])
        stream = stream[size:]
        while (message := framer.next_message()) is not None:
            types.append(message.type)
    assert (types, framer.pending) == ([3, 2] * 20, 0)
