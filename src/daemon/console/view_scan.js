// The channel list, as a television finds it in the tables on air.

import { get } from "./api.js";
import { h } from "./dom.js";
import { card, link, state, table, title, unused } from "./widgets.js";

/** ETSI EN 300 468, table 89. */
const KINDS = { 1: "TV", 2: "Radio", 10: "Radio", 12: "Data", 17: "HD TV", 22: "TV", 25: "HD TV", 31: "HEVC TV" };

function render({ data: { services } }) {
  const counts = new Map();
  for (const { channel } of services) counts.set(channel, (counts.get(channel) ?? 0) + 1);
  const remarks = ({ channel, visible, scrambled }) =>
    h(
      "span.list",
      channel === null && state("warning", "no number, so the television picks one"),
      channel !== null && counts.get(channel) > 1 && state("warning", "its number is used twice"),
      !visible && state("idle", "hidden"),
      scrambled && state("idle", "scrambled"),
    );
  const columns = [
    ["Channel", (each) => h("b", each.channel ?? "–"), "number"],
    ["Name", (each) => each.name],
    ["Kind", (each) => KINDS[each.service_type] ?? `Type ${each.service_type}`],
    ["Frequency", (each) => (each.frequency ? `${each.frequency / 1e6} MHz` : "–"), "number"],
    ["On", (each) => [link("output", each.output), `, service ${each.number}`]],
    ["", remarks],
  ];
  return [
    title("Channel list"),
    services.length
      ? card("As a television scans it", table(services, columns))
      : unused(
          "This is the list of channels that a television finds when it scans.",
          "#/",
          "Add an output and its services",
        ),
  ];
}

export const scanView = () => ({ title: "Channel list", interval: 2000, load: () => get("scan"), render });
