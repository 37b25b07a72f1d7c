// Finds a route's hops in a network.

import { entriesOf, read } from "./restconf.js";

const leaf = (entry, name) => entry[`topofilter-topology:${name}`];

let cached = null;

export function forgetNetwork() {
  cached = null;
}

/** A network's nodes and links, by what a hop may call them. */
export async function indexOf(id) {
  if (cached?.id === id) return cached;
  const [network = {}] = entriesOf(
    await read(`ietf-network:networks/network=${encodeURIComponent(id)}`),
  );
  const nodes = new Map();
  const links = new Map();
  for (const link of network["ietf-network-topology:link"] ?? []) {
    const ends = {
      id: link["link-id"],
      from: link.source?.["source-node"],
      to: link.destination?.["dest-node"],
    };
    nodes.set(leaf(link, "local-address"), ends.from).set(leaf(link, "remote-address"), ends.to);
    const names = [
      leaf(link, "remote-address"),
      leaf(link, "adjacency-sid"),
      `${ends.to} ${leaf(link, "remote-id")}`,
    ];
    for (const name of names) if (name !== undefined) links.set(`${ends.from} ${name}`, ends);
  }
  for (const node of network.node ?? []) {
    for (const name of [leaf(node, "router-id"), leaf(node, "node-sid")].flat())
      nodes.set(name, node["node-id"]);
  }
  nodes.delete(undefined);
  return (cached = { id, nodes, links });
}

/**
 * The steps of a route, as far as they lie in the network. A step has a link's `id` where the hop
 * names one; a node SID or a router ID says only where the step ends.
 */
export function stepsOf(route, { nodes, links }) {
  const steps = [];
  let from = nodes.get(route.source);
  for (const hop of route.hop) {
    const to = nodes.get(hop.label) ?? nodes.get(hop.address);
    const names = [hop.label, hop.address, `${to} ${hop["interface-id"] ?? ""}`];
    const link = hop.loose
      ? undefined
      : names.map((name) => links.get(`${from} ${name}`)).find(Boolean);
    const step = link ?? { from, to };
    if (step.from !== undefined && step.to !== undefined && step.from !== step.to) steps.push(step);
    from = step.to;
  }
  return steps;
}
