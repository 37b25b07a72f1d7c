// The list of filters. Only the rows in sight exist, so its length costs nothing.

import { badge, byId, fill, html } from "./dom.js";
import { TAGS } from "./filters.js";

const ROW_HEIGHT = 50;
const box = byId("filters");

let items = [];
let position = -1;

function draw() {
  byId("rows").style.height = `${items.length * ROW_HEIGHT}px`;
  const first = Math.max(Math.floor(box.scrollTop / ROW_HEIGHT) - 5, 0);
  const count = Math.ceil(box.clientHeight / ROW_HEIGHT) + 10;
  fill(
    "rows",
    items.slice(first, first + count).map((item, n) => row(item, first + n)),
  );
  if (byId(`row-${position}`)) box.setAttribute("aria-activedescendant", `row-${position}`);
  else box.removeAttribute("aria-activedescendant");
}

function row(item, index) {
  const attributes = {
    id: `row-${index}`,
    role: "option",
    title: item.name,
    "aria-selected": index === position,
    "aria-posinset": index + 1,
    "aria-setsize": items.length,
  };
  const content = [
    html("b", {}, item.name),
    badge(TAGS[item.kind]),
    html("small", {}, item.summary),
  ];
  const element = html("div", attributes, content);
  Object.assign(element.style, { top: `${index * ROW_HEIGHT}px`, height: `${ROW_HEIGHT}px` });
  return element;
}

export function showList(shown, chosen) {
  items = shown;
  position = items.findIndex((item) => item.address === chosen?.address);
  draw();
}

export function revealChosen() {
  const top = Math.max(position, 0) * ROW_HEIGHT;
  box.scrollTop = Math.min(Math.max(box.scrollTop, top + ROW_HEIGHT - box.clientHeight), top);
  draw();
}

export function startList(choose) {
  const go = (index) =>
    items.length && choose(items[Math.min(Math.max(index, 0), items.length - 1)]);

  function onKey(event) {
    const page = Math.floor(box.clientHeight / ROW_HEIGHT);
    const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, Enter: 0 };
    if (event.target === box) Object.assign(steps, { Home: -items.length, End: items.length });
    if (!(event.key in steps)) return;
    event.preventDefault();
    go(position + steps[event.key]);
  }

  box.addEventListener("keydown", onKey);
  byId("search").addEventListener("keydown", onKey);
  // Not on click: a live update may replace the row between the press and the release.
  box.addEventListener("mousedown", ({ target }) => {
    const option = target.closest("[role=option]");
    if (option) go(option.getAttribute("aria-posinset") - 1);
  });
  box.addEventListener("scroll", draw);
  new ResizeObserver(draw).observe(box);
}
