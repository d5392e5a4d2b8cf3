// Fast channel change.

import { get } from "./api.js";
import { h } from "./dom.js";
import { count, milliseconds, rate } from "./format.js";
import { card, facts, state, table, title, unused } from "./widgets.js";

const MODES = { burst: "Burst", "low-rate": "Low-rate", "two-step": "Two-step", telecom: "Telecom", http: "HTTP" };

function render({ data }) {
  const timeOf = ({ changes, first_picture_ms: time }) =>
    changes ? [h("b", milliseconds(time)), h("div.soft", `of ${count(changes)}`)] : h("span.soft", "–");
  const copyOf = ({ acquisition: copy }) =>
    !copy ? h("span.soft", "None") : copy.fault ? state("warning", copy.fault) : state("good", rate(copy.bitrate));
  const columns = [
    ["Channel", (each) => [h("b", each.name), h("div", h("code", each.url))]],
    ["State", (each) => (each.fault ? state("major", each.fault) : state("good", rate(each.bitrate)))],
    ["Low-rate copy", copyOf],
    ["A plain join waits up to", (each) => milliseconds(each.random_access_interval_ms), "number"],
    ...Object.entries(MODES).map(([mode, name]) => [name, (each) => timeOf(each.modes[mode]), "number"]),
    ["Refused", (each) => count(each.refused), "number"],
  ];
  const ignored = Object.values(data.ignored).reduce((sum, number) => sum + number);
  return [
    title("Fast channel change"),
    !data.channels.length &&
      unused(
        "Fast channel change gives an IPTV receiver a picture at once when it changes channel.",
        "#/lineup",
        "Add “zap” to the lineup",
      ),
    card(
      "Now",
      facts([
        ["Bursts and copies", count(data.transfers)],
        ["HTTP viewers", count(data.viewers)],
        ["Unicast", rate(data.bitrate)],
        ["Messages ignored", count(ignored)],
      ]),
    ),
    card(
      "Mean time until a whole picture is sent",
      table(data.channels, columns, { none: "The lineup has no zap channels." }),
    ),
  ];
}

export const channelsView = () => ({ title: "Channel change", interval: 2000, load: () => get("channels"), render });

export default { key: "channels", name: "Channel change", view: channelsView };
