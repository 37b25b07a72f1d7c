"""Topology files: each is refused, or gives data that can be printed, read again and used."""

import json

from tests.topology.test_importers import GRAPHML, L3_XML, te_topology
from topofilter.model.errors import Error
from topofilter.model.files import parse_document
from topofilter.model.printing import to_json
from topofilter.topology.catalogue import Catalogue
from topofilter.topology.importers import combine, import_topology


def seeds():
    attributes = {
        "te-default-metric": 5,
        "administrative-group": "01:00:00:00:02",
        "max-link-bandwidth": {"te-bandwidth": {"generic": "0x1p10"}},
        "te-srlgs": {"value": [4]},
    }
    node_link = {
        "directed": False,
        "graph": {"name": "g"},
        "nodes": [{"id": 0, "name": "a", "pos": [1.5, 2]}, {"id": 1, "name": "b", "pos": [3, 4]}],
        "links": [{"source": 0, "target": 1, "dist": 12.5}],
    }
    documents = [te_topology(attributes, **{"information-source": "isis"}), node_link]
    return [text.encode() for text in (GRAPHML, L3_XML, *map(json.dumps, documents))]


def run(data):
    try:
        if (imported := import_topology(data, "network")) is None:
            return
        document, notes = combine([("network", imported)])
    except Error as error:
        str(error)
        return
    "".join(notes).encode()
    assert parse_document(to_json(document)) == document
    Catalogue.of(document)
