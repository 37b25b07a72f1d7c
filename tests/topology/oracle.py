"""Selection and paths the slow, obvious way. It shares no code with the product."""

import itertools
import math
from ipaddress import ip_address, ip_network

import networkx

from topofilter.model.bindings import InfoSource

BITS = {"red": "bit-0", "blue": "bit-1", "gold": "bit-40"}
LINK_NAMES = {"by-id": "link-2", "by-address": "10.1.0.3"}
APPLICATIONS = ["rsvp-te", "sr-policy"]


def applications(f):
    if f.application is None:
        return []
    user = f.application.user_defined_id
    return [APPLICATIONS[f.application.standard_id]] + [f"user-{user}"] * bool(user)


def attribute(link, name, wanted):
    value = getattr(link, name)
    for application in wanted:
        for entry in link.link_application:
            if entry.name == application and getattr(entry, name) not in (None, ()):
                value = getattr(entry, name)
    return value


def covers(prefix, addresses):
    return any(ip_address(address) in ip_network(prefix) for address in addresses)


def in_area(node, area):
    return area.lower() in [each.lower() for each in node.isis_area]


def is_protocol(source, number):
    if number in (1, 2):
        return (source.source_id, source.division_id) == ("isis", number)
    names = {3: "ospfv2", 5: "locally-configured", 6: "ospfv3"}
    return source.source_id == names.get(number, f"protocol-{number}")


def in_ospf_area(source, area):
    return area is None or (source.source_id.startswith("ospf") and source.division_id == area)


class Oracle:
    def __init__(self, network):
        self.nodes = {node.node_id: node for node in network.node}
        self.links = {link.link_id: link for link in network.link}

    def ends(self, link):
        return link.source.source_node, link.destination.dest_node

    def select(self, f):
        nodes = {key for key, node in self.nodes.items() if self.keeps_node(f, node)}
        links = {
            key
            for key, link in self.links.items()
            if link.enabled is not False and nodes >= {*self.ends(link)} and self.keeps(f, link)
        }
        return nodes, links

    def parts_hold(self, f, verdicts):
        """`verdicts(part)` has, for each list, whether each of its values matches."""
        any_, all_, exclude = (
            [each for each in verdicts(part) if each]
            for part in (f.include_any, f.include_all, f.exclude)
        )
        combine = any if f.exclude.match == "any-list" else all
        removed = exclude and combine(map(any, exclude))
        return all(map(any, any_)) and all(map(all, all_)) and not removed

    def keeps_node(self, f, node):
        igp = f.topology_ref.igp_domain_identifier
        if any(n and n not in node.algorithm for n in (igp.algo_number, igp.path_algo_number)):
            return False
        for x in f.exclude.route_exclusion:
            prefix = x.attribute == "node" and (x.prefix or x.router_id)
            if not x.best_effort and (
                (x.as_ and x.as_ == node.as_)
                or (x.isis_area and in_area(node, x.isis_area))
                or (prefix and covers(prefix, node.router_id))
            ):
                return False
        return self.parts_hold(
            f,
            lambda part: [
                [covers(prefix, node.router_id) for prefix in part.node_prefix],
                [number == node.as_ for number in part.as_],
            ],
        )

    def keeps(self, f, link):
        igp = f.topology_ref.igp_domain_identifier
        groups = {BITS.get(name, name) for name in attribute(link, "affinity", applications(f))}

        def verdicts(part):
            return [
                *(
                    [BITS.get(name, name) in groups for name in each.link_affinity]
                    for each in (part, *getattr(part, "further_affinity", ()))
                ),
                [self.is_named(link, LINK_NAMES.get(name, name)) for name in part.link_name],
                [self.has_source(link, each) for each in part.info_source + part.wire_source],
            ]

        own = [entry.name for entry in link.link_application]
        return (
            self.in_igp(link, igp)
            and all(n is None or n in (link.mt_id or [0]) for n in (igp.mt_id, igp.wire_mt_id))
            and f.nrp_id in (None, *link.nrp_id)
            and f.slice_id in (None, 0, *link.slice_id)
            and (not own or set(applications(f)) <= set(own))
            and not any(self.is_excluded(link, x) for x in f.exclude.route_exclusion)
            and self.parts_hold(f, verdicts)
        )

    def is_named(self, link, name):
        addresses = link.local_address, link.remote_address
        return name in (link.link_id, link.name, f"link-{link.local_id}", *addresses)

    def in_domain(self, link, domain):
        return all(
            domain.as_ in (None, node.as_)
            and (not domain.isis_area or in_area(node, domain.isis_area))
            for node in map(self.nodes.get, self.ends(link))
        )

    def has_source(self, link, value):
        if isinstance(value, InfoSource):
            wanted = value.source_id, value.instance_id, value.division_id
            return wanted in [(s.source_id, s.instance_id, s.division_id) for s in link.learnt_from]
        return self.in_domain(link, value.domain) and any(
            is_protocol(source, value.protocol_number)
            and value.instance_id in (None, source.instance_id)
            and in_ospf_area(source, value.domain.ospf_area)
            for source in link.learnt_from
        )

    def in_igp(self, link, igp):
        def agrees(source):
            if igp.protocol_number is not None:
                right = is_protocol(source, igp.protocol_number)
            else:
                right = source.source_id.startswith(igp.protocol_id or ("isis", "ospf"))
            return (
                right
                and igp.instance_id in (None, source.instance_id)
                and igp.wide_instance_id in (None, source.instance_id)
                and igp.division_id in (None, source.division_id)
                and in_ospf_area(source, igp.domain.ospf_area)
            )

        leaves = {igp.protocol_id, igp.protocol_number, igp.instance_id, igp.division_id}
        unset = leaves | {igp.wide_instance_id, igp.domain.ospf_area} == {None}
        return self.in_domain(link, igp.domain) and (unset or any(map(agrees, link.learnt_from)))

    def is_excluded(self, link, x):
        def has_interface(link):
            if x.prefix:
                return covers(x.prefix, [link.local_address, link.remote_address])
            sides = zip(self.ends(link), (link.local_id, link.remote_id), strict=True)
            return any(
                x.router_id in self.nodes[n].router_id and x.interface_id == i for n, i in sides
            )

        if x.best_effort:
            return False
        if x.ospf_area is not None:
            return any(in_ospf_area(source, x.ospf_area) for source in link.learnt_from)
        if not (x.prefix or x.router_id):
            return x.srlg in link.srlg
        if x.attribute == "srlg":
            others = (other for other in self.links.values() if set(other.srlg) & set(link.srlg))
            return has_interface(link) or any(map(has_interface, others))
        return x.attribute == "interface" and has_interface(link)

    def weight(self, key, metric, wanted=()):
        link = self.links[key]
        te = attribute(link, "te_metric", wanted)
        te = link.igp_metric if te is None else te
        return {"te": te, "igp": link.igp_metric, "delay": link.delay, "hops": 1}[metric]

    def graph(self, nodes, links, metric, wanted=()):
        graph = networkx.MultiDiGraph()
        graph.add_nodes_from(nodes)
        for key in links:
            if (weight := self.weight(key, metric, wanted)) is not None:
                graph.add_edge(*self.ends(self.links[key]), key, weight=weight)
        return graph

    def igp_ways(self, start, end):
        """Every sequence of links that a node SID may take, in a network of one domain."""
        links = [
            k for k, x in self.links.items() if x.enabled is not False and 0 in (x.mt_id or [0])
        ]
        pairs = {tuple(self.ends(self.links[k])) for k in links}
        two_way = [k for k in links if tuple(self.ends(self.links[k]))[::-1] in pairs]
        return self.shortest_ways(links, start, end) + self.shortest_ways(two_way, start, end)

    def shortest_ways(self, links, start, end):
        graph = self.graph(self.nodes, links, "igp")
        if not networkx.has_path(graph, start, end):
            return []
        ways = []
        for hops in networkx.all_shortest_paths(graph, start, end, weight="weight"):
            choices = []
            for x, y in itertools.pairwise(hops):
                least = min(edge["weight"] for edge in graph[x][y].values())
                choices.append([k for k, edge in graph[x][y].items() if edge["weight"] == least])
            ways += itertools.product(*choices)
        return ways

    def segments(self, links, ways):
        """Each safe label, as its two ends and its worst TE cost."""
        for key in links:
            if self.links[key].adjacency_sid:
                yield *self.ends(self.links[key]), self.weight(key, "te")
        for (start, end), each in ways.items():
            if each and self.nodes[end].node_sid and all(links >= set(way) for way in each):
                yield start, end, max(sum(self.weight(k, "te") for k in way) for way in each)


def cheapest(graph, source, destination):
    try:
        return networkx.dijkstra_path_length(graph, source, destination)
    except (networkx.NetworkXNoPath, networkx.NodeNotFound):
        return None


def cheapest_stack(segments, source, destination, depth):
    costs = {source: 0}
    for _ in range(depth):
        before = dict(costs)
        for start, end, cost in segments:
            if start in before and before[start] + cost < costs.get(end, math.inf):
                costs[end] = before[start] + cost
    return costs.get(destination)
