import base64
import bz2
import gzip
import lzma
import random
import subprocess
import textwrap

import pytest

from topofilter.model.errors import Error
from topofilter.pcep.wire import Message, Object
from topofilter.translate.hex_names import hex_line
from topofilter.translate.pieces import Piece, is_messages, pieces_of, read_pieces

FILTER = bytes.fromhex("f8120014ffee000400000001ffea000400020000")
LSPA = bytes.fromhex("0912001400000001000000000000000007070000")
# Rows of zeros make "*" lines, and the text column of the rest looks like hex.
MESSAGE = bytes(Message(3, (Object(248, 1, bytes(72) + b"ab cd 12 |#| 0123456789abcdef  00 11"),)))


def data(content, warnings=None):
    warn = pytest.fail if warnings is None else warnings.append
    return [piece.data for piece in pieces_of(content, warn=warn)]


def refusal(content):
    with pytest.raises(Error) as caught:
        list(pieces_of(content))
    return str(caught.value)


@pytest.mark.parametrize(
    "text",
    [
        FILTER.hex(),
        FILTER.hex().upper(),
        FILTER.hex(" "),
        FILTER.hex(" ", 2),
        FILTER.hex(" ", 4),
        FILTER.hex(":"),
        FILTER.hex("-"),
        FILTER.hex("\n", 4),
        FILTER.hex("\n"),
        "0x" + FILTER.hex(),
        "0X" + FILTER.hex().upper(),
        ", ".join(map(hex, FILTER)),
        "".join(f"\\x{byte:02x}" for byte in FILTER),
        f"# a comment\n\n\t{FILTER.hex()} \r\n\r\n",
        textwrap.fill(FILTER.hex(), 15),
        "static const unsigned char pkt1[20] = {\n"
        + "".join(f"0x{byte:02x}, /* # */\n" for byte in FILTER)
        + "};\n",
        f"unsigned char a_bin[] = {{\n  {', '.join(map(hex, FILTER))}\n}};\n"
        "unsigned int a_bin_len = 20;\n",
        "f8120014  # header\nffee0004 00000001  # groups\nffea0004 00020000  # topology",
    ],
)
def test_hex_is_read_however_it_is_spelt(text):
    assert [(piece.data, piece.name) for piece in pieces_of(text)] == [(FILTER, None)]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"]
)
def test_hex_is_read_in_any_unicode_encoding(encoding):
    content = f"{FILTER.hex()}  # Zürich\r\n".encode(encoding)
    assert list(pieces_of(content)) == [Piece(FILTER, "line 1", "Zürich")]


def test_a_legacy_encoding_matters_only_in_a_name():
    assert data(f"# Zürich\n{FILTER.hex()}".encode("latin-1")) == [FILTER]
    assert "UTF-8" in refusal(f"{FILTER.hex()}  # Zürich".encode("latin-1"))


@pytest.mark.parametrize(
    "name",
    [
        "a",
        "",
        " a ",
        "a # b",
        "a\nb",
        '"a"',
        '"',
        "a\u2028b",
        "日本",
        "👩\u200d🔧",
        "/* a */",
        "x\\n",
        "=",
        None,
    ],
)
def test_a_name_survives_its_line(name):
    line = hex_line(FILTER, name)
    assert len(line.splitlines()) == 1
    assert list(pieces_of(line)) == [Piece(FILTER, "line 1", name)]


def test_each_line_is_a_filter():
    text = f"{hex_line(LSPA + FILTER, 'a')}\n\n{FILTER.hex()}\n{hex_line(FILTER, 'b')}\n"
    assert list(pieces_of(text, warn=pytest.fail)) == [
        Piece(LSPA + FILTER, "line 1", "a"),
        Piece(FILTER, "line 3"),
        Piece(FILTER, "line 4", "b"),
    ]


@pytest.mark.parametrize("width", [8, 10, 20, 32, 60])
def test_wrapping_between_two_objects_does_not_split_their_filter(width):
    text = textwrap.fill((LSPA + FILTER).hex(), width)
    assert data(f"{text}\n{text}") == [LSPA + FILTER] * 2


def test_lines_that_may_be_one_filter_get_a_warning():
    warnings = []
    assert data(f"{LSPA.hex()}\n{FILTER.hex()}", warnings) == [LSPA, FILTER]
    assert warnings == [
        "line 2 is read as a filter of its own; if it belongs to line 1, join the two"
    ]


def test_a_line_that_is_cut_short_does_not_swallow_the_next():
    cut = bytes(Object(248, 1, bytes(24)))[:8]
    assert data(f"{hex_line(cut, 'a')}\n{hex_line(FILTER, 'b')}") == [cut, FILTER]


@pytest.mark.parametrize(
    "command",
    [
        pytest.param(command, marks=pytest.mark.needs(command.split()[0]))
        for command in [
            "xxd",
            "xxd -u",
            "xxd -a",
            "xxd -p",
            "xxd -i",
            "xxd -d",
            "xxd -g1",
            "xxd -g4",
            "xxd -c8",
            "xxd -c32",
            "xxd -o54",
            "hexdump",
            "hexdump -C",
            "hexdump -Cv",
            "hexdump -x",
            "od -x",
            "od -tx1",
            "od -Ax -tx1z",
            "od -Ad -tx1",
            "od -An -tx1 -v",
        ]
    ],
)
def test_real_dumps_are_read_at_every_row_length(command):
    for extra in range(0, 16, 4):
        content = MESSAGE + bytes(Message(3, (Object(2, 1, b"3" * extra),)))
        dump = subprocess.run(command.split(), input=content, capture_output=True, check=True)
        assert b"".join(data(dump.stdout)) == content


def test_a_star_stands_for_repeated_rows():
    dump = "00000000  f8 12 00 10\n00000004  00 00 00 00\n*\n00000010\n"
    assert data(dump) == [bytes.fromhex("f8120010") + bytes(12)]


def test_wiresharks_copy_has_no_text_column():
    dump = f"0000   {FILTER[:16].hex(' ')}\n0010   {FILTER[16:].hex(' ')}\n"
    assert data(dump + "\n" + dump) == [FILTER, FILTER]


@pytest.mark.parametrize("content", [FILTER, MESSAGE, MESSAGE[:-1], bytes(Message(2)), LSPA])
def test_binary_is_one_piece(content):
    assert list(pieces_of(content)) == [Piece(content)]
    assert list(pieces_of(gzip.compress(content))) == [Piece(content)]


def test_an_lsp_object_is_not_taken_for_a_message():
    assert is_messages(MESSAGE)
    assert not is_messages(bytes(Object(32, 1, bytes(4))))
    assert not is_messages(FILTER)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "there are no bytes to decode"),
        ("# nothing\n", "there are no bytes to decode"),
        ("f8120004\nf8 12 0g 04", 'line 2: byte 2: "0g" is not hex'),
        ("f812000z", 'line 1: byte 3: "f812000z" is not hex'),
        ("f8 12 0 04", 'line 1: byte 2: "0" has an odd number of digits'),
        ("f812000", "line 1: byte 3 has one hex digit"),
        ('{"ietf-network:networks": {}}', "a filter to `encode`"),
        (base64.b64encode(FILTER), "is not hex"),
        ("0000  f8 12 00 08\n0008  00 00 00 00", "line 2: offset 0008 does not follow the 4 bytes"),
        ("0000  f8 12 00 08\n0004  00 0x 00 00", 'line 2: "0x" is not hex'),
        ("0000  f8 12 00 04\nooo4  09 12 00 04", 'line 2: "ooo4  09 12 00 04" is not a row'),
        ("0000  f8 12 00 08\n*", 'the dump ends at a "*"'),
        ("0000  f8 12 00 08\n*\nfffffffff0", "more than 256 MiB"),
        (gzip.compress(FILTER, mtime=0)[:-9], "the gzip file is damaged"),
    ],
)
def test_a_fault_is_named_with_its_place(content, message):
    assert message in refusal(content)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(Error, match=r"absent\.hex: cannot be read: No such file"):
        list(read_pieces(tmp_path / "absent.hex"))


def test_damaged_text_gives_pieces_or_an_error():
    rng = random.Random(1)
    samples = [hex_line(FILTER, "a") + "\n", "0000  f8 12 00 10  ....\n0004  00 00\n*\n0010\n"]
    outcomes = set()
    for _ in range(3000):
        text = list(rng.choice(samples) * rng.randint(1, 2))
        for _ in range(rng.randint(1, 4)):
            text[rng.randrange(len(text))] = rng.choice(["", *'0f \n*#:x"é\0', "0000", "\n0000\n"])
        try:
            outcomes.add(all(data("".join(text).encode(), [])))
        except Error:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lzma.compress(FILTER), "packed with xz; unpack it"),
        (bz2.compress(FILTER), "packed with bzip2; unpack it"),
        (b"topology-filter:\n- name: a\n", "a filter to `encode`"),
    ],
    ids=["xz", "bzip2", "yaml"],
)
def test_a_file_of_another_kind_is_named(content, message):
    assert message in refusal(content)
