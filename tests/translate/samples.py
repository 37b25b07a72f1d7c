"""What the translation tests share: names, short forms, and seeded random filters."""

import json
from pathlib import Path

from topofilter.model.bind import bind, unbind
from topofilter.model.bindings import TopologyFilter
from topofilter.pcep.reader import Reader
from topofilter.pcep.wire import read_objects
from topofilter.translate.decoder import decode_objects
from topofilter.translate.dialects import Dialects
from topofilter.translate.encoder import encode_filter
from topofilter.translate.from_yang import FILTER
from topofilter.translate.names import Names

VECTORS = json.loads(Path(__file__).with_name("vectors.json").read_text())
BRIDGE = {"topofilter:bridge": {"names": VECTORS["names"]}}
NAMES = Names.from_document(BRIDGE)
DIALECTS = Dialects()
LSPA = "09120014 00000000 00000000 00000000 07070000"
MAIN = "f8120008 00000000"


def filter_of(plain, name="f"):
    """A filter from data whose members need no module names."""
    return bind(unbind({"name": name, **plain}, FILTER), TopologyFilter)


def document_of(*filters, sets=()):
    networks = {
        "ietf-topology-filter:topology-filters": {
            "topology-filter": [unbind(each, FILTER) for each in filters]
        }
    }
    if sets:
        networks["ietf-topology-filter:topology-filter-sets"] = {"topology-filter-set": list(sets)}
    return {"ietf-network:networks": networks, **BRIDGE}


def igp(**leaves):
    leaves = {name.replace("_", "-"): value for name, value in leaves.items()}
    return {"topology-ref": {"igp-domain-identifier": leaves}}


def source(kind, instance, division):
    return {"source-id": kind, "instance-id": instance, "division-id": division}


def encode(plain, dialect="wg-01", names=NAMES):
    dialect = DIALECTS[dialect] if isinstance(dialect, str) else dialect
    return encode_filter(filter_of(plain), dialect, names)


def objects_of(data):
    return read_objects(Reader(bytes.fromhex(data) if isinstance(data, str) else data))


def decode(data, dialect=None, names=NAMES):
    return decode_objects(objects_of(data), DIALECTS, names, dialect, "f")


def joined(text):
    return text.replace(" ", "")


AFFINITIES = ["red", "blue", "gold", "satellite", "encrypted", "subsea", "bit-3", "bit-2000"]
LINKS = ["ber-ham", "fra-muc", "link-5", "198.51.100.9", "2001:db8::9"]
PREFIXES = ["192.0.2.0/30", "192.0.2.4/32", "192.0.2.0/29", "2001:db8:1::/48"]
AS_NUMBERS = [64496, 64497, 4200000000]
SOURCES = [
    source("isis", 0, 1),
    source("isis", 0, 2),
    source("isis", 4, 2),
    source("ospfv2", 0, 0),
    source("ospfv2", 0, 51),
    source("ospfv2", 4, 51),
    source("ospfv3", 0, 51),
    source("locally-configured", 0, 0),
    source("locally-configured", 0, 1),
    source("isis", 0, 3),
    source("bgp-ls", 0, 0),
]
AREAS = ["49.0001", "49.0002.03", "49"]
DOMAINS = [
    {"as": 64496},
    {"as": 64496, "four-octet-as": True},
    {"as": 4200000000},
    {"ospf-area": 51},
    *({"isis-area": area} for area in AREAS),
]
EXCLUSIONS = [
    {"prefix": "198.51.100.0/29"},
    {"prefix": "198.51.100.1/32"},
    {"prefix": "2001:db8::/64", "attribute": "srlg"},
    {"prefix": "192.0.2.2/32", "attribute": "node"},
    {"router-id": "192.0.2.1", "interface-id": 5},
    {"router-id": "192.0.2.3", "interface-id": 5, "attribute": "node"},
    {"as": 64497},
    {"ospf-area": 51},
    {"isis-area": "49.0002.03"},
    {"srlg": 1},
]
HARMLESS = [
    {"place": "topology-filter", "type": 900, "value": "01"},
    {"place": "topology", "type": 900},
    {"place": "lspa", "type": 901, "value": "0102030405"},
    {"place": "iro", "type": 1, "value": "c00002012000"},
    {"place": "xro", "type": 200, "value": "0000"},
]
UNUSABLE = [
    {"place": "xro", "type": 99, "value": "0000"},
    {"place": "filtering-rules", "type": 9, "value": "010203"},
    {"place": "include-any-sources", "type": 9, "value": "01"},
    {"place": "exclude-sources", "type": 9},
]


def random_filter(random, name="f", applicable=False):
    """Any leaf may be set. An `applicable` filter has nothing that selection would refuse."""
    density = random.choice((0.04, 0.08, 0.15, 0.4))

    def some(*options, chance=density):
        return {key: make() for key, make in options if random.random() < chance}

    def one(*values):
        return lambda: random.choice(values)

    def few(values):
        return lambda: random.sample(values, random.randint(1, 3))

    def indexed(make):
        return lambda: [{"index": n, **make()} for n in range(random.randint(1, 2))]

    domain = one(*DOMAINS, *([] if applicable else [{"other": "0900000001020304"}]))

    def wire_source():
        rest = some(("instance-id", one(0, 4, 2**40)), ("domain", domain), chance=0.5)
        return {"protocol-number": random.choice((1, 2, 3, 5, 6, 7)), **rest}

    def part(*extras):
        return some(("link-affinity", few(AFFINITIES)), chance=0.3) | some(
            ("link-name", few(LINKS)),
            ("node-prefix", few(PREFIXES)),
            ("as", few(AS_NUMBERS)),
            ("info-source", few(SOURCES)),
            ("wire-source", indexed(wire_source)),
            *extras,
        )

    def exclusion():
        return random.choice(EXCLUSIONS) | some(("best-effort", one(True)))

    named = some(("protocol-id", one("isis", "ospfv2", "ospfv3")), chance=min(3 * density, 0.6))
    identifier = named | some(
        ("instance-id", one(0, 4)), ("division-id", one(0, 1, 2, 51)), chance=0.6 if named else 0.03
    )
    identifier |= some(
        ("mt-id", one(0, 2, 200, 5000)),
        ("algo-number", one(128, 129)),
        ("algo-loose", one(True)),
        ("algo-mapped", one(True)),
        ("path-algo-number", one(128, 130)),
        ("path-algo-loose", one(True)),
        ("domain", domain),
    )
    if not {"protocol-id", "division-id"} & identifier.keys():
        identifier |= some(("protocol-number", one(2, 3, 5, 7)))
    for leaf, other, values in (
        ("wide-instance-id", "instance-id", (4, 2**40)),
        ("wire-mt-id", "mt-id", (2, 200)),
    ):
        if other not in identifier:
            identifier |= some((leaf, one(*values)))
    te = some(("provider-id", one(10)), ("client-id", one(0)), ("topology-id", one("core", "100")))
    further = ("further-affinity", indexed(lambda: {"link-affinity": few(AFFINITIES)()}))
    plain = {
        "topology-ref": {"igp-domain-identifier": identifier, "te-topology-identifier": te},
        "include-any": part(further),
        "include-all": part(further),
        "exclude": part(("route-exclusion", indexed(exclusion)))
        | some(("match", one("any-list")), chance=0.4),
    }
    plain |= some(
        ("nrp-id", one(1, 2)),
        ("slice-id", one(0, 1)),
        ("application", one({}, {"standard-id": 1}, {"standard-id": 1, "user-defined-id": 2})),
        ("opaque", indexed(one(*HARMLESS, *([] if applicable else UNUSABLE)))),
        *([] if applicable else [("color", one(7))]),
        chance=density / 2,
    )
    return filter_of(plain, name)
