// One output.

import { get, path } from "./api.js";
import { chartBox, drawChart, legend } from "./chart.js";
import { h } from "./dom.js";
import { count, milliseconds, pid, rate, seconds, sentence } from "./format.js";
import { linksCard } from "./protection.js";
import { sourcesTable } from "./sources.js";
import { card, empty, facts, faultsCard, link, state, table, title } from "./widgets.js";

const TABLE_PIDS = { 0: "PAT", 1: "CAT", 16: "NIT", 17: "SDT", 18: "EIT", 20: "TDT, TOT", 8187: "PSIP", 8191: "NULL" };
const PIDS_SHOWN = 200;

function usesOf(output) {
  const uses = new Map(Object.entries(TABLE_PIDS).map(([number, name]) => [Number(number), name]));
  for (const service of output.services) {
    uses.set(service.pmt_pid, `${service.name}: PMT`);
    service.pids.forEach((each) => uses.set(each.pid, `${service.name}: ${each.type}`));
  }
  output.stages.forEach((stage) => stage.pids?.forEach((number) => uses.set(number, `Stage ${stage.name}`)));
  return uses;
}

function leastOf(marginsByPid) {
  const margins = Object.values(marginsByPid);
  return margins.length ? Math.min(...margins) : null;
}

function servicesCard(output, health) {
  const stateOf = ({ level, text, why }) => [state(level, text), why && h("div.soft", why)];
  const columns = [
    ["Number", (service) => service.number, "number"],
    ["Name", (service) => service.name],
    ["State", (service) => stateOf(health.service(output, service))],
    ["From", (service) => [link("input", service.input), `, programme ${service.program}`]],
    ["Bitrate", (service) => rate(service.bitrate), "number"],
    ["Decoder margin", (service) => milliseconds(leastOf(service.recent_margin_ms)), "number"],
    ["Re-timed for", (service) => service.retimed.join(", ").replaceAll("_", " ") || "–"],
  ];
  const standIns = (service) =>
    h(
      "details",
      { "data-key": service.number },
      h("summary", `Sources of ${service.number} ${service.name}`),
      sourcesTable(service.sources, path`outputs/${output.name}/services/${service.number}/switch`, service.name),
    );
  return card(
    "Services",
    output.passthrough
      ? empty("It passes on all of ", link("input", output.passthrough), ".")
      : table(output.services, columns, { none: "It carries none." }),
    output.missing.map(({ what, input, why }) =>
      h("p", state("critical", input ? `${what} of ${input} is missing: ${why}` : sentence(why))),
    ),
    output.services.filter((service) => service.sources.length).map(standIns),
  );
}

function stagesCard({ stages }) {
  const stateOf = (stage) =>
    stage.obstacle
      ? state("major", `off: ${stage.obstacle}`)
      : stage.starved
        ? state("major", "starved")
        : state("good", "running");
  const columns = [
    ["Stage", (stage) => [stage.name, stage.asset && ` ${stage.asset}`]],
    ["State", stateOf],
    ["Rotation", (stage) => seconds(stage.rotation_s), "number"],
  ];
  return card("Stages", table(stages, columns));
}

function pidsCard(output, pids) {
  const uses = usesOf(output);
  const columns = [
    ["PID", (each) => h("code", pid(each.pid))],
    ["Carries", (each) => uses.get(each.pid) ?? h("span.soft", "–")],
    ["Bitrate", (each) => rate(each.bitrate), "number"],
    ["Continuity errors", (each) => count(each.continuity_errors), "number"],
  ];
  return card(
    "PIDs",
    table(pids.slice(0, PIDS_SHOWN), columns),
    pids.length > PIDS_SHOWN && empty(`And ${count(pids.length - PIDS_SHOWN)} more.`),
  );
}

function timingCard(output, pids) {
  const columns = [
    ["PCR PID", (each) => h("code", pid(each.pid))],
    ["Longest interval", (each) => milliseconds(each.pcr.longest_interval_ms), "number"],
    ["Worst error", ({ pcr }) => (pcr.worst_error_ns == null ? "–" : `${pcr.worst_error_ns.toFixed(0)} ns`), "number"],
  ];
  return card(
    "Timing, since the start",
    facts([
      ["Queue now", milliseconds(output.delay_ms)],
      ["Longest queue", milliseconds(output.longest_delay_ms)],
      ["PCRs added", count(output.added_pcrs)],
      ["Late frames", count(output.late_frames)],
      ["Times shed", count(output.sheddings)],
      ["Not sent", count(output.unsent_packets)],
    ]),
    table(
      pids.filter((each) => each.pcr),
      columns,
      { none: "It has no PCR." },
    ),
  );
}

export function outputView({ name }) {
  function render({ data: { output, pids, history }, health }) {
    const { level, text, why } = health.output(output);
    const edit = !output.passthrough && h("a.button.writes.last", { href: path`#/services/${name}` }, "Edit services");
    return [
      title(
        `Output ${output.name}`,
        state(level, text),
        why && h("span.soft", why),
        output.url.map((url) => h("code", url)),
        output.node && h("span.soft", `on ${output.node}`),
        edit,
      ),
      card(
        `Bitrate: ${rate(output.bitrate)}`,
        h("div.plot", chartBox(`The bitrates in ${name} over time`), legend(history)),
      ),
      history.series.some((each) => each.margins_ms.some((margin) => margin !== null)) &&
        card(
          "Decoder margins",
          h(
            "p.soft",
            "The least time that each service's frames have left until their decoding. Below zero, viewers see a glitch.",
          ),
          chartBox(`The decoder margins in ${name} over time`, "margins_ms"),
        ),
      h(
        "div.columns",
        h("div", servicesCard(output, health), pidsCard(output, pids)),
        h(
          "div",
          linksCard("SRT", output.srt),
          linksCard("RIST", output.rist),
          stagesCard(output),
          timingCard(output, pids),
          faultsCard(output.tr_101_290),
        ),
      ),
    ];
  }
  return {
    title: name,
    load: () => get(path`outputs/${name}/history`),
    render,
    after: ({ history }) => drawChart(history),
  };
}
