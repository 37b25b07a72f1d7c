"""Translates the filters of a whole instance document."""

from collections.abc import Sequence

from topofilter.model.bind import bind
from topofilter.model.bindings import TopologyFilter, TopologyFilters
from topofilter.model.errors import Error, quoted, suggestion
from topofilter.model.schema import Data
from topofilter.translate.dialects import Dialect
from topofilter.translate.encoder import Translation, encode_filter, encode_set
from topofilter.translate.names import Names


def entries(document: Data, kind: str) -> list[Data]:
    """The entries of the list "topology-filter" or "topology-filter-set"."""
    container = document.get("ietf-network:networks", {}).get(f"ietf-topology-filter:{kind}s", {})
    found: list[Data] = container.get(kind, [])
    return found


def filters_of(document: Data) -> tuple[TopologyFilter, ...]:
    return _bound(entries(document, "topology-filter"))


def encode_document(
    document: Data, dialect: Dialect, filter: str | None = None, filter_set: str | None = None
) -> list[Translation]:
    """The filter or the filter-set that is named, or else every filter."""
    names = Names.from_document(document)
    if filter_set is not None:
        [entry] = _chosen(document, "topology-filter-set", [filter_set])
        members = _chosen(document, "topology-filter", entry.get("topology-filter", []))
        return list(encode_set(filter_set, _bound(members), dialect, names))
    if filter is not None:
        filters = _bound(_chosen(document, "topology-filter", [filter]))
    else:
        filters = filters_of(document)
    return [encode_filter(each, dialect, names) for each in filters]


def _bound(filters: list[Data]) -> tuple[TopologyFilter, ...]:
    return bind({"topology-filter": filters}, TopologyFilters).topology_filter


def _chosen(document: Data, kind: str, names: Sequence[str]) -> list[Data]:
    by_name = {entry["name"]: entry for entry in entries(document, kind)}
    for name in names:
        if name not in by_name:
            raise Error(f"there is no {kind} {quoted(name)}{suggestion(name, by_name)}")
    return [by_name[name] for name in names]
