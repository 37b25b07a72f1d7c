// A filter's bytes in each dialect, and the box that decodes pasted ones.

import { badge, byId, counted, fill, html, notes, paragraph } from "./dom.js";
import { clauseItems, clauses, subject } from "./filters.js";
import { call, paced } from "./restconf.js";

const DIALECTS = ["wg-01", "xpbs-05", "xpbs-02", "peng-06", "standard"];
const RECEIVED = "as received";
const FIDELITIES = ["wider", "narrower", "exact"];
const MAX_FIELDS = 1000;
const MAX_DECODED = 20;
const TYPING_MS = 250;

const inWords = (hex) => hex.replace(/.{8}(?!$)/g, "$& ");

function fieldTable(fields = []) {
  const rows = fields.slice(0, MAX_FIELDS).flatMap((field, index) => {
    const cells = [
      field.offset,
      html("code", {}, inWords(field.bytes ?? "")),
      field.name,
      field.meaning,
    ];
    const line = html(
      "tr",
      { title: field.node ?? "" },
      cells.map((cell) => html("td", {}, cell)),
    );
    if (field.part === fields[index - 1]?.part) return line;
    return [html("tr", { class: "part" }, html("th", { colspan: 4 }, field.part)), line];
  });
  const headings = ["Offset", "Bytes", "Field", "Meaning"].map((text) => html("th", {}, text));
  const more = fields.length - MAX_FIELDS;
  return [
    rows.length > 0 &&
      html(
        "table",
        { class: "fields" },
        html("thead", {}, html("tr", {}, headings)),
        html("tbody", {}, rows),
      ),
    more > 0 && paragraph("muted", `and ${counted(more, "more field")}`),
  ];
}

function explained(entry, titled) {
  return [
    titled && html("h4", {}, entry.name, " ", badge(entry.fidelity)),
    entry.fidelity === "wider" &&
      paragraph("problem", "Wider than the filter: sent only to a peer that has allow-wider."),
    ...notes(entry.note),
    entry.objects
      ? html("code", { class: "hex" }, inWords(entry.objects))
      : paragraph("muted", "No object is sent."),
    ...fieldTable(entry.field),
  ];
}

async function translations(item, dialect) {
  if (dialect !== RECEIVED) {
    const output = await call("encode", { ...subject(item), dialect, "allow-wider": true });
    const entries = output.translation ?? [];
    const worst = FIDELITIES.find((word) => entries.some((each) => each.fidelity === word));
    return { entries, verdict: worst };
  }
  const { entry } = item;
  const { decoded = [] } = await call("decode", { objects: entry.objects });
  const entries = [{ objects: entry.objects, note: entry.note, field: decoded[0]?.field }];
  return { entries, verdict: entry.dialect };
}

let results = new Map();
let preferred = RECEIVED;

const current = () => (results.has(preferred) ? preferred : DIALECTS[0]);

function drawBytes() {
  const { entries = [], error } = results.get(current());
  fill(
    "bytes",
    error && paragraph("problem", error.message),
    entries.flatMap((entry) => explained(entry, entries.length > 1)),
  );
}

/** Resolves to the function that shows the item, so that all panels change together. */
export async function loadWire(item) {
  const dialects = item.kind === "received" ? [RECEIVED, ...DIALECTS] : DIALECTS;
  const loaded = await Promise.all(
    dialects.map((dialect) =>
      translations(item, dialect).catch((error) => ({ error, verdict: "error" })),
    ),
  );
  return () => {
    results = new Map(dialects.map((dialect, index) => [dialect, loaded[index]]));
    for (const label of byId("dialects").children) {
      const { value } = label.control;
      label.hidden = label.control.disabled = !results.has(value);
      label.control.checked = value === current();
      label.lastChild.replaceChildren(badge(results.get(value)?.verdict) ?? "");
    }
    drawBytes();
  };
}

const decode = paced(async () => {
  const objects = byId("hex").value;
  if (!objects.trim()) return fill("decoded");
  try {
    const { decoded = [], note } = await call("decode", { objects });
    const more = decoded.length - MAX_DECODED;
    fill(
      "decoded",
      notes(note),
      decoded
        .slice(0, MAX_DECODED)
        .flatMap((entry) => [
          html("h4", {}, entry.name, " ", badge(entry.dialect)),
          html("ul", { class: "clauses" }, clauseItems(clauses(entry.filter ?? {}))),
          ...notes(entry.note),
          ...fieldTable(entry.field),
        ]),
      !decoded.length && paragraph("muted", "These bytes carry no filter."),
      more > 0 && paragraph("muted", `and ${counted(more, "more filter")}`),
    );
  } catch (error) {
    fill("decoded", paragraph("problem", error.message));
  }
});

export function explainBytes(objects) {
  byId("hex").value = inWords(objects);
  byId("hex").focus({ preventScroll: true });
  decode().then(() => byId("hex").parentElement.scrollIntoView({ block: "nearest" }));
}

export function startWire() {
  fill(
    "dialects",
    [RECEIVED, ...DIALECTS].map((value) =>
      html(
        "label",
        {},
        html("input", { type: "radio", name: "dialect", value }),
        value,
        html("span"),
      ),
    ),
  );
  byId("dialects").addEventListener("change", ({ target }) => {
    preferred = target.value;
    drawBytes();
  });
  let timer;
  byId("hex").addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(decode, TYPING_MS);
  });
}
