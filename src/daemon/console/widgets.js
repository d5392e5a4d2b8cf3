// The parts that views are made of.

import { path } from "./api.js";
import { h, make, patch } from "./dom.js";
import { count, words } from "./format.js";

const SIGNS = { good: "✓", idle: "…", warning: "▲", major: "◆", critical: "✕" };

/** Each level has a sign of its own, so that colour is never all that tells them apart. */
export const sign = (level) => h("span.sign", { class: level, "aria-hidden": "true" }, SIGNS[level]);
export const state = (level, text) => h("span.state", { class: level }, sign(level), text);

export const link = (kind, name, text = name) => h("a", { href: `#/${kind}/` + path`${name}` }, text);
export const empty = (...text) => h("p.empty", text);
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
  const line = (row) =>
    h(
      "tr",
      { "data-key": key?.(row) },
      shown.map(([, cell, kind]) => h("td", { class: kind }, cell(row))),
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

/**
 * A modal dialog. It gives its form's values, or null if it is cancelled. Cancel has the focus unless a field does.
 * With `send`, it stays open until that has taken the values, and shows why it has not.
 */
export function ask(heading, content, verb, { danger = false, wide = false, send } = {}) {
  async function onsubmit(event) {
    if (!send) return;
    event.preventDefault();
    try {
      await send(Object.fromEntries(new FormData(event.target)));
      box.close("yes");
    } catch (error) {
      patch(box.querySelector("[role=alert]"), state("critical", error.message));
    }
  }
  const close = h("button", { type: "button", autofocus: true, onclick: () => box.close() }, verb ? "Cancel" : "Close");
  const confirm = verb && h("button", { value: "yes", class: danger ? "danger" : "primary" }, verb);
  const form = h(
    "form",
    { method: "dialog", onsubmit },
    h("h2", heading),
    content,
    h("div", { role: "alert" }),
    h("div.buttons", close, confirm),
  );
  const box = make(h("dialog", { class: wide && "wide", "aria-label": heading }, form));
  document.body.append(box);
  box.showModal();
  return new Promise((resolve) => {
    box.onclose = () => {
      resolve(box.returnValue === "yes" ? Object.fromEntries(new FormData(box.firstChild)) : null);
      box.remove();
    };
  });
}

export const field = (label, attributes) => h("label.field", label, h("input", attributes));

/** A button for a change, which says how it went. `work` gives the words for success, or nothing if it was called off. */
export function action(text, work, attributes = {}) {
  async function onclick(event) {
    const button = event.currentTarget;
    if (button.isBusy) return;
    button.isBusy = true;
    try {
      const done = await work();
      if (done) toast("good", done);
    } catch (error) {
      toast("critical", error.message);
    }
    button.isBusy = false;
    dispatchEvent(new Event("refresh"));
  }
  return h("button.writes", { type: "button", ...attributes, onclick }, text);
}
