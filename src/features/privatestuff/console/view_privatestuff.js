// What the stuffing of each output yields.

import { get } from "./api.js";
import { h } from "./dom.js";
import { bytes, percent, pid, rate, seconds } from "./format.js";
import { card, link, meter, table, title, unused } from "./widgets.js";

function yieldsCard(output, stage, inputs, earlier) {
  const before = earlier?.outputs.find((each) => each.name === output.name)?.stages[output.stages.indexOf(stage)];
  const rateOf = (each) => {
    const old = before?.yields?.find((other) => other.pid === each.pid && other.source === each.source);
    return old && earlier.age > 0
      ? rate(Math.max(0, (8 * (each.available_bytes - old.available_bytes)) / earlier.age))
      : "–";
  };
  const passed = inputs.find((input) => input.name === output.passthrough)?.programs ?? [];
  const serviceOf = (each) =>
    output.services.find((service) => service.pids.some((own) => own.pid === each.pid))?.name ??
    passed.find((program) => program.pids.includes(each.pid))?.name ??
    "–";
  const columns = [
    ["PID", (each) => h("code", pid(each.pid))],
    ["Service", serviceOf],
    ["Source", (each) => each.source],
    ["Room now", rateOf, "number"],
    ["Room so far", (each) => bytes(each.available_bytes), "number"],
    [
      "Used",
      (each) => [
        percent(each.used_bytes, each.available_bytes),
        meter([["used", each.used_bytes]], each.available_bytes, "The share that is used"),
      ],
      "label",
    ],
    ["Rotation on this alone", (each) => seconds(each.rotation_s), "number"],
  ];
  const about = h("span.soft", ` ${bytes(stage.rotation_bytes)} of files, round in ${seconds(stage.rotation_s)}`);
  return card(
    [link("output", output.name), about],
    table(stage.yields, columns, { none: "Its streams have had no stuffing yet." }),
  );
}

function privatestuffView() {
  const samples = [];
  async function load() {
    samples.push(await get("status"));
    samples.splice(0, samples.length - 6);
    return { ...samples.at(-1), earlier: { ...samples[0], age: samples.at(-1).uptime_s - samples[0].uptime_s } };
  }
  function render({ data: { inputs, outputs, earlier } }) {
    const cards = outputs.flatMap((output) =>
      output.stages.filter((stage) => stage.yields).map((stage) => yieldsCard(output, stage, inputs, earlier)),
    );
    return [
      title("Privatestuff"),
      cards.length
        ? cards
        : unused(
            "Privatestuff sends files and messages in the stuffing bytes of video and audio, at no cost in bandwidth.",
            "#/lineup",
            "Add a “privatestuff” stage to an output",
          ),
    ];
  }
  return { title: "Privatestuff", interval: 2000, load, render };
}

export default { key: "privatestuff", name: "Privatestuff", view: privatestuffView };
