import random
import re

import pytest

from topofilter.netconf.framing import Framer, FramingError, Oversized, frame


def read(stream, size, chunked, limit=1000):
    framer, messages = Framer(limit), []
    framer.chunked = chunked
    for start in range(0, len(stream), size):
        framer.feed(stream[start : start + size])
        while (message := framer.next()) is not None:
            messages.append(message)
    return messages


SIZES = pytest.mark.parametrize("size", [1, 2, 5, 10_000])


@SIZES
def test_a_delimiter_can_be_split_anywhere(size):
    assert read(b"<a/>]]>]]><b>]]></b>]]>]]><c", size, False) == [b"<a/>", b"<b>]]></b>"]


@SIZES
def test_chunks_count_bytes_and_can_end_inside_a_character(size):
    stream = b"\n#4\n<a>\xc3\n#9\n\xa9\n##\n</a>\n##\n\n#1\nx\n##\n\n#3\nab"
    assert read(stream, size, True) == ["<a>é\n##\n</a>".encode(), b"x"]


@SIZES
@pytest.mark.parametrize("stream", [b"\n#4\n<h/>\n##\n", b"<h/>]]>]]>"])
def test_the_hello_may_come_in_either_framing(stream, size):
    assert read(stream, size, None) == [b"<h/>"]


@SIZES
def test_a_line_break_between_messages_is_skipped(size):
    assert read(b"\n\n#1\na\n##\n\r\n\n#1\nb\n##\n", size, True) == [b"a", b"b"]


@pytest.mark.parametrize(
    "stream",
    [
        b"<rpc/>]]>]]>",
        b"\n#0\n",
        b"\n#01\nx",
        b"\n#-1\n",
        b"\n##\n",
        b"\n#4294967296\n",
        b"\n#1\nxy",
    ],
)
def test_broken_chunks_are_refused(stream):
    with pytest.raises(FramingError):
        read(stream, 1, True)


@SIZES
@pytest.mark.parametrize("chunked", [True, False])
def test_an_oversized_message_is_reported_once_and_skipped(chunked, size):
    stream = b"".join(frame(m, chunked) for m in (b"a" * 10, b"b" * 50, b"c" * 11, b"d"))
    first, second, third, last = read(stream, size, chunked, limit=10)
    assert (first, last) == (b"a" * 10, b"d")
    assert type(second) is type(third) is Oversized


def test_random_chunking_gives_the_messages_back():
    rng = random.Random(1)
    for _ in range(200):
        messages = [bytes(rng.choices(b"\n#12]>", k=rng.randint(1, 40))) for _ in range(3)]
        stream = b""
        for message in messages:
            while message:
                size = rng.randint(1, len(message))
                stream, message = stream + b"\n#%d\n%b" % (size, message[:size]), message[size:]
            stream += b"\n##\n"
        assert read(stream, rng.randint(1, 9), True) == messages


def test_long_messages_go_out_in_chunks_that_end_between_characters():
    message = ("a" + "€" * 20_000).encode()
    chunks = re.split(rb"\n#\d+\n", frame(message, True).removesuffix(b"\n##\n"))[1:]
    assert len(chunks) == 4
    assert "".join(chunk.decode() for chunk in chunks).encode() == message
