"""The parts of the schema that the client treats by name."""

from topofilter.model.schema import find

NETWORKS = find("/ietf-network:networks")
NETWORK = NETWORKS.find("network")
FILTERS = NETWORKS.find("ietf-topology-filter:topology-filters")
FILTER = FILTERS.find("topology-filter")
FILTER_SETS = NETWORKS.find("ietf-topology-filter:topology-filter-sets")
FILTER_SET = FILTER_SETS.find("topology-filter-set")
BRIDGE = find("/topofilter:bridge")
NAMES = BRIDGE.find("names")
RECEIVED = BRIDGE.find("received")
