// One input.

import { get, path } from "./api.js";
import { chartBox, drawChart, legend } from "./chart.js";
import { h } from "./dom.js";
import { downloadsCard, tunersCard } from "./downloads.js";
import { count, milliseconds, pid, rate } from "./format.js";
import { fecCard, linksCard, pathsCard } from "./protection.js";
import { sourcesTable } from "./sources.js";
import { card, facts, faultsCard, link, state, table, title } from "./widgets.js";

function servicesCard(input, history, overview) {
  const carriers = ({ program }) =>
    overview.outputs.filter(
      (output) =>
        output.passthrough === input.name ||
        output.services.some((each) => each.input === input.name && each.program === program),
    );
  const bitrate = ({ program }) => history.series.find((each) => each.number === program)?.bitrates.at(-1) ?? 0;
  const columns = [
    ["Programme", (each) => each.program, "number"],
    ["Name", (each) => each.name || h("span.soft", "Unnamed")],
    ["Bitrate", (each) => rate(bitrate(each)), "number"],
    [
      "Carried on",
      (each) =>
        carriers(each).length
          ? h(
              "span.list",
              carriers(each).map(({ name }) => link("output", name)),
            )
          : h("span.soft", "No output"),
    ],
  ];
  return card("Services", table(input.programs, columns, { none: "No tables have come." }));
}

const clocksCard = ({ clocks }) =>
  card(
    "Clocks",
    table(
      clocks,
      [
        ["PCR PID", (clock) => h("code", pid(clock.pid))],
        ["State", (clock) => (clock.locked ? state("good", "locked") : state("idle", "acquiring"))],
        ["Offset", (clock) => `${clock.offset_ppm.toFixed(2)} ppm`, "number"],
        ["Jitter", (clock) => milliseconds(clock.jitter_ms), "number"],
      ],
      { none: "No PCR has come." },
    ),
  );

const errorsCard = (input) =>
  card(
    "Errors, since the start",
    facts(
      [
        ["Times lost", input.losses],
        ["Continuity", input.continuity_errors],
        ["Transport", input.transport_errors],
        ["CRC", input.crc_errors],
        ["Sync lost", input.sync_losses],
        ["Clock re-locks", input.relocks],
        ["RTP lost", input.rtp.lost],
        ["RTP reordered", input.rtp.reordered],
        ["Dropped here", input.dropped_datagrams],
        ["Switches", input.switches],
      ].map(([name, number]) => [name, count(number)]),
    ),
  );

export function inputView({ name }) {
  function render({ data: { input, history }, overview, health }) {
    const { level, text } = health.input(input);
    return [
      title(`Input ${input.name}`, state(level, text), h("code", input.url)),
      card(
        `Bitrate: ${rate(input.bitrate)}`,
        h("div.plot", chartBox(`The bitrate of ${name} over time`), legend(history)),
      ),
      h(
        "div.columns",
        servicesCard(input, history, overview),
        card("Sources", sourcesTable(input.sources, path`inputs/${name}/switch`, input.name)),
      ),
      h("div.columns", errorsCard(input), clocksCard(input)),
      h("div", pathsCard(input.paths), fecCard(input.fec), linksCard("SRT", input.srt)),
      h("div", linksCard("RIST", input.rist), downloadsCard(input.downloads), tunersCard(input.tuners)),
      faultsCard(input.tr_101_290),
    ];
  }
  return {
    title: name,
    load: () => get(path`inputs/${name}/history`),
    render,
    after: ({ history }) => drawChart(history),
  };
}
