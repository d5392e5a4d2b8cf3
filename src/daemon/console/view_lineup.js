// The lineup as text, with the daemon's faults at their lines.

import { getLineup, includedNames } from "./api.js";
import { applyLineup, difference, diskNotice, rollbackButton, tryLineup } from "./changes.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { action, card, empty, link, sign, state, title } from "./widgets.js";

const CHECK_AFTER = 600;
const editor = () => document.getElementById("text");

/** A fault is `FILE:LINE: cause`. One in another file keeps that file's name, and has no line here. */
function faultsOf(error, isThisFile) {
  return (error.errors?.length ? error.errors : [error.message]).map((text) => {
    const [, where, line, cause] = text.match(/^(.*?):(\d+): (.*)$/) ?? [];
    return line && isThisFile(where) ? { line: Number(line), cause } : { cause: text };
  });
}

function goToLine(line) {
  const lines = editor().value.split("\n");
  const start = lines.slice(0, line - 1).reduce((sum, text) => sum + text.length + 1, 0);
  editor().focus();
  editor().setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
  editor().scrollTop = (editor().scrollHeight * (line - 6)) / lines.length;
}

export function lineupView({ name, redraw }) {
  let included = [];
  let file = null;
  let text = "";
  let outcome = null;
  let notice = null;
  let timer = 0;
  let openings = 0;
  const plain = (value) => value.replace(/\r\n?/g, "\n");
  const isChanged = () => file !== null && text !== plain(file.text);
  const asSaved = () => (file.text.includes("\r\n") ? text.replaceAll("\n", "\r\n") : text);

  async function reopen() {
    [file, notice, included] = await Promise.all([getLineup(name), diskNotice(), includedNames()]);
    text = plain(file.text);
    outcome = null;
    ++openings;
    redraw();
  }

  async function check() {
    const checked = text;
    const result = isChanged() ? await tryLineup(file, asSaved()).catch((error) => error) : null;
    if (checked === text) outcome = result;
    redraw();
  }

  function oninput(event) {
    text = event.target.value;
    clearTimeout(timer);
    timer = setTimeout(check, CHECK_AFTER);
    redraw();
  }

  async function apply() {
    let applied;
    try {
      applied = await applyLineup(file, asSaved());
    } catch (error) {
      outcome = error;
      throw new Error(error.status === 422 ? "The lineup is refused, and nothing was applied." : error.message);
    }
    if (!applied) return null;
    openings += plain(applied.text) === text ? 0 : 1;
    [file, text, outcome, notice] = [applied, plain(applied.text), null, null];
    return "The lineup is on air.";
  }

  /** The operator's own text is shown, so that it can be copied into the new one. */
  async function reload() {
    const own = [
      h("p", "Your text is below, in case you want to copy from it."),
      h("textarea.own", { readonly: true, "aria-label": "Your text" }, text),
    ];
    if (!isChanged() || (await ask("Discard your changes?", own, "Discard", { danger: true, wide: true })))
      await reopen();
  }

  function render({ overview }) {
    const isThisFile = (where) => (name ? `/${where}`.endsWith(`/${name}`) : where === overview.lineup_file);
    const faults = outcome instanceof Error ? faultsOf(outcome, isThisFile) : [];
    const others = overview.access === "full" && ["", ...included].filter((each) => each !== name);
    const marked = new Set(faults.map((fault) => fault.line));
    const numbers = text.split("\n").map((_, at) => (marked.has(at + 1) ? "✕ " : "") + (at + 1));
    const onscroll = ({ target }) => (document.getElementById("gutter").scrollTop = target.scrollTop);
    const fault = ({ line, cause }) =>
      h(
        "p.fault",
        sign("critical"),
        line && h("button.link", { onclick: () => goToLine(line) }, `Line ${line}`),
        h("span", cause),
      );
    const attributes = {
      id: "text",
      "data-keep": true,
      "data-key": `${openings} ${overview.access}`,
      "aria-label": "The lineup",
      readonly: overview.access !== "full",
    };
    const idle =
      overview.access === "full"
        ? "Edits are checked as you type. Nothing goes on air until you apply it."
        : "Sign in with a full token to change the lineup.";
    return [
      title("Lineup", h("code", name || overview.lineup_file), notice, h("span.last", rollbackButton(reload))),
      others.length > 0 &&
        h(
          "p.list",
          "Its other files:",
          others.map((each) => link("lineup", each, each || "the main file")),
        ),
      h(
        "div.columns.wide",
        h(
          "div.card.editor",
          h("pre", { id: "gutter", "aria-hidden": "true" }, numbers.join("\n") + "\n\n"),
          h("textarea", { ...attributes, wrap: "off", spellcheck: "false", oninput, onscroll }, text),
        ),
        card(
          faults.length ? "Refused" : "The difference",
          h(
            "div",
            { "aria-live": "polite" },
            faults.length
              ? faults.map(fault)
              : outcome
                ? [h("p", state("good", "The lineup is valid.")), difference(outcome)]
                : empty(idle),
          ),
          h(
            "div.buttons",
            action(isChanged() ? "Discard…" : "Read again", reload),
            action("Apply…", apply, { class: "primary", disabled: !isChanged() }),
          ),
        ),
      ),
    ];
  }
  return { title: "Lineup", isUnsaved: isChanged, load: async () => file ?? reopen(), render };
}
