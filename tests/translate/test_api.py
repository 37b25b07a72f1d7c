"""The functions of the `topofilter` package."""

import json
import re
from itertools import combinations
from pathlib import Path

import pytest

import topofilter

TOP = Path(__file__).parents[2]
EXAMPLE = TOP / "examples/filters.json"
GOLD = "f812001000000000ffee000400000080"


def test_the_manuals_example_runs(monkeypatch):
    monkeypatch.chdir(TOP)
    page = (TOP / "docs/translating.md").read_text(encoding="utf-8")
    exec(re.search(r"(?s)```python\n(.*?)```", page)[1], found := {})
    assert found["red"].name == "level-2-red"


def test_every_public_name_loads_and_no_other():
    assert all(getattr(topofilter, name).__name__ == name for name in topofilter.__all__)
    assert not hasattr(topofilter, "Dialects")


@pytest.mark.parametrize(
    "document",
    [EXAMPLE, str(EXAMPLE), EXAMPLE.read_bytes(), json.loads(EXAMPLE.read_bytes())],
    ids=["path", "name", "content", "data"],
)
def test_a_document_is_a_path_or_content_or_data(document):
    assert [each.hex for each in topofilter.encode(document, filter="gold")] == [GOLD]


def test_documents_are_merged_in_order():
    moved = {"topofilter:bridge": {"names": {"affinity": [{"name": "gold", "bit-position": 8}]}}}
    assert topofilter.encode(EXAMPLE, moved, filter="gold")[0].hex.endswith("00000100")


def test_pcep_is_hex_or_bytes_or_a_path(tmp_path):
    (file := tmp_path / "gold.bin").write_bytes(bytes.fromhex(GOLD))
    found = [topofilter.decode(given, names=EXAMPLE) for given in (GOLD, file.read_bytes(), file)]
    assert found[0] == found[1] == found[2]
    assert topofilter.encode(found[0].document)[0].hex == GOLD


def test_wider_is_an_error_of_its_own_unless_it_is_allowed():
    with pytest.raises(topofilter.WiderError, match="allow_wider=True"):
        topofilter.encode(EXAMPLE, dialect="standard")
    assert topofilter.encode(EXAMPLE, dialect="standard", allow_wider=True)[0].fidelity == "wider"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: topofilter.encode(EXAMPLE, dialect="wg01"), 'did you mean "wg-01"'),
        (lambda: topofilter.decode(GOLD, dialect="wg01"), 'did you mean "wg-01"'),
        (lambda: topofilter.encode(EXAMPLE, filter="a", filter_set="b"), "not both"),
        (lambda: topofilter.decode(GOLD[:-8]), "byte 0"),
        (
            lambda: topofilter.validate({"topology-filter": [{"name": "a", "exclud": {}}]}),
            "exclude",
        ),
        (lambda: topofilter.validate({"topology-filter": object()}), "JSON can hold"),
    ],
)
def test_invalid_input_raises_error(call, message):
    with pytest.raises(topofilter.Error, match=message):
        call()


@pytest.mark.parametrize(
    ("pcep", "note"),
    [
        ("f9120008 00000000 f8120008 00000000", "not part of wg-01, so the filter may be wider"),
        ("f8220008 00000000", "unknown type 2, so the filter may be wider"),
        ("11120010 00000001 01080a00 00012001", "byte 0: the XRO's F flag"),
        (
            "2003002c 0b12000c 00000000 00000001 11120010 00000000 01080a00 00012001"
            " 0212000c 00000000 00000001",
            "byte 4: what follows an SVEC binds all its requests",
        ),
    ],
)
def test_a_constraint_that_the_decoded_filter_lacks_gets_a_note(pcep, note):
    [found] = topofilter.decode(pcep).notes
    assert note in found


def test_documents_that_define_one_filter_twice_get_a_warning(caplog):
    other = {"topology-filter": [{"name": "gold", "include-any": {"link-affinity": ["red"]}}]}
    topofilter.validate(EXAMPLE, other)
    assert 'filters.json and document 2 both define the filter "gold"' in caplog.text


def test_an_error_names_the_document_that_holds_it():
    sets = b"topology-filter-set: {name: s, topology-filter: [glod]}"
    with pytest.raises(topofilter.Error, match=r'^document 2: .*did you mean "gold"'):
        topofilter.validate(EXAMPLE, sets)


DOMAINS = {"as": 1, "ospf-area": 1, "isis-area": "49", "other": "0900000001020304"}


@pytest.mark.parametrize("leaves", list(combinations(DOMAINS, 2)), ids="+".join)
def test_a_domain_is_of_one_kind(leaves):
    reference = {"igp-domain-identifier": {"domain": {leaf: DOMAINS[leaf] for leaf in leaves}}}
    with pytest.raises(topofilter.Error, match="A domain is one of"):
        topofilter.validate({"topology-filter": {"name": "a", "topology-ref": reference}})
