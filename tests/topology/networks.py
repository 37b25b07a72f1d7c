"""Small networks written by hand, and real ones with seeded attributes."""

import random

import msgspec
import topohub

from topofilter.model import bindings as b
from topofilter.topology.catalogue import Catalogue
from topofilter.topology.request import Request

NAMES = b.Names(
    affinity=tuple(
        b.Affinity(name=name, bit_position=bit)
        for name, bit in (("red", 0), ("blue", 1), ("gold", 40))
    ),
    link=(
        b.NamesLink(name="by-id", link_id=2),
        b.NamesLink(name="by-address", address="10.1.0.3"),
    ),
    topology=(b.Topology(name="core", topology_id=7),),
)
AFFINITIES = ["red", "bit-0", "blue", "gold", "bit-40", "bit-5"]
SOURCES = [
    ("isis", 0, 1),
    ("isis", 0, 2),
    ("isis", 1, 2),
    ("ospfv2", 0, 0),
    ("ospfv3", 0, 2),
    ("locally-configured", 0, 0),
    ("protocol-7", 2**40, 0),
]
AREAS = ["49.0001", "49.000A"]


def node(node_id, **attributes):
    return b.Node(node_id=node_id, **attributes)


def link(source, destination, te_metric=1, link_id=None, **attributes):
    return b.Link(
        link_id=link_id or source + destination,
        source=b.Source(source_node=source),
        destination=b.Destination(dest_node=destination),
        te_metric=te_metric,
        **attributes,
    )


def network(*links, nodes=(), network_id="net", **attributes):
    """The nodes that are not given are made bare."""
    ends = {end for each in links for end in (each.source.source_node, each.destination.dest_node)}
    bare = map(node, sorted(ends - {each.node_id for each in nodes}))
    return b.Network(network_id=network_id, node=(*nodes, *bare), link=links, **attributes)


def catalogue(*links, nodes=(), **definitions):
    return Catalogue.build([network(*links, nodes=nodes)], NAMES, **definitions)


def filter_of(data, name="f"):
    """A filter from instance data."""
    return msgspec.convert({"name": name} | data, b.TopologyFilter)


def links_between(subject, source, destination, *constraints, **options):
    result = subject.compute(Request(source, destination, constraints, **options))
    return None if result.cost is None else [each.link_id for each in result.links]


def some(rng, values, most=2):
    return tuple(rng.sample(list(values), rng.randint(0, most)))


def seeded(name, seed, sources=SOURCES):
    """A topohub graph. Some links are doubled, one-way, free or down."""
    rng = random.Random(f"{name} {seed}")
    graph = topohub.get(name)
    nodes = [
        node(
            str(each["id"]),
            router_id=(f"10.0.{rng.randrange(4)}.{n}", f"2001:db8:{n % 3}::{n + 1:x}")[
                : rng.choice([1, 2])
            ],
            as_=rng.choice([64496, 64496, 64496, 4200000000, None]),
            isis_area=some(rng, AREAS),
            algorithm=rng.choice([(), (128,), (128, 129), (128, 129)]),
            node_sid=16000 + n if rng.random() < 0.85 else None,
        )
        for n, each in enumerate(graph["nodes"])
    ]
    pairs = [(str(edge["source"]), str(edge["target"])) for edge in graph["edges"]]
    pairs += rng.sample(pairs, len(pairs) // 5)
    pairs += [(y, x) for x, y in pairs if rng.random() < 0.95]
    links = [random_link(rng, n, *pair, sources) for n, pair in enumerate(pairs)]
    return b.Network(network_id="net", node=tuple(nodes), link=tuple(links))


def random_link(rng, n, source, destination, sources=SOURCES):
    applications = [
        b.LinkApplication(
            name=name, affinity=some(rng, AFFINITIES), te_metric=rng.choice([None, 3])
        )
        for name in some(rng, ["rsvp-te", "sr-policy", "user-1"])
    ]
    return link(
        source,
        destination,
        rng.choice([None, 0, 1, 2, 5, 20]),
        f"l{n}",
        name=f"bundle-{n % 3}",
        enabled=rng.choice([None] * 20 + [True, False]),
        affinity=some(rng, AFFINITIES, 4),
        igp_metric=rng.randint(1, 3),
        delay=rng.choice([None, *range(20)]),
        bandwidth=rng.choice([None, 10, 100, 100, 100]),
        local_address=f"10.{1 + n // 256}.0.{n % 256}",
        remote_address=f"10.{1 + n // 256}.0.{n % 256 ^ 1}",
        local_id=rng.randrange(4),
        remote_id=rng.randrange(4),
        adjacency_sid=24000 + n if rng.random() < 0.8 else None,
        learnt_from=tuple(
            b.LearntFrom(source_id=s, instance_id=i, division_id=d)
            for s, i, d in some(rng, sources, len(sources))
        ),
        srlg=some(rng, range(8)),
        mt_id=rng.choice([(), (), (0, 2), (0, 2), (2,)]),
        nrp_id=some(rng, [1, 2]),
        slice_id=some(rng, [1, 2]),
        link_application=tuple(applications),
    )


def random_filter(rng, subject, density=0.08):
    def maybe(*choices, otherwise=None):
        return rng.choice(choices) if rng.random() < density else otherwise

    def several(values, boost=1):
        return some(rng, values) if rng.random() < density * boost else ()

    def domain():
        choices = b.Domain(as_=64496), b.Domain(ospf_area=2), b.Domain(isis_area="49.000a")
        return maybe(*choices, otherwise=b.Domain())

    def lists(boost):
        named = [b.InfoSource(source_id=s, instance_id=i, division_id=d) for s, i, d in SOURCES[:6]]
        wire = [
            b.WireSource(index=n, protocol_number=n, instance_id=maybe(0, 2**40), domain=domain())
            for n in range(1, 8)
        ]
        links = ["l1", "bundle-1", "bundle-2", "by-id", "by-address", "link-1", "10.1.0.6"]
        prefixes = ["10.0.0.0/23", "10.0.3.0/24", "0.0.0.0/0", "2001:db8:1::/48", "::/0"]
        return {
            "link_affinity": several(AFFINITIES, 2 * boost),
            "link_name": several(links, boost),
            "node_prefix": several(prefixes, boost),
            "as_": several([64496, 4200000000], boost),
            "info_source": several(named, boost),
            "wire_source": several(wire, boost),
        }

    def further():
        return several(
            b.FurtherAffinity(index=n, link_affinity=some(rng, AFFINITIES)) for n in range(2)
        )

    router_id = rng.choice(subject.node).router_id[0]
    exclusions = [
        {"prefix": rng.choice(["10.1.0.8/30", "10.0.2.0/24"])},
        {"router_id": router_id, "interface_id": rng.randrange(4)},
        {"as_": 4200000000},
        {"ospf_area": 2},
        {"isis_area": "49.0001"},
        {"srlg": 3},
    ]
    attributes = ["interface", "node", "srlg"]
    igp = maybe(
        {"protocol_id": "isis"},
        {"protocol_id": "isis", "instance_id": 0, "division_id": 2},
        {"division_id": 2},
        {"instance_id": 1},
        {"protocol_number": 2},
        {"protocol_number": 7, "wide_instance_id": 2**40},
        otherwise={},
    )
    return b.TopologyFilter(
        name=f"f{rng.randrange(10**6)}",
        topology_ref=b.TopologyRef(
            igp_domain_identifier=b.IgpDomainIdentifier(
                **igp,
                **{rng.choice(["mt_id", "wire_mt_id"]): maybe(0, 2)},
                algo_number=maybe(0, 128),
                path_algo_number=maybe(129),
                domain=domain(),
            )
        ),
        include_any=b.IncludeAny(**lists(1), further_affinity=further()),
        include_all=b.IncludeAll(**lists(0.5), further_affinity=further()),
        exclude=b.Exclude(
            **lists(3),
            match=rng.choice(["all-lists", "any-list"]),
            route_exclusion=tuple(
                b.RouteExclusion(
                    index=n, best_effort=rng.random() < 0.2, attribute=rng.choice(attributes), **e
                )
                for n, e in enumerate(several(exclusions, 4))
            ),
        ),
        nrp_id=maybe(1),
        slice_id=maybe(0, 1),
        application=maybe(b.Application(), b.Application(standard_id=1, user_defined_id=1)),
    )
