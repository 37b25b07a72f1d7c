"""The lists that the speaker reads and writes."""

from topofilter.model.schema import find

_NETWORKS = "/ietf-network:networks"

FILTER = find(f"{_NETWORKS}/ietf-topology-filter:topology-filters/topology-filter")
FILTER_SET = find(f"{_NETWORKS}/ietf-topology-filter:topology-filter-sets/topology-filter-set")
NETWORK = find(f"{_NETWORKS}/network")
NODE = NETWORK.find("node")
LINK = NETWORK.find("ietf-network-topology:link")

NAMES = find("/topofilter:bridge/names").children
COLOR_TEMPLATE = find("/topofilter:bridge/color-template")
PEER = find("/topofilter:bridge/peer")
PATH = find("/topofilter:bridge/path")
POLICY = find("/topofilter:bridge/policy")
LSP = find("/topofilter:bridge/lsp")
RECEIVED = find("/topofilter:bridge/received")

LEARNT_PREFIX = "pcep:"
"""Starts the name of each learnt filter, and of no configured one."""
