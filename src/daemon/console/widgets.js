// The parts that views are made of.

import { path } from "./api.js";
import { h, make } from "./dom.js";
import { count, words } from "./format.js";

const SIGNS = { good: "✓", idle: "…", warning: "▲", major: "◆", critical: "✕" };

let isStale = false;
/** While the daemon does not answer, nothing is shown as good. */
export const setStale = (value) => (isStale = value);
export const levelNow = (level) => (isStale && level === "good" ? "idle" : level);

/** Each level has a sign of its own, so that colour is never all that tells them apart. */
export const sign = (level) =>
  h("span.sign", { class: levelNow(level), "aria-hidden": "true" }, SIGNS[levelNow(level)]);
export const state = (level, text) =>
  h("span.state", { class: levelNow(level) }, sign(level), levelNow(level) !== level && "was ", text);

export const link = (kind, name, text = name) => h("a", { href: `#/${kind}/` + path`${name}` }, text);
export const empty = (...text) => h("p.empty", text);
/** For a view of a feature that the lineup does not use: what it is for, and the way to set it up. */
export const unused = (purpose, href, offer) =>
  h("section.card", h("p", purpose), h("p", h("a.button.writes", { href }, offer)));
export const title = (text, ...more) => h("div.title", h("h1", text), more);
export const card = (heading, ...content) => h("section.card", h("h2", heading), content);

export const facts = (entries) =>
  h(
    "dl.facts",
    entries.filter(Boolean).map(([name, value]) => h("div", h("dt", name), h("dd", value))),
  );

/** A column is `[heading, row => cell, class]`. `key` tells rows apart, so that a button never changes its meaning. */
export function table(rows, columns, { none = "None.", key } = {}) {
  if (!rows.length) return empty(none);
  const shown = columns.filter(Boolean);
  // On a narrow screen each row is a block, and its cells carry their headings.
  const labelOf = (heading) => typeof heading === "string" && heading !== "" && heading;
  const line = (row) =>
    h(
      "tr",
      { "data-key": key?.(row) },
      shown.map(([heading, cell, kind]) => h("td", { class: kind, "data-heading": labelOf(heading) }, cell(row))),
    );
  const head = h(
    "tr",
    shown.map(([heading, , kind]) => h("th", { scope: "col", class: kind }, heading)),
  );
  return h("div.scroller", h("table", h("thead", head), h("tbody", rows.map(line))));
}

/** `parts` are `[class, amount]`, of `whole`. */
export function meter(parts, whole, label) {
  const piece = ([kind, amount]) => h("span", { class: kind, style: { width: `${(100 * amount) / (whole || 1)}%` } });
  return h("div.meter", { role: "img", "aria-label": label }, parts.map(piece));
}

export function faultsCard(faults) {
  const counter = ([name, number]) =>
    h("li", { class: number ? "counted" : "" }, sign(number ? "warning" : "good"), words(name), h("b", count(number)));
  return card("TR 101 290, since the start", h("ul.counters", Object.entries(faults?.indicators ?? {}).map(counter)));
}

export function toast(level, text) {
  const note = make(h("div.toast", state(level, text)));
  document.getElementById("toasts").append(note);
  setTimeout(() => note.remove(), level === "good" ? 4000 : 12000);
}

export const field = (label, attributes) => h("label.field", label, h("input", attributes));

/** `options` are `[value, text]`. */
export const choice = (label, name, options, chosen) =>
  h(
    "label.field",
    label,
    h(
      "select",
      { name },
      options.map(([value, text]) => h("option", { value, selected: value === chosen }, text)),
    ),
  );

/**
 * A button for a change, which says how it went. `work` gives the words for success, or `{level, text}` for less than
 * that, or nothing if it was called off.
 */
export function action(text, work, attributes = {}) {
  async function onclick(event) {
    const button = event.currentTarget;
    if (button.isBusy) return;
    button.isBusy = true;
    try {
      const done = await work();
      if (done) toast(done.level ?? "good", done.text ?? done);
    } catch (error) {
      toast("critical", error.message);
    }
    button.isBusy = false;
    dispatchEvent(new Event("refresh"));
  }
  return h("button.writes", { type: "button", ...attributes, onclick }, text);
}

/** For an action whose result the daemon keeps only if it has a `state_dir`. */
export const kept = (what, overview) =>
  overview.keeps_state
    ? `${what} is stored.`
    : { level: "warning", text: `${what} is in use, but a restart loses it, since the lineup has no state_dir.` };
