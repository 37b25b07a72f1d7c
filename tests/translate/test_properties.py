"""Seeded random filters and bytes."""

import contextlib
from random import Random

import pytest
from msgspec.structs import replace

import topofilter
from tests.translate.samples import (
    DIALECTS,
    NAMES,
    decode,
    document_of,
    objects_of,
    random_filter,
)
from topofilter.pcep.errors import PcepError
from topofilter.translate import dialects
from topofilter.translate.encoder import encode_filter
from topofilter.translate.explain import explain, leaves_of
from topofilter.translate.names import Names


def translations(seed, count, dialect):
    random = Random(seed)
    return [encode_filter(random_filter(random), DIALECTS[dialect], NAMES) for _ in range(count)]


def damaged(random, data):
    data = bytearray(data)
    for _ in range(random.randint(1, 3)):
        at = random.randrange(len(data))
        if random.random() < 0.8:
            data[at] = random.choice((0, 1, 4, 0xFF, data[at] ^ 0x80, random.randrange(256)))
        else:
            other = random.randrange(0, len(data), 4)
            data[at & ~3 : (at & ~3) + 4] = data[other : other + 4]
    return bytes(data)


def test_the_random_filters_are_valid():
    random = Random(0)
    document = document_of(*(random_filter(random, str(n)) for n in range(300)))
    assert topofilter.validate(document) == document


@pytest.mark.parametrize("names", [NAMES, Names()], ids=["named", "unnamed"])
@pytest.mark.parametrize("dialect", dialects.NAMES)
def test_decoding_inverts_encoding(dialect, names):
    for translation in translations(1, 400, dialect):
        filter = decode(bytes(translation), dialect, names).filter
        again = encode_filter(filter, DIALECTS[dialect], names)
        assert again.fidelity == "exact", again.notes
        assert decode(bytes(again), dialect, names).filter == filter
        assert again.hex == translation.hex


@pytest.mark.parametrize("dialect", dialects.NAMES)
def test_the_dialect_that_is_told_from_the_bytes_writes_them_again(dialect):
    for translation in translations(2, 300, dialect):
        told = decode(bytes(translation))
        assert encode_filter(told.filter, DIALECTS[told.dialect], NAMES).hex == translation.hex


@pytest.mark.parametrize("dialect", dialects.NAMES)
def test_the_mapping_file_lists_the_leaves_that_are_carried(dialect):
    seen = set()
    for translation in translations(3, 900, dialect):
        seen |= leaves_of(decode(bytes(translation), dialect).filter)
    implied = dialects.expand(tuple(dialects.read_mapping("standard")["implied"]))
    listed = {node for carrier in DIALECTS[dialect].carriers for node in carrier.nodes}
    listed -= set(dialects.expand(tuple(dialects.read_mapping(dialect)["not-carried"])))
    assert seen - set(implied) <= listed
    # With one carrier for two leaves, the second is sent but decodes to the first.
    assert all("further-" in node or "/path-algo" in node for node in listed - seen), listed - seen


@pytest.mark.parametrize("dialect", dialects.NAMES)
def test_damaged_bytes_are_refused_or_give_a_valid_filter_that_is_kept_whole(dialect):
    random, filters = Random(4), []
    for translation in translations(4, 700, dialect):
        data = damaged(random, bytes(translation))
        try:
            decoded = decode(data)
        except PcepError as error:
            assert 0 <= error.offset <= len(data)
            continue
        rows = explain(data, objects_of(data), DIALECTS, NAMES, None)
        assert b"".join(row.data for row in rows) == data
        assert all(data[row.offset :].startswith(row.data) for row in rows)
        if decoded:
            again = encode_filter(decoded.filter, DIALECTS[decoded.dialect], NAMES)
            assert again.fidelity == "exact", (data.hex(), again.notes)
            filters.append(replace(decoded.filter, name=str(len(filters))))
    assert len(filters) > 100
    topofilter.validate(document_of(*filters))


def test_no_input_gives_a_traceback():
    random, found = Random(5), 0
    for translation in translations(5, 600, "wg-01"):
        body = bytes(translation)
        message = bytes((0x20, random.choice((3, 4, 10, 12)))) + (len(body) + 4).to_bytes(2) + body
        for data in (damaged(random, message), random.randbytes(random.randrange(40))):
            with contextlib.suppress(topofilter.Error):
                found += len(topofilter.decode(random.choice((data, data.hex()))).dialects)
    assert found > 50
