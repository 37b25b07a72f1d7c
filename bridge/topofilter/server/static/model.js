// The page's copy of the bridge's lists, kept up to date from the event stream.

import { datastoreTag, entriesOf, listen, paced, read } from "./restconf.js";

const NETWORKS = "ietf-network:networks";
const SOURCES = {
  filters: `${NETWORKS}/ietf-topology-filter:topology-filters/topology-filter`,
  sets: `${NETWORKS}/ietf-topology-filter:topology-filter-sets/topology-filter-set`,
  networks: `${NETWORKS}/network?fields=network-id`,
  policies: "topofilter:bridge/policy",
  received: "topofilter:bridge/received",
  peers: "topofilter:bridge/peer",
  paths: "topofilter:bridge/path",
  lsps: "topofilter:bridge/lsp",
};
const EVERYTHING = Object.keys(SOURCES);
const AFRESH = [...EVERYTHING, "config", "topology"];
const STATE = ["received", "peers", "paths", "lsps"];
const OUTDATED_BY = {
  "topofilter:session-state-changed": STATE,
  "topofilter:filter-received": ["received", "lsps"],
  "topofilter:path-changed": ["paths"],
};
// Counters change, and LSPs come and go, without an event.
const POLL_MS = 5000;

export const data = Object.fromEntries(EVERYTHING.map((name) => [name, []]));

/** `onChange` hears the names of the lists that changed, and "config" after any commit. */
export function follow({ onChange, onLive, onProblem }) {
  const texts = {};
  const outdated = new Set();
  let cost = 0;
  let tag;

  const refresh = paced(async () => {
    const start = performance.now();
    const wanted = [...outdated];
    outdated.clear();
    const names = wanted.filter((name) => name in SOURCES);
    let fresh;
    try {
      if (wanted.includes("config")) tag = await datastoreTag();
      fresh = await Promise.all(names.map((name) => read(SOURCES[name])));
    } catch (error) {
      wanted.forEach((name) => outdated.add(name));
      return onProblem(error.message);
    }
    cost = performance.now() - start;
    const changed = new Set(wanted.filter((name) => !(name in SOURCES)));
    names.forEach((name, index) => {
      if (fresh[index] === texts[name]) return;
      texts[name] = fresh[index];
      data[name] = entriesOf(fresh[index]);
      changed.add(name);
    });
    onProblem("");
    onChange(changed);
  }, 2);

  function outdate(names) {
    names.forEach((name) => outdated.add(name));
    if (!document.hidden) refresh();
  }

  async function poll() {
    // Access rules, or a full server, may keep the news of a commit from this user.
    const now = document.hidden ? tag : await datastoreTag().catch(() => tag);
    outdate(now === tag || outdated.has("config") ? STATE : AFRESH);
    setTimeout(poll, Math.min(Math.max(POLL_MS, 20 * cost), 6 * POLL_MS));
  }

  listen(
    (live) => {
      onLive(live);
      // Also without the stream, so that a user who may not subscribe sees the data.
      if (live || !Object.keys(texts).length) outdate(AFRESH);
    },
    (event) => outdate(Object.entries(event).flatMap(([name, body]) => outdatedBy(name, body))),
  );
  setTimeout(poll, POLL_MS);
}

function outdatedBy(event, body) {
  if (event !== "ietf-netconf-notifications:netconf-config-change") return OUTDATED_BY[event] ?? [];
  const byTarget = ({ target }) => {
    if (target.startsWith(`/${SOURCES.filters}[`)) return ["filters", "paths"];
    if (target.startsWith(`/${NETWORKS}/network[`)) return ["networks", "topology"];
    return target.startsWith("/topofilter:bridge") ? ["policies", ...STATE] : AFRESH;
  };
  return ["config", ...(body.edit?.flatMap(byTarget) ?? AFRESH)];
}
