// The tables of paths, peers and LSPs.

import { badge, byId, fill, html, moodOf, number, paragraph, table } from "./dom.js";
import { address } from "./filters.js";
import { data } from "./model.js";
import { explainBytes } from "./wire.js";

function filterLink(entry) {
  const kind = ["filter", "filter-set", "received"].find((each) => each in entry);
  return kind && html("a", { href: address(kind, entry[kind]) }, entry[kind]);
}

function bytesButton({ name, objects }) {
  if (!objects) return null;
  const button = html(
    "button",
    { type: "button", "aria-label": `Decode the bytes of ${name}` },
    "bytes",
  );
  button.addEventListener("click", () => explainBytes(objects));
  return button;
}

const ends = ({ source, destination }) => source && `${source} → ${destination ?? "?"}`;
const hopName = (hop) => hop.label ?? hop["sid-index"] ?? hop.address ?? hop.subobject;
const route = ({ hop }) => hop && html("code", {}, hop.map(hopName).join(" › "));

function messages({ session }) {
  const counters = Object.entries(session?.counters ?? {});
  const total = (ending) =>
    counters.reduce((sum, [name, n]) => sum + (name.endsWith(ending) ? n : 0), 0);
  return counters.length > 0 && `${number(total("-sent"))} / ${number(total("-rcvd"))}`;
}

const TABLES = {
  paths: {
    Path: (path) => path.name,
    Status: (path) => badge(path.status),
    Peer: (path) => path.peer,
    Filter: filterLink,
    Fidelity: (path) => [badge(path.fidelity), " ", bytesButton(path)],
    Ends: ends,
    Cost: (path) => path.cost,
    Route: route,
  },
  peers: {
    Peer: (peer) => peer.name,
    State: (peer) => badge(peer.session?.state),
    Role: (peer) => peer.role?.toUpperCase(),
    Address: (peer) => peer.address,
    Dialect: (peer) => peer.session?.dialect,
    "Sent / received": messages,
    "Last error": (peer) => paragraph("muted", peer.session?.["last-error"]),
  },
  lsps: {
    LSP: (lsp) => lsp.name ?? lsp["plsp-id"],
    State: (lsp) => badge(lsp["operational-state"]),
    Peer: (lsp) => lsp.peer,
    Filter: (lsp) => [filterLink(lsp), lsp.policy && paragraph("muted", `policy ${lsp.policy}`)],
    Ends: ends,
    Route: route,
  },
};

const isWell = (entry) =>
  moodOf(entry.status ?? entry.session?.state ?? entry["operational-state"]) === "good";

// A table is cut short, and must not lose the rows that need attention.
const troubledFirst = (entries) => entries.toSorted((a, b) => isWell(a) - isWell(b));

const texts = new WeakMap();

function wordsOf(entry) {
  if (!texts.has(entry)) {
    const values = (value) =>
      typeof value === "object" ? Object.values(value).flatMap(values) : value;
    texts.set(entry, values(entry).join(" ").toLowerCase());
  }
  return texts.get(entry);
}

/** Draws the tables among `names`. `matches` is the search, or null. */
export function showTables(matches, names = new Set(Object.keys(TABLES))) {
  for (const [name, columns] of Object.entries(TABLES)) {
    if (!names.has(name)) continue;
    const entries = matches ? data[name].filter((entry) => matches(wordsOf(entry))) : data[name];
    const controls = () => [...byId(name).querySelectorAll("a, button")];
    const focused = controls().indexOf(document.activeElement);
    const whenEmpty = data[name].length ? "None match the search." : "None.";
    fill(name, table(columns, troubledFirst(entries), whenEmpty));
    controls()[focused]?.focus({ preventScroll: true });
  }
  byId("lsp-card").hidden = !data.lsps.length;
}
