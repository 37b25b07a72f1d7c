import random

import pytest

from tests.client.documents import any_of, with_filters
from topofilter.client import reports
from topofilter.client.changes import changes, edit
from topofilter.datastore.store import Store
from topofilter.model.files import parse_document
from topofilter.model.printing import to_json
from topofilter.model.schema import ROOT
from topofilter.model.xml_reader import XmlReader, parse_xml

NAMES = ["a", "b", "it's", '<c d="e">', "ü & ß"]


def lines(current, wanted, **options):
    return list(reports.difference(changes(current, wanted, **options)))


def policies(*names):
    return {"topofilter:bridge": {"policy": [{"name": name, "filter": "f"} for name in names]}}


def test_the_difference_shows_only_the_values_that_differ():
    current = with_filters(any_of("a", "red", "gold"), any_of("b", "red"), any_of("c", "red"))
    wanted = with_filters(any_of("a", "blue", "gold"), any_of("b", "red"), {"name": "d"})
    assert lines(current, wanted, prune=True) == [
        "~ topology-filter a",
        "    - include-any/link-affinity: red",
        "    + include-any/link-affinity: blue",
        "+ topology-filter d",
        "- topology-filter c",
        "    - include-any/link-affinity: red",
    ]


def test_the_order_of_a_leaf_list_is_no_difference():
    assert not changes(with_filters(any_of("a", "x", "y")), with_filters(any_of("a", "y", "x")))


def test_the_order_of_policies_is_a_difference():
    assert lines(policies("a", "b"), policies("b", "a")) == ["~ policy a (after b)"]
    assert not changes(policies("a", "b", "c"), policies("a", "c"))


def test_prune_spares_the_lists_that_the_document_lacks():
    assert not changes(with_filters({"name": "a"}) | policies("p"), policies("p"), prune=True)


def test_prune_empties_a_list_whose_container_is_given_empty():
    empty = parse_document('{"ietf-topology-filter:topology-filters": {}}')
    assert lines(with_filters({"name": "a"}), empty, prune=True) == ["- topology-filter a"]


def test_control_characters_do_not_reach_the_terminal():
    entry = any_of("a\n+ b", "\x9b2J")
    assert lines({}, with_filters(entry)) == [
        r"+ topology-filter a\n+ b",
        r"    + include-any/link-affinity: \x9b2J",
    ]
    assert all(line.isprintable() for line in reports.table(reports.filter_columns([]), [entry]))


def random_document(rng):
    def some(choices=NAMES):
        return rng.sample(choices, rng.randint(1, len(choices)))

    document = with_filters(*(any_of(name, *sorted(some())) for name in ["f", *some()]))
    nodes = [{"node-id": name, "topofilter-topology:as": rng.randint(1, 2)} for name in some()]
    document["ietf-network:networks"]["network"] = [{"network-id": "n", "node": nodes}]
    return parse_document(to_json(document | policies(*some())))


@pytest.mark.parametrize("seed", range(4))
async def test_the_edit_makes_a_store_hold_exactly_the_document(seed):
    rng, store = random.Random(seed), Store()
    for _ in range(15):
        current, wanted = parse_document(to_json(store.running.root)), random_document(rng)
        config = parse_xml(edit(changes(current, wanted, prune=True)).encode())
        await store.edit(store.system, "running", XmlReader(edits=True).members(ROOT, config))
        held = parse_document(to_json(store.running.root))
        assert unordered(held) == unordered(wanted)
        assert held["topofilter:bridge"] == wanted["topofilter:bridge"]
        assert not changes(held, wanted, prune=True)
    await store.close()


def unordered(value):
    if isinstance(value, dict):
        return {member: unordered(inner) for member, inner in value.items()}
    return sorted(map(unordered, value), key=repr) if isinstance(value, list) else value
