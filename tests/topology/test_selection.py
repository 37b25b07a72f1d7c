import pytest

from tests.topology.networks import NAMES, catalogue, filter_of, link, network, node
from topofilter.model import bindings as b
from topofilter.model.schema import find
from topofilter.topology import reports
from topofilter.topology.catalogue import Catalogue
from topofilter.topology.request import AnyOf, Outcome, Refusal, Request

FILTER = find("/ietf-network:networks/ietf-topology-filter:topology-filters/topology-filter")
RED = {"include-any": {"link-affinity": ["red"]}}
ISIS = (b.LearntFrom(source_id="isis", instance_id=0, division_id=2),)
LINKS = (
    link("a", "b", affinity=("red",), learnt_from=ISIS),
    link("b", "c", affinity=("bit-0", "blue")),
    link("c", "d", affinity=("blue",), learnt_from=ISIS),
)

DOMAIN = "domain/as domain/ospf-area domain/isis-area domain/other domain/four-octet-as"
LISTS = (
    "link-affinity link-name node-prefix as info-source/source-id info-source/instance-id "
    "info-source/division-id wire-source/protocol-number wire-source/instance-id "
    + " ".join(f"wire-source/{leaf}" for leaf in DOMAIN.split())
)
UNDERSTOOD = {
    "": "name nrp-id slice-id color application/standard-id application/user-defined-id "
    "opaque/place opaque/type opaque/value",
    "topology-ref/igp-domain-identifier/": "protocol-id instance-id division-id algo-number mt-id "
    "protocol-number wide-instance-id wire-mt-id algo-loose algo-mapped path-algo-number "
    f"path-algo-loose {DOMAIN}",
    "topology-ref/te-topology-identifier/": "provider-id client-id topology-id",
    "include-any/": f"{LISTS} further-affinity/link-affinity",
    "include-all/": f"{LISTS} further-affinity/link-affinity",
    "exclude/": f"{LISTS} match",
    "exclude/route-exclusion/": "best-effort attribute prefix router-id interface-id as "
    "ospf-area isis-area srlg",
}


def links(subject, *constraints):
    return sorted(key for _, key in subject.selected(*constraints).links)


def te(**leaves):
    identifier = {name.replace("_", "-"): value for name, value in leaves.items()}
    return filter_of({"topology-ref": {"te-topology-identifier": identifier}})


def test_the_model_has_no_leaf_that_selection_has_not_been_taught():
    depth = len(FILTER.lineage())
    leaves = {
        "/".join(step.name for step in leaf.lineage()[depth:])
        for leaf in FILTER.walk()
        if not leaf.children and leaf.name != "index"
    }
    assert leaves == {top + leaf for top, words in UNDERSTOOD.items() for leaf in words.split()}


def test_exclude_needs_all_its_lists_to_match_unless_told_otherwise():
    source = {"source-id": "isis", "instance-id": 0, "division-id": 2}
    both = {"link-affinity": ["red"], "info-source": [source]}
    assert links(catalogue(*LINKS), filter_of({"exclude": both})) == ["bc", "cd"]
    either = filter_of({"exclude": both | {"topofilter:match": "any-list"}})
    assert links(catalogue(*LINKS), either) == []


def test_clauses_beyond_those_explained_still_act():
    numbers = [*range(1, 200), 64496]
    subject = catalogue(*LINKS, nodes=[node("d", as_=64496)])
    assert links(subject, filter_of({"exclude": {"as": numbers}})) == ["ab", "bc"]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"exclude": {"link-affinity": ["rad"]}}, 'did you mean "red"'),
        ({"exclude": {"link-name": ["nowhere"]}}, 'link "nowhere" is unknown'),
        ({"topofilter:color": 9}, "color 9 has no template"),
        ({"topofilter:opaque": [{"index": 0, "place": "xro", "type": 99}]}, "type 99 in xro"),
        (
            {"topofilter:opaque": [{"index": 0, "place": "filtering-rules", "type": 200}]},
            "type 200 in filtering-rules",
        ),
        (
            {
                "topology-ref": {
                    "igp-domain-identifier": {"topofilter:domain": {"other": "09000000"}}
                }
            },
            "unknown type",
        ),
    ],
)
def test_what_cannot_be_honoured_is_refused_even_within_a_set(data, words):
    for constraint in (filter_of(data), AnyOf("s", (filter_of(RED), filter_of(data)))):
        result = catalogue(*LINKS).compute(Request("a", "b", (constraint,)))
        assert result.outcome is Outcome.CANNOT_APPLY
        assert words in result.reason


@pytest.mark.parametrize(("place", "kind"), [("lspa", 9), ("topology-filter", 9), ("xro", 128 + 9)])
def test_what_the_rfcs_let_a_pce_ignore_selects_everything(place, kind):
    opaque = filter_of({"topofilter:opaque": [{"index": 0, "place": place, "type": kind}]})
    assert links(catalogue(*LINKS), opaque) == ["ab", "bc", "cd"]


@pytest.mark.parametrize("name", ["wet", "bit-9"])
def test_an_exclusion_is_refused_if_a_name_without_a_bit_could_hide_links_from_it(name):
    subject = catalogue(link("a", "b", affinity=("wet",)), link("b", "c", affinity=("bit-9",)))
    with pytest.raises(Refusal, match="may or may not be"):
        subject.selected(filter_of({"exclude": {"link-affinity": [name]}}))
    assert len(links(subject, filter_of({"include-any": {"link-affinity": [name]}}))) == 1


def test_a_color_adds_its_template():
    subject = catalogue(
        *LINKS, filters=[filter_of(RED, "red")], colors=[b.ColorTemplate(color=5, filter="red")]
    )
    colored = filter_of({"topofilter:color": 5, "include-any": {"link-affinity": ["blue"]}})
    assert links(subject, colored) == ["bc"]


def test_a_color_that_refers_to_itself_is_refused():
    loop = filter_of({"topofilter:color": 5}, "loop")
    subject = catalogue(*LINKS, filters=[loop], colors=[b.ColorTemplate(color=5, filter="loop")])
    with pytest.raises(Refusal, match="5 -> 5"):
        subject.selected(loop)


def test_an_empty_set_selects_nothing():
    assert catalogue(*LINKS).selected(AnyOf("s", ())) == (set(), set())


@pytest.fixture
def several():
    def identified(network_id, cost, **leaves):
        identifier = b.TeTopologyIdentifier(**leaves)
        return network(
            link("a", "b", cost, network_id, affinity=("red",) * (cost > 1)),
            network_id=network_id,
            te_topology_identifier=identifier,
        )

    networks = [
        identified("plain", 3),
        identified("core", 2, provider_id=1, topology_id="core"),
        identified("edge", 1, provider_id=1, topology_id="8"),
    ]
    return Catalogue.build(networks, NAMES)


def test_a_te_identifier_picks_networks_by_the_leaves_that_it_sets(several):
    assert links(several, te()) == ["plain"]
    assert links(several, te(provider_id=0, client_id=0, topology_id="")) == ["plain"]
    assert links(several, te(topology_id="7")) == links(several, te(topology_id="core")) == ["core"]
    assert links(several, te(provider_id=1)) == ["core", "edge"]
    assert links(several, AnyOf("s", (te(), te(topology_id="8")))) == ["edge", "plain"]
    assert several.compute(Request("a", "b", (te(provider_id=1),))).network == "edge"


def test_a_filter_without_a_topology_follows_the_other_constraints(several):
    assert links(several, te(provider_id=1), filter_of(RED)) == ["core"]


@pytest.mark.parametrize("constraints", [[te(client_id=4)], [te(provider_id=0), te(provider_id=1)]])
def test_an_unknown_topology_never_falls_back_on_the_native_one(several, constraints):
    result = several.compute(Request("a", "b", tuple(constraints)))
    assert result.outcome is Outcome.UNKNOWN_TOPOLOGY


def test_of_two_unmarked_networks_neither_is_native():
    x, y = network(*LINKS, network_id="x"), network(*LINKS, network_id="y")
    assert "none is native" in Catalogue.build([x, y]).compute(Request("a", "b")).reason
    assert Catalogue.build([x, y]).compute(Request("a", "b", network="y")).network == "y"
    marked = network(*LINKS, network_id="z", native=True)
    assert Catalogue.build([x, marked]).compute(Request("a", "b")).network == "z"


def test_an_unknown_domain_is_told_from_no_path():
    ospf = filter_of({"topology-ref": {"igp-domain-identifier": {"protocol-id": "ospfv2"}}})
    isis = filter_of({"topology-ref": {"igp-domain-identifier": {"protocol-id": "isis"}}})
    subject = catalogue(*LINKS)
    assert subject.compute(Request("a", "d", (ospf,))).outcome is Outcome.UNKNOWN_DOMAIN
    assert subject.compute(Request("a", "d", (isis,))).outcome is Outcome.NO_PATH
    assert subject.compute(Request("a", "b", (AnyOf("s", (ospf, isis)),))).cost == 1


def test_preview_names_the_clause_behind_each_removal():
    f = filter_of({"exclude": {"link-affinity": ["gold", "blue"], "as": [1]}})
    down = link("b", "a", enabled=False)
    subject = catalogue(*LINKS, down, nodes=[node("a", as_=1)], filters=[f])
    output = reports.preview(subject, b.PreviewInput(filter="f"))
    assert {each.id: each.reason for each in output.removed_nodes + output.removed_links} == {
        "a": "exclude as 1",
        "ab": "exclude as 1 (at a)",
        "ba": "the link is down",
        "bc": "exclude link-affinity blue",
        "cd": "exclude link-affinity blue",
    }
    assert output.notes == ("exclude link-affinity gold matches nothing",)


def test_a_filter_without_a_name_gets_no_label():
    nameless = filter_of({"exclude": {"link-affinity": ["gold"]}}, "")
    result = catalogue(*LINKS).compute(Request("a", "b", (nameless, filter_of({}))))
    assert result.notes == ("exclude link-affinity gold matches nothing",)
