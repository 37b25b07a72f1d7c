// Filters, filter-sets and learnt filters as one kind of item, and their clauses in words.

import { html } from "./dom.js";
import { data } from "./model.js";

// What a `received` entry says about where its filter came from.
const PROVENANCE = new Set(
  "name peer request-id plsp-id lsp-name dialect source destination objects time policy note".split(
    " ",
  ),
);

const local = (member) => member.slice(member.indexOf(":") + 1);

function* leaves(content, words = []) {
  for (const [member, value] of Object.entries(content)) {
    if (member.startsWith("@") || (!words.length && PROVENANCE.has(member))) continue;
    const path = [...words, local(member)];
    if (Array.isArray(value)) yield [path, value.map(inOneLine).join(", ")];
    else if (typeof value === "object" && Object.keys(value).length) yield* leaves(value, path);
    else yield [path, inOneLine(value)];
  }
}

function inOneLine(value) {
  if (typeof value !== "object") return String(value);
  const members = Object.entries(value).filter(([member]) => member !== "index");
  const parts = members.map(([member, inner]) =>
    Array.isArray(value) ? inOneLine(inner) : `${local(member)} ${inOneLine(inner)}`,
  );
  return `(${parts.join(", ")})`;
}

/** Pairs of a label and a value. */
export function clauses(content) {
  const label = (path) => (path[0] === "topology-ref" ? path.slice(2) : path).join(" ");
  return Array.from(leaves(content), ([path, value]) => [label(path), value]);
}

export const clauseItems = (pairs) =>
  pairs.length
    ? pairs.map(([label, value]) => html("li", {}, `${label} `, html("b", {}, value)))
    : html("li", {}, "no constraint");

/** The RPC input that names an item. */
export const subject = ({ kind, name }) => ({ [kind === "received" ? "filter" : kind]: name });

export const address = (kind, name) => `#${kind}/${encodeURIComponent(name)}`;

/** A fragment that somebody typed, spelt as `address` would spell it. */
export function normalised(fragment) {
  const [, kind, name] = fragment.match(/^#([^/]*)\/(.*)/) ?? [];
  try {
    return address(kind, decodeURIComponent(name));
  } catch {
    return address(kind, name);
  }
}

function item(kind, entry) {
  const members = entry["topology-filter"]?.join(", ") ?? "nothing";
  const pairs = kind === "filter-set" ? [["union of", members]] : clauses(entry);
  const summary = pairs.map((pair) => pair.join(" ")).join(" · ") || "no constraint";
  const { name } = entry;
  const words = `${name} ${TAGS[kind]} ${entry["lsp-name"] ?? ""} ${summary}`.toLowerCase();
  return { kind, name, entry, pairs, summary, words, address: address(kind, name) };
}

export const TAGS = { filter: "", "filter-set": "set", received: "learnt" };

const byName = new Intl.Collator("en", { numeric: true }).compare;
const made = new WeakMap();

function itemsOf(kind, entries) {
  if (!made.has(entries)) {
    const items = entries.map((entry) => item(kind, entry));
    made.set(
      entries,
      items.sort((a, b) => byName(a.name, b.name)),
    );
  }
  return made.get(entries);
}

export const allItems = () => [
  ...itemsOf("filter", data.filters),
  ...itemsOf("filter-set", data.sets),
  ...itemsOf("received", data.received),
];

/** The paths and LSPs that have a route, and that this item constrains. */
export function routesOf({ kind, name }) {
  const policies = new Set(data.policies.filter((each) => each[kind] === name).map((p) => p.name));
  const paths = data.paths.filter((path) => path[kind] === name);
  const lsps = data.lsps.filter((lsp) => lsp[kind] === name || policies.has(lsp.policy));
  return [...paths, ...lsps].filter((route) => route.hop);
}
