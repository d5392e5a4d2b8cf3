// Is everything on air?

import { h } from "./dom.js";
import { count, percent, plural, rate } from "./format.js";
import { rank, worst } from "./health.js";
import { addInputButton, addOutputButton } from "./set_up.js";
import { alarmsTable } from "./view_alarms.js";
import { card, empty, link, meter, sign, state } from "./widgets.js";

const ALARMS_SHOWN = 5;
/** With more services than this, those in order show only their numbers. */
const MANY = 150;

const unknownVerdict = () =>
  h(
    "section.verdict.critical",
    sign("critical"),
    h("div", h("h1", "What is on air is not known"), h("p", "The daemon does not answer, and may have stopped.")),
  );

function verdict(tiles, { alarms, inputs, outputs }) {
  const off = tiles.filter((tile) => tile.isOff).length;
  const troubled = tiles.filter((tile) => !tile.isOff && tile.level !== "good").length;
  const receiving = inputs.filter((input) => input.state === "running").length;
  const level = off
    ? "critical"
    : tiles.length
      ? worst([...tiles, ...alarms.filter((each) => !each.inherited).map(({ severity }) => ({ level: severity }))])
          .level
      : "idle";
  let text = tiles.length === 1 ? "The one service is on air" : `All ${count(tiles.length)} services are on air`;
  if (off) text = `${count(off)} of ${plural(tiles.length, "service")} ${off === 1 ? "is" : "are"} off air`;
  const notes = [
    troubled > 0 && `${count(troubled)} with trouble`,
    `${receiving} of ${plural(inputs.length, "input")} receiving`,
    plural(outputs.length, "output"),
    alarms.length ? plural(alarms.length, "active alarm") : "no alarms",
  ];
  return h(
    "section.verdict",
    { class: level },
    sign(level),
    h("div", h("h1", tiles.length ? text : "No services are on air"), h("p", notes.filter(Boolean).join(" · "))),
  );
}

function tile(each, isBrief) {
  const isGood = each.level === "good";
  const label = [each.number, each.name, `(${each.text})`, each.why].filter(Boolean).join(" ");
  return h(
    "li.tile",
    { class: each.level, title: label },
    sign(each.level),
    each.number != null && h("b", each.number),
    !(isBrief && isGood && each.number) && h("span.name", each.name),
    isGood ? h("span.unseen", each.text) : h("em", each.text),
    !isGood && each.why && h("span.why", each.why),
  );
}

function outputCard({ output, tiles }, health, isBrief) {
  const used = output.bitrate - output.spare;
  const own = health.output(output);
  const load = output.capacity ? `${percent(used, output.capacity)} of ${rate(output.capacity)}` : rate(output.bitrate);
  return h(
    "section.card.output",
    { "data-key": output.name },
    h(
      "header",
      h("h3", link("output", output.name)),
      own.level !== "good" && state(own.level, own.text),
      h("span.soft", output.node && `${output.node} · `, load),
    ),
    meter([["used", used]], output.capacity || output.bitrate, load),
    tiles.length
      ? h(
          "ul.tiles",
          { class: isBrief && "brief" },
          tiles.map((each) => tile(each, isBrief)),
        )
      : empty("No services; only data."),
  );
}

function inputRow(input, health) {
  const { level, text } = health.input(input);
  return h(
    "li",
    { "data-key": input.name },
    sign(level),
    link("input", input.name),
    level === "good" ? h("span.soft", rate(input.bitrate)) : h("em", { class: level }, text),
  );
}

export function overviewView({ redraw }) {
  let sought = "";
  let onlyTrouble = false;
  const fits = (...names) =>
    names.some((name) =>
      String(name ?? "")
        .toLowerCase()
        .includes(sought),
    );
  const set = (change) => (event) => {
    change(event.target);
    redraw();
  };

  function render({ overview, health, isStale }) {
    const all = overview.outputs.map((output) => ({ output, tiles: health.tiles(output) }));
    const tiles = all.flatMap((each) => each.tiles);
    const isWanted = (each, output) =>
      (!onlyTrouble || each.level !== "good") && fits(each.name, each.number, each.input, output.name);
    const shown = all
      .map(({ output, tiles: own }) => ({ output, tiles: own.filter((each) => isWanted(each, output)) }))
      .filter(({ output, tiles: own }) => own.length || isWanted(health.output(output), output));
    const severity = ({ output, tiles: own }) => rank(worst([health.output(output), ...own]).level);
    const inputs = overview.inputs.filter((input) => isWanted(health.input(input), input));
    // Where not all fits on a screen, trouble comes first.
    if (tiles.length > MANY) shown.sort((a, b) => severity(b) - severity(a));
    if (inputs.length > 20) inputs.sort((a, b) => rank(health.input(b).level) - rank(health.input(a).level));
    const alarms = [...overview.alarms].sort(
      (a, b) => !!a.acknowledged - !!b.acknowledged || rank(b.severity) - rank(a.severity),
    );
    const isBrief = shown.flatMap((each) => each.tiles).length > MANY;
    const more =
      alarms.length > ALARMS_SHOWN && h("p", h("a", { href: "#/alarms" }, `All ${count(alarms.length)} alarms`));
    return [
      isStale ? unknownVerdict() : verdict(tiles, overview),
      h("div", alarms.length > 0 && card("Active alarms", alarmsTable(alarms.slice(0, ALARMS_SHOWN), overview), more)),
      h(
        "div.tools",
        h("input", {
          type: "search",
          id: "search",
          placeholder: "Find a service, input or output ( / )",
          "aria-label": "Find",
          oninput: set((box) => (sought = box.value.trim().toLowerCase())),
        }),
        h(
          "label",
          h("input", { type: "checkbox", onchange: set((box) => (onlyTrouble = box.checked)) }),
          "Only trouble",
        ),
        h("span.list.last", addInputButton(), addOutputButton()),
      ),
      h(
        "div.overview",
        shown.length
          ? h(
              "div.outputs",
              shown.map((each) => outputCard(each, health, isBrief)),
            )
          : card(
              "Outputs",
              empty(
                all.length ? "Nothing matches." : "An output is one multiplex, such as a QAM channel. Add one above.",
              ),
            ),
        card(
          "Inputs",
          inputs.length
            ? h(
                "ul.inputs",
                inputs.map((input) => inputRow(input, health)),
              )
            : empty(
                overview.inputs.length
                  ? "Nothing matches."
                  : "An input is a stream that Headroom receives. Add one above.",
              ),
        ),
      ),
    ];
  }
  return { title: "Overview", render };
}
