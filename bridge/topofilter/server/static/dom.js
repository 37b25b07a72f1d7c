// Builds elements. Data only ever becomes text nodes and attribute values, never markup.

export const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children.flat()) if (child || child === 0) element.append(child);
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export function fill(id, ...children) {
  byId(id).replaceChildren();
  filled(byId(id), {}, children);
}

export const paragraph = (kind, text) => html("p", { class: kind }, text);
export const notes = (texts = []) => texts.map((text) => paragraph("note", text));
export const number = (value) => value.toLocaleString("en");
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

const MOODS = {
  good: ["exact", "session-up", "computed", "installed", "up", "active"],
  warn: ["narrower", "pending", "no-path", "tcp-pending", "open-wait", "keep-wait"],
  bad: ["wider", "invalid", "failed", "error", "down"],
};

export const moodOf = (word) => Object.keys(MOODS).find((each) => MOODS[each].includes(word)) ?? "";
export const badge = (word) => word && html("span", { class: `badge ${moodOf(word)}` }, word);

const MAX_ROWS = 100;

/** `columns` maps each heading to the function that gives an entry's cell. Notes go below it. */
export function table(columns, entries, whenEmpty) {
  if (!entries.length) return paragraph("muted", whenEmpty);
  const headings = Object.keys(columns).map((text) => html("th", { scope: "col" }, text));
  const cell = (content) => {
    const element = html("td", {}, content);
    element.title = element.textContent; // a long one is cut short
    return element;
  };
  const rows = entries.slice(0, MAX_ROWS).flatMap((entry) => [
    html(
      "tr",
      {},
      Object.values(columns).map((column) => cell(column(entry))),
    ),
    entry.note &&
      html("tr", { class: "notes" }, html("td", { colspan: headings.length }, notes(entry.note))),
  ]);
  const more = entries.length - MAX_ROWS;
  return [
    html("table", {}, html("thead", {}, html("tr", {}, headings)), html("tbody", {}, rows)),
    more > 0 && paragraph("muted", `and ${number(more)} more`),
  ];
}
