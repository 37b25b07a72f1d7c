"""Worked examples that were computed from the mapping's description, without this code."""

import pytest

from tests.translate.samples import VECTORS, decode, encode, filter_of
from topofilter.translate.dialects import NAMES

CASES = [
    pytest.param(case["filter"], name, case["objects"][name], id=f"{case['filter']['name']}-{name}")
    for case in VECTORS["cases"]
    for name in NAMES
]


@pytest.mark.parametrize(("plain", "dialect", "expected"), CASES)
def test_filter_gives_the_expected_bytes_and_fidelity(plain, dialect, expected):
    translation = encode(plain, dialect)
    assert {"fidelity": translation.fidelity, "hex": translation.hex} == expected
    assert bool(translation.notes) == (translation.fidelity != "exact")


@pytest.mark.parametrize(
    ("plain", "dialect", "expected"), [c for c in CASES if c.values[2]["fidelity"] == "exact"]
)
def test_exact_bytes_decode_to_their_filter(plain, dialect, expected):
    def in_order(part):
        return {name: sorted(values, key=str) for name, values in part.items()}

    def normal(filter):
        parts = (filter.include_any, filter.include_all, filter.exclude)
        lists = ("link_affinity", "link_name", "node_prefix", "as_", "info_source")
        return filter.topology_ref, [in_order({n: getattr(p, n) for n in lists}) for p in parts]

    decoded = decode(expected["hex"])
    assert normal(decoded.filter) == normal(filter_of(plain))
    assert decoded.notes == decoded.unapplied == ()
