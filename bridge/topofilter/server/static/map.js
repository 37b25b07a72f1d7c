// Draws a network with what a filter selects of it, and the routes that the filter constrains.

import { byId, counted, fill, html, notes, number, paragraph, svg, table } from "./dom.js";
import { routesOf, subject } from "./filters.js";
import { data } from "./model.js";
import { call } from "./restconf.js";
import { indexOf, stepsOf } from "./routes.js";

const MARGIN = { x: 44, y: 26 };
const PARALLEL_GAP = 16;
const AREA_PER_LABEL = 2500;
const MAX_ROUTES = 4;
const MAX_NAMED = 12;
const MAX_ZOOM = 32;

let shown = null;
let zoom = 1;

function places(nodes, width, height) {
  const axis = (name, size) => {
    const low = nodes.reduce((least, node) => Math.min(least, node[name]), Infinity);
    const span = nodes.reduce((most, node) => Math.max(most, node[name] - low), 0);
    const room = size - 2 * MARGIN[name];
    return (node) => MARGIN[name] + room * (span ? (node[name] - low) / span : 0.5);
  };
  const [x, y] = [axis("x", width), axis("y", height)];
  return new Map(nodes.map((node) => [node.id, [x(node), y(node)]]));
}

/** Each link's source, middle and destination. Parallel links bend apart. */
function courses(links, place) {
  const between = Map.groupBy(links, (link) => JSON.stringify([link.source, link.destination]));
  const result = new Map();
  for (const group of between.values()) {
    const { source, destination } = group[0];
    const [a, b] = [place.get(source), place.get(destination)];
    if (!a || !b) continue;
    const returning = between.get(JSON.stringify([destination, source]))?.length ?? 0;
    const lanes = Math.max(group.length, returning);
    const scale = (source < destination ? 1 : -1) / (Math.hypot(b[0] - a[0], b[1] - a[1]) || 1);
    group.forEach((link, lane) => {
      const bend = (lane - (lanes - 1) / 2) * PARALLEL_GAP * scale;
      const middle = [
        (a[0] + b[0]) / 2 + (a[1] - b[1]) * bend,
        (a[1] + b[1]) / 2 + (b[0] - a[0]) * bend,
      ];
      result.set(link.id, { points: [a, middle, b], paired: lane < returning });
    });
  }
  return result;
}

const line = (points, kind, title) =>
  svg("polyline", { points: points.join(" "), class: kind }, svg("title", {}, title));

// Curved, so that it cannot be taken for a link between its ends.
function arc([ax, ay], [bx, by], kind, title) {
  const bend = ax < bx ? -0.2 : 0.2;
  const control = [(ax + bx) / 2 + (ay - by) * bend, (ay + by) / 2 + (bx - ax) * bend];
  return svg(
    "path",
    { d: `M${ax},${ay} Q${control} ${bx},${by}`, class: kind },
    svg("title", {}, title),
  );
}

const reasonsOf = (removed = []) => new Map(removed.map(({ id, reason }) => [id, reason]));

function draw() {
  if (!shown) return;
  const { preview, routes } = shown;
  const box = byId("map");
  const [width, height] = [box.offsetWidth * zoom - 1, box.offsetHeight * zoom - 1];
  const nodes = preview["node-layout"] ?? [];
  const place = places(nodes, width, height);
  const course = courses(preview["link-layout"] ?? [], place);
  const [outNodes, outLinks] = [preview["removed-nodes"], preview["removed-links"]].map(reasonsOf);
  const mark = (kind, id, out) => [
    `${kind} ${out.has(id) ? "out" : "in"}`,
    out.has(id) ? `${id}: ${out.get(id)}` : id,
  ];

  // Each direction draws the half at its source, since a filter may keep just one of them.
  const links = Array.from(course, ([id, { points, paired }]) =>
    line(paired ? points.slice(0, 2) : points, ...mark("link", id, outLinks)),
  );
  const ways = routes.flatMap(({ name, steps }, index) =>
    steps
      .filter(({ from, to }) => place.has(from) && place.has(to))
      .map(({ id, from, to }) => {
        const kind = `route route-${index}`;
        if (course.has(id)) return line(course.get(id).points, kind, name);
        return arc(place.get(from), place.get(to), `${kind} loose`, name);
      }),
  );
  const roomy = width * height > nodes.length * AREA_PER_LABEL;
  const dots = nodes.map(({ id, name }) => {
    const [kind, title] = mark("node", id, outNodes);
    return svg(
      "g",
      { class: kind, transform: `translate(${place.get(id)})` },
      svg("title", {}, title),
      svg("circle", { r: roomy ? 7 : 2 }),
      roomy && svg("text", { y: 21 }, name ?? id),
    );
  });
  const label = byId("selected").textContent;
  fill(
    "map",
    svg(
      "svg",
      { width, height, class: roomy ? "" : "dense", role: "img", "aria-label": label },
      ways,
      links,
      dots,
    ),
  );
}

function reasonTable(preview) {
  const groups = ["node", "link"].flatMap((noun) =>
    Array.from(
      Map.groupBy(preview[`removed-${noun}s`] ?? [], ({ reason }) => reason),
      ([reason, removed]) => ({ noun, reason, ids: removed.map(({ id }) => id) }),
    ),
  );
  byId("why").hidden = !groups.length;
  return table(
    {
      Reason: ({ reason }) => reason,
      Removes: ({ noun, ids }) => counted(ids.length, noun),
      Which: ({ ids }) =>
        ids.slice(0, MAX_NAMED).join(" · ") + (ids.length > MAX_NAMED ? " …" : ""),
    },
    groups,
    "",
  );
}

function show(preview, routes, undrawn) {
  const share = (noun) => {
    const [kept, all] = [preview[`${noun}s`], preview[`${noun}-layout`]].map(
      (list) => list?.length ?? 0,
    );
    return `${number(kept)} of ${counted(all, noun)}`;
  };
  shown = { preview, routes };
  fill("selected", `${share("node")}, ${share("link")}`);
  fill(
    "legend",
    html("li", { class: "in" }, "selected"),
    html("li", { class: "out" }, "left out"),
    routes.map(({ name }, index) => html("li", { class: `route-${index}` }, name)),
    routes.some(({ steps }) => steps.some(({ id }) => id === undefined)) &&
      html("li", { class: "loose" }, "the IGP picks the links"),
  );
  fill(
    "map-notes",
    notes(preview.notes),
    undrawn > 0 && paragraph("muted", `Not drawn: ${counted(undrawn, "more route")}.`),
  );
  fill("reasons", reasonTable(preview));
  draw();
}

function showNothing(kind, text) {
  shown = null;
  ["selected", "legend", "map-notes"].forEach((id) => fill(id));
  byId("why").hidden = true;
  fill("map", paragraph(kind, text));
}

// A change of route alone asks for no new preview.
let last = {};

/** Resolves to the function that shows the item. `version` changes with the configuration. */
export async function loadMap(item, version) {
  if (!data.networks.length) {
    return () =>
      showNothing("muted", "There is no network to select from. Load one with serve --load.");
  }
  try {
    const network = byId("network").value || undefined;
    const key = JSON.stringify([item.address, item.summary, network, version]);
    if (last.key !== key) {
      last = { key, preview: await call("preview", { ...subject(item), network, layout: true }) };
    }
    const { preview } = last;
    const all = preview.network === undefined ? [] : routesOf(item);
    const index = all.length && (await indexOf(preview.network));
    const routes = all
      .slice(0, MAX_ROUTES)
      .map((route) => ({
        name: route.name ?? `${route.peer} LSP ${route["plsp-id"]}`,
        steps: stepsOf(route, index),
      }))
      .filter(({ steps }) => steps.length);
    return () => show(preview, routes, all.length - routes.length);
  } catch (error) {
    return () => showNothing("problem", error.message);
  }
}

export function showNetworks() {
  const select = byId("network");
  const { value } = select;
  const ids = data.networks.map((network) => network["network-id"]);
  fill(
    "network",
    html("option", { value: "" }, "the filter's network"),
    ids.map((id) => html("option", { value: id }, id)),
  );
  select.value = ids.includes(value) ? value : "";
  select.hidden = ids.length < 2;
}

export function startMap(onNetwork) {
  const box = byId("map");
  const zoomBy = (factor) => () => {
    const middle = [box.scrollLeft + box.clientWidth / 2, box.scrollTop + box.clientHeight / 2];
    const [x, y] = middle.map((value) => value / zoom);
    zoom = Math.min(Math.max(zoom * factor, 1), MAX_ZOOM);
    draw();
    box.scrollTo(x * zoom - box.clientWidth / 2, y * zoom - box.clientHeight / 2);
  };
  byId("zoom-in").addEventListener("click", zoomBy(2));
  byId("zoom-out").addEventListener("click", zoomBy(0.5));
  byId("network").addEventListener("change", onNetwork);
  addEventListener("resize", draw);
}
