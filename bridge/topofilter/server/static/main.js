// Joins the panels: the search, the chosen filter, and what each change outdates.

import { byId, counted, fill, number } from "./dom.js";
import { allItems, clauseItems, normalised, routesOf } from "./filters.js";
import { revealChosen, showList, startList } from "./list.js";
import { loadMap, showNetworks, startMap } from "./map.js";
import { data, follow } from "./model.js";
import { paced } from "./restconf.js";
import { forgetNetwork } from "./routes.js";
import { showTables } from "./tables.js";
import { loadWire, startWire } from "./wire.js";

let items = [];
let chosen;
let version = 0;
let drawn = {};

function search() {
  const terms = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  return terms.length ? (words) => terms.every((term) => words.includes(term)) : null;
}

function listItems() {
  const matches = search();
  const shown = matches ? items.filter((item) => matches(item.words)) : items;
  fill("count", matches && `${number(shown.length)} of `, counted(items.length, "filter"));
  showList(shown, chosen);
}

function originOf({ kind, entry }) {
  if (kind !== "received") return `configured ${kind}`;
  const purpose = entry["lsp-name"] ?? entry["plsp-id"];
  const owner = purpose === undefined ? `request ${entry["request-id"]}` : `LSP ${purpose}`;
  return `learnt from ${entry.peer} for ${owner}, ${new Date(entry.time).toLocaleString()}`;
}

const showChosen = paced(async () => {
  const item = chosen;
  if (item) {
    const wire = JSON.stringify([item.address, item.entry, version]);
    const map = JSON.stringify([wire, routesOf(item), byId("network").value]);
    const shows = await Promise.all([
      wire !== drawn.wire && loadWire(item),
      map !== drawn.map && loadMap(item, version),
    ]);
    if (item.address !== chosen?.address) return;
    byId("chosen").hidden = false;
    fill("name", item.name);
    fill("origin", originOf(item));
    fill("clauses", clauseItems(item.pairs));
    shows.forEach((show) => show && show());
    drawn = { wire, map };
  }
  byId("chosen").hidden = !item;
  byId("nothing").hidden = Boolean(item);
  fill(
    "nothing",
    items.length
      ? "That filter does not exist now. Choose one from the list."
      : "There are no filters yet. Add some with: topofilter push FILE",
  );
});

function findChosen() {
  if (!location.hash && items.length) history.replaceState(null, "", items[0].address);
  const wanted = normalised(location.hash);
  chosen = items.find((item) => item.address === wanted);
  listItems();
  showChosen();
}

function onChange(changed) {
  const first = !items.length;
  if (changed.has("config")) version += 1;
  if (changed.has("topology")) forgetNetwork();
  if (changed.has("networks")) showNetworks();
  const up = data.peers.filter((peer) => peer.session?.state === "session-up").length;
  fill(
    "summary",
    [
      `${number(data.filters.length + data.sets.length)} configured`,
      `${number(data.received.length)} learnt`,
      counted(data.paths.length, "path"),
      `${number(up)} of ${counted(data.peers.length, "peer")} up`,
    ].join(" · "),
  );
  items = allItems();
  findChosen();
  if (first) revealChosen();
  showTables(search(), changed);
}

function onLive(live) {
  byId("live").className = `badge ${live ? "good" : "bad"}`;
  fill("live", live ? "live" : "reconnecting");
}

function onProblem(text) {
  byId("problem").hidden = !text;
  fill("problem", text && `${text} What you see may be out of date.`);
}

function onNavigation() {
  findChosen();
  revealChosen();
  document.querySelector("main").scrollTo(0, 0);
}

startList((item) => {
  history.replaceState(null, "", item.address);
  onNavigation();
});
startMap(showChosen);
startWire();
addEventListener("hashchange", onNavigation);
byId("search").addEventListener("input", () => {
  listItems();
  revealChosen();
  showTables(search());
});
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.matches("textarea, #search")) return;
  event.preventDefault();
  byId("search").focus();
  byId("search").select();
});
follow({ onChange, onLive, onProblem });
